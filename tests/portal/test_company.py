"""The accountant's jobs across a company's contracts, in the cabinet and the API."""

from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.urls import reverse
from openpyxl import load_workbook

from billing.models import Document, Payment, Remark
from billing.reports.site_months import load_site_months
from billing.sanctions.fines import approve_fine, propose_access_fine
from contracts.models import Consumer, User
from market.importers.kinds import import_file
from portal.kinds import IMPORTS
from tests.portal.api.conftest import Caller, failure
from tests.support.cabinet import billed_contract, kyiv_time
from tests.support.spreadsheets import Spreadsheet
from tests.support.uploads import upload
from tests.support.world import IBANS, OWN_IBAN, day


@pytest.fixture
def company(world, client):
    """Two contracts, with finals of 1 584.00 and 3 960.00 and April's advances. And a stranger."""
    with kyiv_time("2025-03-17 10:00"):
        stranger = world.contract("fixed-price", group="b")
        world.meter(stranger.site, "2025-02", total_kwh=7)
        first = billed_contract(world)
        second = world.contract("fixed-price", group="b", consumer=first.consumer)
        world.meter(second.site, "2025-02", total_kwh=500)
        world.run("2025-03-16")
        client.force_login(world.user(first))
        yield first, second, stranger


def rows(content):
    return list(load_workbook(BytesIO(content)).active.iter_rows(values_only=True))


def owed(*contracts):
    demands = [demand for contract in contracts for demand in contract.demands.all()]
    return sorted(demand.outstanding for demand in demands if demand.outstanding)


def test_a_1c_file_comes_back_as_a_statement_and_pays_every_invoice(world, company):
    first, second, stranger = company
    world.prices("2024-12", "2025-01", "2025-02")
    third = world.contract("split-prepayment", consumer=first.consumer, start="2025-03-01")
    world.run("2025-03-17")
    fine = propose_access_fine(third, day=day("2025-03-10"), today=day("2025-03-17"))
    approve_fine(fine, user=User.objects.first(), today=day("2025-03-17"))
    debts, others = owed(first, second, third), owed(stranger)

    file = Caller(world, first, "viewer").get("/api/v1/payment-file/", layout="1c", iban=OWN_IBAN)
    # The supplier's bank reports the same payments for the supplier's account.
    content = file.getvalue().replace(f"РасчСчет={OWN_IBAN}\r\n".encode("cp1251"), b"")
    import_file(IMPORTS["payments"], upload("1c.txt", content))
    world.run("2025-03-17")

    paid = Payment.objects.filter(date="2025-03-17")
    assert sorted(paid.values_list("amount", flat=True)) == debts
    assert set(paid.values_list("purse", "status")) == {
        ("energy", "matched"),
        ("sanctions", "matched"),
    }
    for payment in paid:
        assert payment.funds.get().allocations.get().demand.document.number in payment.purpose
    assert (owed(first, second, third), owed(stranger)) == ([], others)


def test_an_ibank_file_has_the_chosen_invoices_and_names_that_a_bank_can_take(
    world, company, client
):
    contract, name = (
        company[0],
        "Товариство з обмеженою відповідальністю «Müller\nAMOUNT=1 Пʼятий цех Чернігів»",
    )
    Consumer.objects.filter(pk=contract.consumer_id).update(name=name)
    final, page = (
        contract.documents.get(kind="final"),
        reverse("cabinet:pay_all", args=[contract.pk]),
    )
    form = {"documents": [final.pk], "layout": "ibank2", "iban": f" {OWN_IBAN.lower()}"}

    assert client.post(page, form).getvalue().decode("cp1251").split("\r\n") == [
        *("Content-Type=doc/ua_payment", "", "DATE_DOC=17.03.2025", f"NUM_DOC={final.pk}"),
        *("AMOUNT=1584.00", "CLN_NAME=ТОВ «Muller AMOUNT=1 П’ятий цех Чернігів"),
        *(f"CLN_OKPO={contract.consumer.edrpou}", f"CLN_ACCOUNT={OWN_IBAN}", "CLN_BANK_NAME="),
        *("CLN_BANK_MFO=399999", "RCPT_NAME=ТОВ «Тестова енергія»"),
        *(f"RCPT_OKPO={world.supplier.edrpou}", f"RCPT_ACCOUNT={IBANS['energy']}"),
        *("RCPT_BANK_NAME=", "RCPT_BANK_MFO=388888"),
        (
            f"PAYMENT_DETAILS=За електроенергію за 02.2025, рах. № {final.number} від 05.03.2025,"
            f" дог. № {contract.number}, у т.ч. ПДВ 264,00 грн"
        ),
        *("VALUE_DATE=17.03.2025", ""),
    ]
    assert OWN_IBAN in client.get(page).text
    assert "рахунок постачальника" in client.post(page, form | {"iban": IBANS["energy"]}).text
    assert "контрольні цифри" in client.post(page, form | {"iban": OWN_IBAN[:-1] + "9"}).text
    foreign = company[2].documents.get(kind="final").pk
    assert "змінився" in client.post(page, form | {"documents": [foreign]}).text
    api = Caller(world, contract)
    assert failure(api.get("/api/v1/payment-file/")) == (400, "required", "iban")
    assert api.rows("documents/", "pay_to", kind="final")[0][0]["iban"] == IBANS["energy"]


def test_the_register_spans_contracts_by_month_or_date_and_is_in_the_zip(world, company, client):
    first, second, stranger = company
    url, query = f"/contracts/{first.pk}/documents/", {"all_contracts": "on", "kind": "final"}
    register = rows(client.get(f"{url}register/", query | {"until": "2025-02"}).getvalue())

    assert [(row[0], row[3].date(), row[4], row[9], *row[11:14]) for row in register[1:]] == [
        (first.number, day("2025-03-05"), "2025-02", 1584, 0, 1584, "прострочено"),
        (second.number, day("2025-03-16"), "2025-02", 3960, 0, 3960, "до сплати"),
    ]
    archive = ZipFile(BytesIO(client.get(f"{url}zip/", query).getvalue()))
    assert rows(archive.read("Реєстр документів.xlsx")) == register
    assert len(archive.namelist()) == 3
    assert len(rows(client.get(f"{url}register/", {"kind": "final"}).getvalue())) == 2
    api, url = Caller(world, first), "/api/v1/documents/register/"
    assert rows(api.get(url, kind="final", issued_from="2025-03-06").getvalue())[1:] == register[2:]
    assert api.get(url, contract_id=stranger.pk).status_code == 404
    february = rows(api.get(url, dated_from="2025-02-28", dated_to="2025-02-28").getvalue())[1:]
    assert [row[1][:3] for row in february] == ["Акт", "Акт"]  # though issued in March
    assert rows(api.get(url, kind="act", issued_to="2025-02-28").getvalue())[1:] == []


def test_several_acts_are_accepted_together_or_not_at_all(world, company, client):
    *ours, foreign = (contract.documents.get(kind="act").pk for contract in company)
    api, url = Caller(world, company[0]), "/api/v1/documents/accept/"
    invoice = company[1].documents.get(kind="final").pk
    assert failure(api.post(url, {"document_ids": [*ours, foreign]}))[:2] == (400, "not_found")
    assert failure(api.post(url, {"document_ids": [*ours, invoice]}))[:2] == (422, "not_an_act")
    api.user.memberships.update(can_sign=False)
    assert api.post(url, {"document_ids": ours}).status_code == 403
    assert not Remark.objects.exists()

    api.post(f"documents/{ours[0]}/dispute/", {"comment": "Інший обсяг"})
    page = reverse("cabinet:accept_acts", args=[company[0].pk])
    assert client.get(page).context["form"].picked == ours[1:]
    assert "змінився" in client.post(page, {"documents": ours}).text  # one is disputed now
    assert Caller(world, company[0]).post(url, {"document_ids": ours}).status_code == 204
    accepted = Remark.objects.filter(kind="acceptance").values_list("document", flat=True)
    assert sorted(accepted) == ours


@pytest.fixture
def two_years(world, client):
    """At 6.60 a kWh. One site has hours, and the other's February 2025 is corrected."""
    contract = world.contract("fixed-price", start="2024-02-01")
    shop = world.site(contract, group="b", address="=Крамниця")
    for number in range(1, 14):
        month = day(f"{2024 + number // 12}-{number % 12 + 1:02}")
        world.meter(contract.site, month, 1, export=0)
        world.meter(shop, month, total_kwh="100.005")
    world.run("2025-03-05")
    world.meter(shop, "2025-02", total_kwh=150)
    world.run("2025-03-06")
    with kyiv_time("2025-03-17 10:00"):
        client.force_login(world.user(contract, "viewer"))
        yield contract


def test_a_year_by_sites_and_hours_and_the_budget_that_follows(world, two_years, client):
    contract, api = two_years, Caller(world, two_years)
    billed = load_site_months([contract], day("2024-01"), day("2025-12"))
    acts = Document.objects.filter(kind__in=["act", "adjustment"])
    assert sum(each.total for each in billed.values()) == sum(act.total for act in acts)

    _, february, *_ = api.read("/api/v1/site-months/")["sites"][1]["months"]
    assert february["billed"] == {
        "kwh": "150.000",
        "net": "990.00",
        "vat": "198.00",
        "total": "1188.00",
    }
    assert february["last_year"]["kwh"] == "100.005"
    url = f"/contracts/{contract.pk}/consumption/year/"
    # 672 + 150 kWh against a leap February's 696 + 100.005
    assert "<b>822</b> проти 796 кВт·год торік, <b>+3,3%</b>" in client.get(url).text
    assert "Рік за об’єктами" in client.get(url, {"year": "торік", "measure": "x"}).text
    months = Spreadsheet(client.get(f"{url}months.xlsx").getvalue())
    assert months.value("2025, грн без ПДВ", "E5") == pytest.approx(822 * 6.6)
    assert months.book.active["A4"].data_type == "s"

    heading, *hours = rows(client.get(f"{url}hours.xlsx", {"year": 2024}).getvalue())
    assert (len(heading), len(hours), hours[0][4]) == (5, 8784, None)
    assert sum(row[4] or 0 for row in hours) == 8784 - 744
    assert [row[1] for row in hours if row[0].date() == day("2024-10-27")] == list(range(1, 26))

    world.site(contract, group="b", end_date=day("2025-03-10"), start_date=day("2025-03-01"))
    budget = Spreadsheet(client.get(f"{url}budget.xlsx").getvalue())
    for sheet, cell in budget.formulas():
        assert budget.value(sheet, cell) == pytest.approx(
            budget.cached[sheet][cell].value, abs=1e-6
        )
    assert budget.figure("За рік") == pytest.approx(8760 + 11 * 100.005 + 150)
    budget = Spreadsheet(api.get("/api/v1/budget/xlsx/").getvalue())
    budget.book["Бюджет"]["B3"], budget.book["Бюджет"]["B4"] = 0.1, -0.5
    february = Decimal(822) * Decimal("1.1") * Decimal("3.3") * Decimal("1.2")
    assert budget.value("Бюджет", "E9") == pytest.approx(float(february), abs=0.011)
