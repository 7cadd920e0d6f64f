from zipfile import ZipFile

import pytest
from django.core.exceptions import ValidationError
from django.db import DatabaseError, transaction
from django.urls import reverse

from accounting.exchange.progress import record_step
from accounting.models import TaxDocument
from billing.books.announcements import attachments
from billing.books.reissuing import list_mistakes, reissue_document
from billing.documents.archive import stream_archive
from billing.documents.copies import send_signed_copy, word_request
from billing.documents.pdf.store import fetch_pdf
from billing.documents.requests import send_request
from billing.documents.signatures import attach_signature
from billing.models import Allocation, Demand, Document, Entry, Reissue
from billing.reports.register import register
from contracts.models import Consumer, Contract
from tests.portal.api.conftest import Caller
from tests.support.cabinet import billed_contract, kyiv_time
from tests.support.charged import by_staff
from tests.support.exchange import delivered_by, states
from tests.support.pdfs import pages_of
from tests.support.tax import list_faults, start_tax
from tests.support.uploads import signature, upload
from tests.support.world import day

TODAY = "2025-03-17"


@pytest.fixture
def contract(world):
    start_tax()
    with kyiv_time(f"{TODAY} 10:00"):
        yield billed_contract(world)


def rename(name="ТОВ «Правильна <назва>»"):
    Consumer.objects.update(name=name)


def reissue(document, **options):
    options.setdefault("keys", [mistake.key for mistake in list_mistakes(document)])
    return reissue_document(document, reason="Описка", **options, **by_staff(TODAY))


def read_books():
    models = (Document, Entry, Demand, Allocation, TaxDocument)
    return [list(model.objects.order_by("pk").values()) for model in models]


def test_only_what_is_printed_changes_and_both_editions_are_kept(world, contract, client):
    final = contract.documents.get(kind="final")
    old_pdf, books = fetch_pdf(final), read_books()
    rename()
    Contract.objects.update(printed_number="17/25-Е", signed_date=day("2025-01-09"))
    contract.sites.update(address="м. Ніжин, вул. Нова, 2")

    reissue(final)

    assert read_books() == books
    (text,) = pages_of(fetch_pdf(final))
    for phrase in (
        f"№ {final.number}",
        "Редакція 2, видана 17.03.2025 замість анульованої редакції 1",
        "ТОВ «Правильна <назва>»",
        "м. Ніжин",
        "До сплати 1 584,00 грн не пізніше 12.03.2025",
    ):
        assert phrase in text
    client.force_login(world.user(contract))
    page = client.get(reverse("cabinet:document", args=[contract.pk, final.pk]))
    assert "Договір, дата: <del>—</del> → 09.01.2025" in page.text
    assert "17/25-Е" in page.context["payment"].purpose
    link = reverse("cabinet:document_pdf", args=[contract.pk, final.pk])
    assert client.get(link, {"edition": 1}).getvalue() == old_pdf
    assert client.get(link).getvalue() == fetch_pdf(final) != old_pdf
    assert [client.get(link, {"edition": e}).status_code for e in ("3", "x")] == [404, 404]
    (letter,) = attachments(contract.notices.get(event="document_reissued"))
    assert letter.content == fetch_pdf(final)
    assert list_faults() == []
    with pytest.raises(DatabaseError), transaction.atomic():
        Reissue.objects.update(parties={})


def test_the_api_the_archive_and_the_register_give_the_edition_in_force(world, contract):
    act, api = contract.documents.get(kind="act"), Caller(world, contract)
    for name in ("Друга", "Третя"):
        rename(name)
        reissue(act)

    shown = api.read(f"documents/{act.pk}/")
    assert (shown["edition"], shown["reissues"][1]["changes"]) == (
        3,
        [["Споживач, назва", "Друга", "Третя"]],
    )
    assert "Друга" in pages_of(api.get(f"documents/{act.pk}/pdf/", edition=2).getvalue())[0]
    assert api.get(f"documents/{act.pk}/pdf/", edition=4).status_code == 404
    archive = ZipFile(stream_archive(contract.documents.filter(kind="act"), today=day(TODAY)))
    assert "Третя" in pages_of(archive.read(archive.namelist()[0]))[0]
    assert [row[0] for row in register(act.dated, act.dated)] == ["Третя"]


def test_the_same_mistake_is_corrected_everywhere_and_a_later_change_is_not(contract):
    act = contract.documents.get(kind="act")
    Consumer.objects.update(name="Правильна", signer_name="Новий Директор")

    issued = reissue(act, keys=["consumer.name"], with_others=True)

    assert len(issued) == contract.documents.count() == 4
    assert {each.parties["consumer"]["signer_name"] for each in issued} == {""}
    with pytest.raises(ValidationError, match="Виправляти нічого"):
        reissue(act, keys=["consumer.name"])  # a second click


def test_a_corrected_edition_is_posted_again_and_its_receipt_moves_no_due_date(world):
    contract = delivered_by(world, "post")
    world.run("2025-03-05")
    invoice, today = contract.documents.get(kind="final"), day(TODAY)
    sent = contract.dispatches.filter(document=invoice)
    record_step(sent, "sent_date", day=day("2025-03-06"), today=today)
    rename()

    reissue(invoice, with_others=True)
    record_step(sent, "received_date", day=today, today=today)

    assert states(contract) == [
        "post cancelled - - -",  # the act, which had not left
        "post cancelled 03-06 - -",
        "post waiting - - -",
        "post received - 03-17 -",
    ]
    assert contract.demands.get(document=invoice).due_date == day("2025-03-12")


def test_a_signed_copy_is_asked_for_and_never_goes_out_unsigned(world, contract):
    act, owner, staff = contract.documents.get(kind="act"), world.user(contract), by_staff(TODAY)
    message, _ = send_request(
        contract, document=act, **word_request(act), user=owner, today=day(TODAY)
    )
    asked = message.request
    assert (asked.is_dispute, asked.due_date) == (False, day("2025-03-24"))

    with pytest.raises(ValidationError, match="Додайте скан"):
        send_signed_copy(asked, text="Ось", **staff)
    attach_signature(act, file=signature(), user=staff["user"], is_suppliers=True)
    pdf, signed = send_signed_copy(asked, text="Ось", **staff).files.all()
    assert (pdf.file.read(), signed.sha256) == (fetch_pdf(act), act.signature_files.get().sha256)

    rename()
    with kyiv_time(f"{TODAY} 11:00"):
        reissue(act)
    with pytest.raises(ValidationError, match="Додайте скан"):  # That signs the cancelled PDF.
        send_signed_copy(asked, text="Ось нова", **staff)
    assert send_signed_copy(asked, text="Скан", files=[upload()], **staff).files.count() == 1
