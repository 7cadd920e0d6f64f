"""The locked period, and what the accounting system is given."""

import csv
import io
from collections import Counter
from decimal import Decimal

import openpyxl
import pytest
from django.core.exceptions import ValidationError
from django.db import DatabaseError, transaction

from accounting.models import AccountingSettings
from accounting.periods import lock_period
from billing.models import PeriodLock, Transaction
from billing.payments.moves import Grounds, Place, reverse
from billing.reports.register import register_export
from contracts.models import User
from tests.support.cabinet import kyiv_time, late_and_corrected
from tests.support.money_out import overpaid_export, refund_and_schedule
from tests.support.tax import list_faults, start_tax, taxed_february
from tests.support.world import by_day, day, documents


@pytest.fixture
def clerk(db):
    return User.objects.create_user("clerk@supplier.example")


def export(files, kind, first="2025-01-01", last="2025-12-31"):
    return list(
        csv.DictReader(
            io.StringIO(files.run("export_data", kind, f"--from={first}", f"--to={last}"))
        )
    )


def postings(files, *period):
    rows = export(files, "postings", *period)
    return [f"{row['date']} {row['debit']} {row['credit']} {row['amount']}" for row in rows]


def test_an_advance_its_tax_invoice_and_the_act_in_the_accountants_accounts(world, files):
    taxed_february(world)

    assert postings(files) == [
        "2025-01-20 311 681 7920.00",
        "2025-01-20 643 641 1320.00",
        "2025-02-28 361 702 6336.00",
        "2025-02-28 681 361 6336.00",
        "2025-02-28 702 643 1056.00",
    ]
    AccountingSettings.objects.create(revenue="701")
    assert postings(files, "2025-02-01", "2025-02-28")[:2] == [
        "2025-02-28 361 701 6336.00",
        "2025-02-28 681 361 6336.00",
    ]


def test_an_individuals_export_is_bought_taxed_and_set_off(world, files):
    world.prices("2025-02")
    contract = world.contract("active-consumer", tax_status="individual", end="2025-02-28")
    world.meter(contract.site, "2025-02", by_day(0, 2), export=by_day("0.333", 0))
    world.run("2025-03-05")

    assert sorted(postings(files)) == [
        "2025-02-28 281 631 531.47",
        "2025-02-28 361 702 6189.12",
        "2025-02-28 631 641 95.66",
        "2025-02-28 631 642 26.57",
        "2025-02-28 702 643 1031.52",
        "2025-03-05 631 361 409.24",
    ]


@pytest.mark.parametrize("story", [late_and_corrected, overpaid_export, refund_and_schedule])
def test_the_accounts_of_consumers_come_to_their_balances(world, files, story):
    start_tax()
    story(world)

    debits = Counter()
    for row in export(files, "postings"):
        debits[row["debit"]] += Decimal(row["amount"])
        debits[row["credit"]] -= Decimal(row["amount"])

    (balances,) = files.export("balances")
    _, energy, sanctions = balances.split(",")
    assert (debits["361"] + debits["681"], debits["374"]) == (-Decimal(energy), -Decimal(sanctions))
    assert debits["361"] >= 0 >= debits["681"]
    assert not debits["685"]
    assert not debits["944"]


def test_balances_take_a_date(world, files):
    contract = taxed_february(world)

    found = [
        files.run("export_data", "balances", f"--date={each}").splitlines()[1]
        for each in ("2025-01-19", "2025-02-27", "2025-02-28")
    ]

    assert found == [f"{contract.number},{each},0.00" for each in ("0.00", "7920.00", "1584.00")]


def test_a_locked_period_never_changes_and_what_belongs_there_goes_to_the_first_open_day(
    world, files, clerk
):
    contract = taxed_february(world)
    late = world.contract("fixed-price", group="b", end="2025-02-28")
    lock_period(last_day=day("2025-02-28"), user=clerk, today=day("2025-03-06"))
    locked = ("2025-01-01", "2025-02-28")
    before = [
        export(files, kind, *locked) for kind in ("postings", "sales", "receipts", "register")
    ]

    world.meter(late.site, "2025-02", total_kwh=100)
    world.pay(late, "100.00", "2025-02-20")
    world.run("2025-03-07")
    grounds = Grounds(by=clerk, reason="Чужий", today=day("2025-03-07"))
    reverse(contract.payment, source=Place(contract, "energy"), grounds=grounds)

    assert before == [
        export(files, kind, *locked) for kind in ("postings", "sales", "receipts", "register")
    ]
    assert "2025-03-01 361 702 792.00" in postings(files)
    assert late.documents.get(kind="act").dated == day("2025-02-28")
    assert documents(late, "final") == ["final 2025-02 2025-03-07 2025-03-14 692.00"]
    march = register_export(day("2025-03-01"), day("2025-03-31")).rows()
    assert late.documents.get(kind="act").number in [cell for row in march for cell in row]
    assert list_faults() == []
    with pytest.raises(DatabaseError, match="locked period"), transaction.atomic():
        Transaction.objects.create(date=day("2025-02-28"), kind="payment", entry_count=0)


def test_only_past_days_are_locked_and_never_twice(clerk):
    today = day("2025-03-06")
    lock_period(last_day=day("2025-02-28"), user=clerk, today=today)
    for last_day, refusal in ((today, "вже минули"), (day("2025-01-31"), "по 28.02.2025")):
        with pytest.raises(ValidationError, match=refusal):
            lock_period(last_day=last_day, user=clerk, today=today)


def test_locking_first_says_what_is_still_open(world, staff):
    world.contract("fixed-price", group="b")
    with kyiv_time("2025-03-10 10:00"):
        page = staff.post("/admin/billing/periodlock/add/", {"last_day": "2025-02-28"}, follow=True)

    assert "За лютий 2025 ще немає акта за договорами: 1" in page.text
    assert not PeriodLock.objects.exists()


def test_the_workbook_has_every_sheet_and_the_same_ids_each_time(world, files, staff):
    contract = taxed_february(world)
    query = {"first_day": "2025-01-01", "last_day": "2025-03-31", "format": "xlsx"}

    def download():
        response = staff.get("/admin/billing/periodlock/workbook/", query)
        book = openpyxl.load_workbook(io.BytesIO(response.getvalue()))
        return {sheet.title: list(sheet.values) for sheet in book}

    sheets = download()

    assert list(sheets) == [
        *("Контрагенти", "Договори", "Реалізація", "Оплати", "Податкові документи", "Проведення")
    ]
    assert sheets["Реалізація"][1][-5:] == (800, 6.6, 5280, 1056, 6336)
    assert sheets["Оплати"][1][3:6] == (contract.number, "energy", 7920)
    world.pay(contract, "1.00", "2025-03-10")
    world.run("2025-03-10")
    again = download()
    assert all(again[title][: len(rows)] == rows for title, rows in sheets.items())
    assert len(again["Оплати"]) == 3
