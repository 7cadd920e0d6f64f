from io import BytesIO
from zipfile import ZipFile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.documents import archive
from tests.support.cabinet import billed_contract, kyiv_time
from tests.support.pdfs import pages_of


@pytest.fixture
def contract(world, client):
    contract = billed_contract(world)
    with kyiv_time("2025-03-17 10:00"):
        client.force_login(world.user(contract))
        yield contract


def url(contract, tail=""):
    return f"/contracts/{contract.pk}/documents/{tail}"


def test_the_list_is_filtered_by_period_kind_and_state(contract, client):
    expected = {
        "since=2025-04": ["advance 04"],
        "until=2025-02&kind=advance": ["advance 02"],
        "dated_from=2025-03-01&dated_to=2025-03-05": ["final 02"],
        "dated_from=2025-02-01&dated_to=2025-02-28": ["act 02"],
        "state=unpaid": ["advance 04", "final 02"],
        "state=overdue": ["final 02"],
        "state=paid": ["advance 02"],
        "state=awaiting": ["act 02"],
        "state=disputed": [],
    }
    for query, documents in expected.items():
        page = client.get(url(contract, f"?{query}")).context["page"]
        assert [f"{d.kind} {d.month:%m}" for d in page] == documents, query
    assert "раніше за початок" in client.get(url(contract, "?since=2025-04&until=2025-02")).text
    assert "Виберіть значення" in client.get(url(contract, "?since=вчора&kind=x")).text


def test_the_lists_queries_do_not_grow_with_history(world, contract, client):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            client.get(url(contract))
        return len(captured)

    queries()
    before = queries()
    for month in ("2025-03", "2025-04"):
        world.meter(contract.site, month, total_kwh=3000)
    assert world.run("2025-04-05", "2025-05-05") >= 4
    assert queries() == before


def test_a_zip_holds_the_filtered_pdfs_and_is_bounded(contract, client, monkeypatch):
    final = contract.documents.get(kind="final")
    files = ZipFile(BytesIO(client.get(url(contract, "zip/?state=overdue")).getvalue()))

    name, _register = files.namelist()
    assert name == f"2025-02/{final.number}_2025-03-05.pdf"
    assert final.number in pages_of(files.read(name))[0]
    assert "документів немає" in client.get(url(contract, "zip/?state=disputed"), follow=True).text
    monkeypatch.setattr(archive, "MAX_RENDERED_AT_ONCE", 0)
    assert "ще готуються" in client.get(url(contract, "zip/"), follow=True).text
    monkeypatch.setattr(archive, "MAX_DOCUMENTS", 2)
    assert "Звузьте період" in client.get(url(contract, "zip/"), follow=True).text


def test_only_an_act_has_hours_or_can_be_accepted(contract, client):
    invoice = contract.documents.get(kind="final")
    assert client.get(url(contract, f"{invoice.pk}/xlsx/")).status_code == 404
    assert "лише акт" in client.post(url(contract, f"{invoice.pk}/"), {"accept": ""}).text


def test_a_refused_dispute_keeps_its_text(contract, client):
    page = url(contract, f"{contract.documents.get(kind='act').pk}/")
    assert "Напишіть пояснення" in client.post(page, {"comment": "  "}).text
    refusal = client.post(page, {"comment": "я" * 2001}).text
    assert "Скоротіть текст" in refusal
    assert "я" * 2001 in refusal

    client.post(page, {"accept": ""})
    refusal = client.post(page, {"comment": "<b>Обсяг</b>"}).text
    assert "уже погоджено" in refusal
    assert "&lt;b&gt;Обсяг" in refusal


def test_every_document_of_net_billing_has_a_page(world, client):
    world.prices("2025-02")
    contract = world.contract("active-consumer", tax_status="individual")
    world.meter(contract.site, "2025-02", lambda _, hour: hour % 2 * 3, export=2.5)
    world.run("2025-03-05")
    client.force_login(world.user(contract, "viewer"))

    assert {"act", "purchase", "offset", "payout"} <= {d.kind for d in contract.documents.all()}
    for document in contract.documents.all():
        assert document.number in client.get(url(contract, f"{document.pk}/")).text


def test_an_act_shows_what_covered_it(contract, client):
    page = client.get(url(contract, f"{contract.documents.get(kind='act').pk}/"))
    assert [(cover.title, str(cover.amount)) for cover in page.context["covers"]] == [
        ("Передоплата за місяць", "7920.00"),
        ("Перенесено до рахунку на остаточний розрахунок", "1584.00"),
    ]


def test_a_slash_in_the_contracts_number_does_not_cut_the_archives_name(contract, client):
    contract.number = "12/А"
    contract.save()

    assert client.get(url(contract, "zip/?kind=act")).filename == "Документи_12_А.zip"


def test_a_part_paid_invoice_says_what_its_pdf_asks_for(world, contract, client):
    page = url(contract, f"{contract.documents.get(kind='final').pk}/")
    assert "QR-коді" not in client.get(page).text + client.get(url(contract)).text
    world.pay(contract, "84.00", "2025-03-17")
    world.run("2025-03-17")

    for shown in (page, url(contract)):
        assert "QR-коді — 1\u00a0584,00" in client.get(shown).text
    assert "Зараз до сплати 1\u00a0500,00" in client.get(page).text
