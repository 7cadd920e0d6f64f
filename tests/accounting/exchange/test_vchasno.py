from hashlib import sha256
from io import StringIO
from threading import Thread
from zipfile import ZipFile

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.utils import timezone

from accounting.exchange.outbox import retry_now
from accounting.exchange.progress import list_unsigned_acts, record_step
from accounting.exchange.queueing import queue_month, send_again
from accounting.models import Dispatch, ExchangeSettings
from billing.books.reissuing import reissue_document
from billing.documents.pdf.store import fetch_pdf
from billing.documents.reviews import answer_dispute, review_state
from contracts.models import Consumer, Contract, Supplier
from contracts.rules import load_rules
from lifecycle.amending.operations import withdraw_amendment
from lifecycle.amending.sheet import fetch_amendment_pdf
from portal.tasks import exchange_documents
from tests.support.cabinet import kyiv_time
from tests.support.changes import on
from tests.support.exchange import delivered_by, dispatch_of, states
from tests.support.pdfs import pages_of
from tests.support.tenders import amend, public_buyer
from tests.support.vchasno import TOKEN, StandIn
from tests.support.world import day

ACT, INVOICE = "АК-2025-000001", "РХ-2025-000001"


@pytest.fixture
def service(settings):
    with StandIn() as server:
        settings.VCHASNO_URL = f"http://127.0.0.1:{server.server_port}/api/v2"
        settings.VCHASNO_TOKEN, settings.VCHASNO_PAUSE = TOKEN, 0
        Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.released.set()
        server.shutdown()


@pytest.fixture
def contract(world):
    contract = delivered_by(world, "vchasno")
    with kyiv_time("2025-03-05 02:00"):
        world.run("2025-03-05")
    return contract


def work(moment, service=None, number=ACT, **change):
    """The worker's turn, after someone has changed a document there."""
    with kyiv_time(f"2025-{moment}"):
        if change:
            service.change(number, **change)
        exchange_documents()


def review(contract, today):
    act = contract.documents.get(kind="act")
    return review_state(act, today=day(today), timetable=load_rules().timetable)


def test_an_act_goes_out_and_comes_back_signed(service, contract, world, client):
    act = contract.documents.get(kind="act")
    work("03-05 09:00")

    expected = {
        "recipient_edrpou": contract.consumer.edrpou,
        "recipient_emails": contract.consumer.email,
        "date_document": "2025-02-28",
        "amount": "600000",
        "category": "11",
        "expected_recipient_signatures": "1",
        "pdf": fetch_pdf(act),
    }
    assert expected.items() <= service.find(ACT).items()
    assert {"category": "2", "expected_recipient_signatures": "0"}.items() <= service.find(
        INVOICE
    ).items()
    assert states(contract) == ["vchasno uploaded - - -"] * 2

    work("03-06 09:00", service, status=7003)
    assert service.find(ACT)["status"] == 7004
    work("03-08 09:00", service, is_delivered=True, date_delivered="2025-03-06T22:30:00+00:00")
    assert states(contract)[0] == "vchasno received 03-06 03-07 -"
    assert list(list_unsigned_acts()) == [act]
    work("03-11 09:00", service, status=7008, date_finished="2025-03-10T12:00:00+02:00")
    work("03-12 09:00")

    assert states(contract)[0] == "vchasno signed 03-06 03-07 03-10"
    assert (review(contract, "2025-03-12"), list(list_unsigned_acts())) == ("accepted", [])
    signed = act.signature_files.get()
    assert signed.pdf_sha256 == sha256(fetch_pdf(act)).hexdigest()
    assert ZipFile(signed.file).read("original.pdf") == fetch_pdf(act)
    assert service.asked.count("GET archive") == service.asked.count("POST send") == 1
    client.force_login(world.user(contract))
    page = client.get(f"/contracts/{contract.pk}/documents/{act.pk}/").text
    assert "через «Вчасно»" in page
    assert signed.pdf_sha256 in page


def test_an_invoices_delivery_moves_its_due_date(service, contract):
    work("03-05 09:00")
    work(
        "03-11 09:00", service, INVOICE, status=7008, is_delivered=True, date_delivered="2025-03-10"
    )

    assert contract.demands.get(kind="final").due_date == day("2025-03-17")
    assert states(contract)[1] == "vchasno received 03-10 03-10 -"


def test_an_archive_of_another_pdf_is_kept_but_signs_nothing(service, contract):
    work("03-05 09:00")
    work("03-06 09:00", service, status=7008, pdf=b"%PDF- another version")

    row = dispatch_of(contract, "act")
    assert "немає того PDF" in row.error
    assert (row.status, bool(row.archive), review(contract, "2025-03-06")) == (
        "sent",
        True,
        "awaiting",
    )


def test_a_rejection_during_an_outage_is_a_dispute_of_its_own_day(service, contract, staff):
    work("03-05 09:00")
    comment = {
        "type": "rejection",
        "text": "<b>Не той обсяг</b>",
        "date_created": "2025-03-07T10:00",
    }
    service.faults["*"] = (503, "unavailable")
    work("03-07 10:00", service, status=7006, comments=[{"type": "comment", "text": "?"}, comment])
    assert "Немає зв’язку з «Вчасно»" in staff.get("/admin/").text
    service.faults.clear()
    work("03-20 09:00")
    work("03-25 09:00")

    dispute = contract.requests.get()
    assert (dispute.is_dispute, dispute.received_date) == (True, day("2025-03-07"))
    assert dispute.remarks.get().text == "Документ відхилено у «Вчасно»: <b>Не той обсяг</b>"
    assert review(contract, "2025-03-25") == "disputed"  # and not deemed signed
    page = staff.get(f"/admin/billing/consumerrequest/{dispute.pk}/change/").text
    assert "&lt;b&gt;Не той обсяг" in page

    answer_dispute(dispute.document, comment="Обсяг правильний.", **on("2025-03-25"))
    with kyiv_time("2025-03-25 10:00"):
        send_again(dispatch_of(contract, "act"), way="vchasno", reason="Погодили")
    del service.documents[service.find(ACT)["id"]]
    work("03-25 11:00")
    work("03-26 09:00", service, status=7008)
    dispute.refresh_from_db()
    assert (dispute.status, review(contract, "2025-03-26")) == ("closed", "accepted")


def test_a_rejected_invoice_reaches_staff_even_without_its_reason(service, contract):
    work("03-05 09:00")
    service.faults["GET comments"] = (404, "")
    work("03-06 09:00", service, INVOICE, status=7006)

    request = contract.requests.get()
    assert (request.document.number, request.is_dispute, request.status) == (
        INVOICE,
        False,
        "waiting",
    )


def test_an_upload_that_timed_out_is_found_and_not_doubled(service, contract, settings):
    settings.VCHASNO_TIMEOUT, service.faults["POST documents"] = 2, "hang"
    work("03-05 09:00")
    settings.VCHASNO_TIMEOUT = 30
    service.faults.clear()
    (slow,) = service.documents.values()
    service.documents.clear()  # The service is still busy with it.
    with kyiv_time("2025-03-05 09:03"):
        retry_now(Dispatch.objects.all(), now=timezone.now())
        with pytest.raises(ValidationError, match="два однакові"):
            send_again(Dispatch.objects.get(number=slow["doc_number"]), way="vchasno", reason="-")
    work("03-05 09:04")
    service.documents[slow["id"]] = slow
    work("03-05 09:11")

    assert sorted(each["doc_number"] for each in service.documents.values()) == [ACT, INVOICE]
    assert set(contract.dispatches.values_list("remote_id", flat=True)) == set(service.documents)


@pytest.mark.parametrize(
    "fault", [(502, ""), (403, "access_denied"), (400, "rate_upload_overlimit"), (400, "invalid")]
)
def test_nothing_is_given_up_however_long_a_fault_lasts(service, contract, fault):
    service.faults["POST documents"] = fault
    for date in range(5, 32):
        work(f"03-{date:02} 09:00")
    assert all(f"HTTP {fault[0]}" in row.error for row in contract.dispatches.all())
    service.faults.clear()
    work("04-01 09:00")

    assert list(contract.dispatches.values_list("status", "error")) == [("uploaded", "")] * 2
    assert len(service.documents) == 2


def test_it_waits_as_long_as_it_is_told(service, contract):
    service.faults["*"] = (429, "too_many_requests")
    work("03-05 09:00")
    work("03-05 09:59")
    assert len(service.asked) == 1
    service.faults.clear()
    work("03-05 10:01")
    assert len(service.documents) == 2


def test_a_poll_reads_every_page_and_a_missed_change_is_found_next_day(service, world):
    contracts = [delivered_by(world, "vchasno") for _ in range(3)]
    with kyiv_time("2025-03-05 02:00"):
        world.run("2025-03-05")
    work("03-05 09:00")
    *noticed, missed = service.documents.values()
    with kyiv_time("2025-03-05 09:30"):
        for each in noticed:
            service.change(each["doc_number"], status=7004)
    del service.documents[missed["id"]]

    work("03-05 09:40")
    assert Dispatch.objects.filter(status="sent", contract__in=contracts).count() == 5
    work("03-06 09:01")
    assert Dispatch.objects.get(status="revoked").remote_id == missed["id"]


def test_the_unconfirmed_points_are_settings(service, contract):
    ExchangeSettings.objects.create(
        first_signer="recipient", invoice_signatures=1, date_format="%d.%m.%Y"
    )
    work("03-05 09:00")

    act, invoice = service.find(ACT), service.find(INVOICE)
    assert (act["first_sign_by"], act["date_document"], act["status"]) == (
        "recipient",
        "28.02.2025",
        7002,
    )
    assert (invoice["expected_recipient_signatures"], invoice["status"]) == ("1", 7001)


def test_an_amendment_goes_too_and_a_withdrawn_one_does_not(service, world):
    contract = public_buyer(world)
    Contract.objects.update(delivery="vchasno")
    contract.refresh_from_db()
    with kyiv_time("2025-03-05 08:00"):
        first = amend(contract, "2025-03-01", price="4.90").amendment
        second = amend(contract, "2025-03-02", number="2", price="4.80").amendment
    withdraw_amendment(second, reason="Помилка", **on("2025-03-05"))
    work("03-05 09:00")

    (sent,) = service.documents.values()
    assert (sent["category"], sent["pdf"]) == ("4", fetch_amendment_pdf(first))
    work("03-06 09:00", service, "1", status=7008)
    row = first.dispatches.get()
    assert (row.status, row.pdf_sha256) == ("signed", sha256(sent["pdf"]).hexdigest())
    withdraw_amendment(first, reason="Помилка", **on("2025-03-07"))
    assert "анулюйте його там" in first.dispatches.get().error


@pytest.mark.parametrize(("status", "due"), [(7001, "2025-03-17"), (7004, "2025-03-12")])
def test_a_reissued_invoice_goes_too_and_moves_no_term_that_has_begun(
    service, contract, status, due
):
    work("03-05 09:00")
    work("03-06 09:00", service, INVOICE, status=status)
    first, invoice = service.find(INVOICE), contract.documents.get(kind="final")
    Consumer.objects.update(name="ТОВ «Правильна назва»")
    with kyiv_time("2025-03-07 08:00"):
        reissue_document(invoice, keys=["consumer.name"], reason="Назва", **on("2025-03-07"))
    assert "анулюйте його там" in invoice.dispatches.get(status="cancelled").error
    del service.documents[first["id"]]

    work("03-07 09:00")
    work("03-10 09:00", service, INVOICE, status=7008, is_delivered=True)

    assert "Правильна назва" in pages_of(service.find(INVOICE)["pdf"])[0]
    assert dispatch_of(contract, "final").received_date == day("2025-03-10")
    assert contract.demands.get(kind="final").due_date == day(due)


@pytest.mark.parametrize("cause", ["no token", "demo", "sent by hand", "now by post"])
def test_nothing_is_uploaded(service, contract, settings, cause):
    if cause == "no token":
        settings.VCHASNO_TOKEN = ""
    elif cause == "demo":
        Supplier.objects.update(is_demo=True)
    elif cause == "sent by hand":
        record_step(
            Dispatch.objects.all(), "sent_date", day=day("2025-03-05"), today=day("2025-03-05")
        )
    else:
        Contract.objects.update(delivery="post")
        assert queue_month(day("2025-02"), Contract.objects.all()) == 2
    work("03-05 09:00")

    assert service.asked == []


def test_the_command_names_a_bad_token_without_quoting_it(service, contract, settings):
    settings.VCHASNO_TOKEN = "an-expired-token"
    with kyiv_time("2025-03-05 09:00"), pytest.raises(CommandError) as caught:
        call_command("send_outbox", stdout=StringIO())

    assert "не прийняло токен" in str(caught.value)
    assert "an-expired-token" not in str(caught.value)
