"""A supplier that switches to Kabinet on 1 July 2025."""

import pytest
from django.urls import reverse

from billing.documents.pdf.store import fetch_pdf
from billing.models import Demand
from billing.reports.statements import build_statement
from billing.reports.verification import findings
from billing.run.due import contracts_due
from billing.run.progress import progress_of
from contracts.models import Supplier
from contracts.rules import load_rules
from tests.support.pdfs import pages_of
from tests.support.world import balances, day, documents, holds

HEAD = "contract,date,balance,amount,due_date,month,document\n"


@pytest.fixture
def contract(world):
    Supplier.objects.update(billing_start=day("2025-07"))
    return world.contract("fixed-price", start="2025-02-01", parameters={"price": "5.00"})


def table(contract, *rows):
    return HEAD + "".join(f"{contract.number},2025-07-01,{row}\n" for row in rows)


def owed(contract):
    demands = Demand.objects.filter(contract=contract, kind="opening").order_by("due_date")
    return [str(demand.outstanding) for demand in demands]


def test_a_switch_in_mid_year(world, files, contract, client):
    world.rate("nbu", "18.25", since="2025-01-01")  # Doubled, it is 0.1% a day.
    world.prices("2025-06", "2025-07")
    for month in ("2025-06", "2025-07"):
        world.meter(contract.site, month, 1)
    opening = table(
        contract,
        "energy,-1000.00,2025-06-12,2025-05,Е-51/5",
        "energy,-2000.00,2025-07-14,2025-06,77",
        "sanctions,-50.00,2025-06-20,,",
        "energy,3000.00,,2025-07,",
    )
    files.load("opening-balances", opening)
    world.pay(contract, "2000", "2025-07-01", "Оплата за рах. № 77")

    world.run("2025-07-02", "2025-07-05")

    # No act for June or before, and no second advance for July.
    assert documents(contract) == [
        "opening 2025-05 2025-07-01 2025-06-12 1000.00",
        "opening 2025-06 2025-07-01 2025-06-20 50.00",
        "opening 2025-06 2025-07-01 2025-07-14 2000.00",
        "opening 2025-07 2025-07-01 - -3000.00",
    ]
    assert owed(contract) == ["1000.00", "50.00", "0.00"]
    assert balances(contract) == ("2000.00", "-50.00")
    assert (holds(contract), progress_of([day("2025-06")])[0].waiting) == ([], 0)
    assert contracts_due(day("2025-07-06"), load_rules()) == []
    assert "Довідка" not in files.run("export_data", "notices")

    world.pay(contract, "1000", "2025-07-11", "Згідно з Е-51/5")
    world.run("2025-07-11", "2025-08-05")

    # 744 kWh × 5.00 × 1.2 = 4464.00, less the 3000.00 prepaid.
    assert documents(contract, "act", "final") == [
        "act 2025-07 2025-08-05 - 4464.00",
        "final 2025-07 2025-08-05 2025-08-12 1464.00",
    ]
    assert [row.split()[1] for row in documents(contract, "advance")] == ["2025-08"]
    # May's debt was late from 13 June, but only July's days are charged here.
    charges = contract.documents.get(kind="penalty").details["charges"]
    penalty = [c for c in charges if c["kind"] == "penalty" and c["document"].startswith("ВС")]
    assert [(c["first_day"], c["last_day"], c["amount"]) for c in penalty] == [
        ("2025-07-01", "2025-07-11", "11.00")
    ]
    first = day("2025-07-01")
    statement = build_statement(contract, purse="energy", first_day=first, last_day=first)
    assert (statement.debit, statement.credit) == (3000, 5000)
    client.force_login(world.user(contract))
    for document in contract.documents.filter(kind="opening", month__in=["2025-05-01", first]):
        assert "не нове нарахування" in " ".join(pages_of(fetch_pdf(document)))
        page = client.get(reverse("cabinet:document", args=[contract.pk, document.pk]))
        assert document.details["label"] in page.text
    assert list(findings()) == []
    files.assert_exports_import_unchanged("opening-balances")
    assert "вже проведено" in files.refusal("opening-balances", opening.replace("-50.", "-60."))


def test_balances_loaded_after_the_payments_are_paid_from_them(world, files, contract):
    world.pay(contract, "300", "2025-07-01", "За червень 2025")
    world.run("2025-07-02")
    rows = ("energy,-500,2025-06-12,2025-05,", "energy,-400,2025-07-14,2025-06,", "energy,120,,,")
    files.load("opening-balances", table(contract, *rows))

    world.run("2025-07-03", "2025-07-03")

    assert owed(contract) == ["380.00", "100.00"]
    assert list(findings()) == []


def test_a_file_with_a_bad_row_stores_nothing(files, contract):
    good = "energy,-10,2025-06-12,,1"
    for row, cause in {
        "energy,-10,,,": "потрібен строк оплати",
        "energy,10,2025-06-12,,": "зі знаком мінус",
        "energy,-10,2025-06-24,2025-07,": "передоплату врахує акт",
        "energy,10,,2025-06,": "передоплата буває лише",
        good: "повторює рядок 2",
    }.items():
        assert cause in files.refusal("opening-balances", table(contract, good, row))


def test_the_start_of_billing_is_a_first_day_and_is_fixed_by_a_document(world, files, contract):
    supplier = files.run("export_data", "supplier")
    assert "з першого числа" in files.refusal("supplier", supplier.replace("07-01", "07-02"))
    files.load("supplier", supplier.replace("07-01", "08-01"))
    assert load_rules().billing_start == day("2025-08")

    files.load("opening-balances", table(contract, "energy,10,,,"))
    world.run("2025-07-01")

    assert "вже видано документи" in files.refusal("supplier", supplier)
