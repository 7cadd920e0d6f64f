from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from billing.documents.pdf import store
from billing.documents.pdf.store import fetch_pdf
from billing.models import Document, PendingPdf, StoredPdf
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


def closed(world, count=1):
    """Only each contract's act and final invoice are waiting."""
    contracts = invoiced(world, count)
    for contract in contracts:
        world.meter(contract.site, "2025-02", 3)
    world.run("2025-03-05")
    numbers = Document.objects.filter(kind__in=["act", "final"]).values("number")
    Delivery.objects.exclude(notice__document_number__in=numbers).delete()
    return contracts


def attached(letter):
    return [part.get_filename().partition("_")[0] for part in letter.iter_attachments()]


def test_a_close_brings_each_address_one_letter_with_the_act_and_the_invoice(world, smtp):
    contracts = closed(world, 2)
    for each in Delivery.objects.filter(address=contracts[0].consumer.email):
        Delivery.objects.create(notice=each.notice, channel="email", address="cfo@consumer.example")

    assert send_due(clock=timezone.now) == {"sent": 6}

    owners = {each.consumer.email: each for each in contracts}
    owners["cfo@consumer.example"] = contracts[0]
    assert sorted(letter["To"] for letter in smtp.letters) == sorted(owners)
    for letter in smtp.letters:
        documents = owners[letter["To"]].documents
        numbers = [documents.get(kind=kind).number for kind in ("act", "final")]
        texts = [letter.get_body([kind]).get_content() for kind in ("plain", "html")]
        assert attached(letter) == numbers
        assert all(number in text for number in numbers for text in (letter["Subject"], *texts))
        assert Delivery.objects.filter(log__message_id=letter["Message-ID"]).count() == 2


def test_a_shared_letter_is_tried_again_whole_under_one_message_id(world, smtp):
    (contract,) = closed(world)
    smtp.refusals = {contract.consumer.email: "451 Try later"}
    send_due(clock=timezone.now)
    smtp.refusals = {}
    send_due(clock=after(minutes=2))

    (letter,) = smtp.letters
    assert states() == [("sent", 2)] * 2
    assert set(Delivery.objects.values_list("log__message_id", flat=True)) == {letter["Message-ID"]}


def test_a_pdf_that_cannot_be_made_does_not_hold_its_neighbour_for_good(world, smtp, monkeypatch):
    (contract,) = closed(world)
    monkeypatch.setattr(store, "render", lambda d: 1 / 0 if d.kind == "act" else b"%PDF-")

    for hours in range(6):
        send_due(clock=after(hours=hours))

    assert list(map(attached, smtp.letters)) == [[contract.documents.get(kind="final").number]]
    assert states() == [("queued", 6), ("sent", 6)]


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
