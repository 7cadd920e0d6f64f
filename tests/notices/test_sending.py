from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from billing.documents.pdf.store import fetch_pdf
from billing.models import PendingPdf, StoredPdf
from notices.attempts import LEASE
from notices.leases import claim
from notices.mail.sending import send_due
from notices.models import Delivery
from notices.tasks import send_outbox
from portal.tasks import render_pdfs
from tests.support.mail import read
from tests.support.waiting import within


def invoiced(world, count=1):
    contracts = [world.contract("fixed-price") for _ in range(count)]
    for contract in contracts:  # or else an estimate would bring a letter of its own
        world.forecast(contract.site, "2025-02", total_kwh=1000, received="2025-01-03")
    world.run("2025-01-15")
    return contracts


def states():
    return list(Delivery.objects.order_by("pk").values_list("status", "attempts"))


def after(**pause):
    return lambda: timezone.now() + timedelta(**pause)


def test_an_invoice_is_mailed_once_with_its_pdf(world, smtp, settings):
    world.supplier.name = 'Товариство з обмеженою відповідальністю "Світло, <тепло> & затишок"'
    world.supplier.save()
    (contract,) = invoiced(world)

    call_command("send_outbox")
    call_command("send_outbox")

    (letter,) = smtp.letters
    (attachment,) = letter.iter_attachments()
    text, html = (letter.get_body([kind]).get_content() for kind in ("plain", "html"))
    assert letter["To"] == contract.consumer.email
    assert [author.addr_spec for author in letter["From"].addresses] == ["kabinet@localhost"]
    assert letter["Subject"] == "Рахунок на передоплату № РХ-2025-000001 за лютий 2025"
    assert "Просимо сплатити 7 920,00 грн до 24.01.2025." in " ".join(text.split())
    assert "<тепло> &" in text
    assert "&lt;тепло&gt; &amp;" in html
    assert f'href="{settings.SITE_URL}/' in html
    assert attachment.get_filename() == "РХ-2025-000001_2025-01-15.pdf"
    assert attachment.get_content() == fetch_pdf(contract.documents.get())
    assert states() == [("sent", 1)]


def test_a_refusal_fails_a_busy_mailbox_waits_and_the_rest_goes_out(world, smtp):
    unknown, busy, _ = (contract.consumer.email for contract in invoiced(world, 3))
    smtp.refusals = {unknown: "550 No such user", busy: "451 Try later"}

    with pytest.raises(CommandError, match="Не доставлено: 1"):
        call_command("send_outbox")
    assert states() == [("failed", 1), ("queued", 1), ("sent", 1)]
    assert "550 No such user" in Delivery.objects.get(address=unknown).error

    smtp.refusals = {}
    send_due(clock=after(minutes=2))
    assert states() == [("failed", 1), ("sent", 2), ("sent", 1)]


def test_an_address_that_smuggles_a_header_fails(world, smtp):
    invoiced(world)
    Delivery.objects.update(address="a@consumer.example\nBcc: b@consumer.example")

    send_due(clock=timezone.now)

    assert (states(), smtp.letters) == ([("failed", 1)], [])


def test_an_outage_is_retried_for_over_two_days(world, closed_port):
    invoiced(world)
    delivery = Delivery.objects.get()

    while delivery.status == "queued":
        send_due(clock=lambda: delivery.next_attempt_at)
        delivery.refresh_from_db()

    assert delivery.next_attempt_at > after(days=2, hours=4)()
    assert "недоступний" in delivery.error
    first, *rest = delivery.log.values_list("message_id", flat=True)
    assert first.endswith("@localhost>")
    assert rest == [first] * 23


def test_a_dead_workers_letter_goes_out_when_its_lease_ends(world, smtp):
    invoiced(world)
    claim(Delivery.objects.all(), now=timezone.now(), until=timezone.now() + LEASE)

    assert not send_due(clock=after(minutes=9))
    assert send_due(clock=after(minutes=11)) == {"sent": 1}
    assert [row.outcome for row in Delivery.objects.get().log.all()] == ["interrupted", "accepted"]


def test_a_demo_trickles_into_the_folder_even_with_a_server(world, smtp, settings, tmp_path):
    settings.EMAIL_FILE_PATH = tmp_path
    world.supplier.is_demo = True
    world.supplier.save()
    invoiced(world, 6)

    send_outbox()

    letters = [read(path.read_bytes()) for path in tmp_path.glob("*.eml")]
    assert [letter["Subject"][:6] for letter in letters] == ["[Демо]"] * 5
    assert smtp.letters == []


def test_a_real_worker_renders_and_mails_into_the_folder(worker, world, settings):
    invoiced(world)

    render_pdfs.delay()
    send_outbox.delay()
    worker.run(until=within(lambda: states() == [("sent", 1)] and not PendingPdf.objects.exists()))

    newest = max((settings.KABINET_HOME / "mail").glob("*.eml"))
    (attachment,) = read(newest.read_bytes()).iter_attachments()
    assert attachment.get_content() == fetch_pdf(StoredPdf.objects.get().document)
