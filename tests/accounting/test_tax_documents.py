"""Under the fixed-price offer a kWh costs 6.60, or 7.92 with VAT."""

from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from accounting.models import TaxDocument, TaxSource
from accounting.periods import lock_period
from accounting.tax.registration import list_backdated, mark_openings, set_method
from accounting.tax.verification import check_tax_documents
from billing.payments.moves import Grounds, Place, move, reverse
from billing.transfers.disbursements import settle, undo_settlement
from contracts.models import Consumer, Supplier, User
from tests.support.money_out import ask, customer, on
from tests.support.tax import (
    list_faults,
    paid_costs,
    start_tax,
    tax_documents,
    tax_rows,
    taxed_february,
)
from tests.support.world import by_day, day

PAID = "invoice 2025-01-20 7920.00"


@pytest.fixture(autouse=True)
def books_stay_right(world):
    yield
    assert list_faults() == []


@pytest.fixture
def clerk(db):
    return User.objects.create_user("clerk@supplier.example")


def grounds(clerk, today):
    return Grounds(by=clerk, reason="Лист платника", today=day(today))


def february(world, kwh=1000, **fields):
    start_tax()
    contract = customer(world, group="b", **{"end": "2025-02-28"} | fields)
    world.meter(contract.site, "2025-02", total_kwh=kwh)
    return contract


def test_nothing_is_made_without_a_start_or_before_it_and_a_late_start_catches_up(world):
    contract = world.contract("fixed-price", group="b")
    world.pay(contract, "3960.00", "2025-01-16")
    world.pay(contract, "3960.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20")
    assert tax_documents(contract) == []

    start_tax("2025-01-17")
    world.run("2025-01-21", "2025-01-22")

    assert tax_documents(contract) == ["invoice 2025-01-20 3960.00"]
    assert tax_rows(contract) == ["1 2025-02 500.000000 6.60000 3300.00"]


def test_an_advance_is_taxed_on_its_day_and_the_act_replaces_its_rows_for_the_same_sum(world):
    contract = taxed_february(world, end=None)

    assert tax_documents(contract) == [PAID, "adjustment 2025-02-28 0.00 104"]
    assert tax_rows(contract, 0) == ["1 2025-02 1000.000000 6.60000 6600.00"]
    assert tax_rows(contract) == [
        "1 2025-02 -1000.000000 6.60000 -6600.00",
        "2 2025-02 800.000000 6.60000 5280.00",
        "3 2025-03 200.000000 6.60000 1320.00",
    ]
    invoice, adjustment = contract.tax_documents.order_by("number")
    assert (invoice.vat, invoice.deadline) == (1320, day("2025-02-18"))
    assert (adjustment.corrects, adjustment.deadline) == (invoice, day("2025-03-18"))


def test_an_act_makes_none_and_its_late_payment_in_parts_makes_one_each(world):
    contract = february(world)
    world.run("2025-03-05")
    assert tax_documents(contract) == []

    world.pay(contract, "1000.00", "2025-03-10")
    world.pay(contract, "6920.00", "2025-04-02")
    world.run("2025-03-10", "2025-04-02")

    assert tax_documents(contract) == ["invoice 2025-03-10 1000.00", "invoice 2025-04-02 6920.00"]
    assert tax_rows(contract, 0) == ["1 2025-02 126.262121 6.60000 833.33"]
    assert tax_rows(contract, 1) == ["1 2025-02 873.737879 6.60000 5766.67"]
    assert contract.tax_documents.earliest("number").deadline == day("2025-04-05")


def test_a_payment_entered_late_keeps_its_day_and_pushes_a_later_one_into_credit(world):
    contract = february(world, end=None)
    world.pay(contract, "7920.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20")

    world.pay(contract, "792.00", "2025-01-17")
    world.run("2025-01-25")

    assert [each for each in tax_documents(contract) if each.startswith("invoice")] == [
        PAID,
        "invoice 2025-01-17 792.00",
    ]
    assert sum(each.total for each in contract.tax_documents.all()) == 8712


def test_credit_with_no_price_yet_takes_the_market_average_with_transmission(world):
    start_tax()
    world.prices("2024-12")
    contract = world.contract("hourly-market")
    world.pay(contract, "660.00", "2025-01-03")

    world.run("2025-01-03")

    assert tax_rows(contract) == ["1 2025-02 100.000000 5.50000 550.00"]


def test_a_moved_part_is_taken_off_one_contract_and_invoiced_on_the_other(world, clerk):
    first = february(world)
    second = world.contract("fixed-price", group="b")
    payment = world.pay(first, "7920.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20")

    places = {"source": Place(first, "energy"), "to": Place(second, "energy")}
    move(payment, **places, amount=Decimal(792), grounds=grounds(clerk, "2025-01-22"))

    assert tax_documents(first) == [PAID, "adjustment 2025-01-22 -792.00 102"]
    assert tax_rows(first)[1] == "2 2025-02 900.000000 6.60000 5940.00"
    assert tax_documents(second) == ["invoice 2025-01-20 792.00"]
    assert first.tax_documents.latest("number").deadline == day("2025-02-09")  # the buyer's 18 days


def test_a_reversed_payment_is_cancelled_whole(world, clerk):
    contract = taxed_february(world)

    place = Place(contract, "energy")
    reverse(contract.payment, source=place, grounds=grounds(clerk, "2025-03-06"))

    assert tax_documents(contract)[-1] == "adjustment 2025-03-06 -7920.00 103"
    assert sum(line.kwh for each in contract.tax_documents.all() for line in each.lines) == 0


def test_a_refund_counts_when_it_is_paid_and_comes_back_when_that_is_undone(world, clerk):
    contract = february(world, 800)
    world.pay(contract, "7920.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20", "2025-03-05")
    refund = ask(contract, "1584.00", "2025-03-06")
    before = tax_documents(contract)
    assert len(before) == 2

    settle(refund, paid_date=day("2025-03-07"), **on("2025-03-10"))
    undo_settlement(refund, reason="Помилка", user=clerk, today=day("2025-03-11"))

    assert [each.split()[1:3] for each in tax_documents(contract)[2:]] == [
        ["2025-03-07", "-1584.00"],
        ["2025-03-07", "1584.00"],  # It never left.
    ]


def test_a_corrected_month_moves_kwh_between_months_for_the_same_money(world):
    contract = taxed_february(world)

    world.meter(contract.site, "2025-02", total_kwh=900)
    world.run("2025-03-20")

    assert tax_documents(contract)[2:] == ["adjustment 2025-03-20 0.00 102"]
    assert [row.split()[1:3] for row in tax_rows(contract)] == [
        ["2025-02", "-800.000000"],
        ["2025-03", "-200.000000"],
        ["2025-02", "900.000000"],
        ["2025-03", "100.000000"],
    ]


def test_a_set_off_is_taxed_and_a_smaller_one_is_adjusted(world):
    start_tax()
    world.prices("2025-02")
    contract = world.contract("active-consumer", end="2025-02-28")
    world.meter(contract.site, "2025-02", by_day(0, 2), export=by_day(2, 0))
    world.run("2025-03-05")

    world.meter(contract.site, "2025-02", by_day(0, 2), export=by_day(1, 0))
    world.run("2025-03-20")

    # 672 kWh of export at 4.75 with VAT, and then half of it.
    assert tax_documents(contract) == [
        "invoice 2025-03-05 3830.40",
        "adjustment 2025-03-20 -1915.20 102",
    ]


def test_money_for_a_penalty_is_not_taxed(world):
    world.rate("nbu", "18.25", "2025-01-01")
    world.rate("cpi", 100, "2025-03")
    contract = february(world)
    world.run("2025-03-05", "2025-04-01")
    assert contract.documents.filter(kind="penalty").exists()

    world.pay(contract, "500.00", "2025-04-02", purse="sanctions")
    world.run("2025-04-02")

    assert tax_documents(contract) == []


def test_money_for_disconnection_costs_is_taxed_as_a_service(world):
    contract = paid_costs(world)

    assert tax_documents(contract) == ["invoice 2025-02-12 600.00"]
    assert tax_rows(contract) == ["1 2025-02 None None 500.00"]


def test_the_act_brings_its_own_vat_rate_and_the_buyer_stays_as_it_was_on_the_day(world):
    world.rate("vat", 7, "2025-02-01")
    contract = february(world, tax_status="no_vat")
    world.pay(contract, "1200.00", "2025-01-10")
    world.run("2025-01-10")
    Consumer.objects.update(tax_status="vat")

    world.run("2025-03-05")
    world.pay(contract, "107.00", "2025-03-06")
    world.run("2025-03-06")

    first, adjustment, second = contract.tax_documents.order_by("number")
    assert (first.vat, first.buyer["is_vat_payer"]) == (200, False)
    assert (adjustment.total, adjustment.vat) == (0, Decimal("-121.50"))  # 1 200 × 7/107 = 78.50
    assert (second.vat, second.buyer["is_vat_payer"]) == (7, True)


def test_an_opening_credit_was_taxed_elsewhere_and_an_opening_debt_unless_marked(
    world, files, clerk
):
    start_tax("2025-02-01")
    Supplier.objects.update(billing_start=day("2025-02"))
    world.prices("2025-01")
    creditor, debtor = (february(world, start="2024-06-01") for _ in range(2))
    files.load(
        "opening-balances",
        "contract,date,balance,amount,due_date,month\n"
        f"{creditor.number},2025-02-01,energy,7000,,\n"
        f"{debtor.number},2025-02-01,energy,-660,2025-01-20,2024-12\n",
    )
    world.pay(debtor, "660.00", "2025-02-03", "за грудень 2024")
    world.pay(creditor, "920.00", "2025-03-06")
    world.run("2025-02-01", "2025-02-03", "2025-03-05", "2025-03-06")
    assert tax_documents(creditor) == ["invoice 2025-03-06 920.00"]
    assert tax_documents(debtor) == ["invoice 2025-02-03 660.00"]
    assert tax_rows(debtor)[0].startswith("1 2024-12 ")

    mark_openings(debtor.opening_balances.all(), is_taxed=True, user=clerk)
    world.run("2025-03-07")

    assert tax_documents(debtor)[1:] == ["adjustment 2025-03-07 -660.00 103"]


def test_under_the_first_event_an_act_is_taxed_for_its_unpaid_part_once(world):
    set_method(valid_from=day("2025-02-01"), method="first_event")
    contract = february(world, 1200)
    world.pay(contract, "7920.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20", "2025-03-05")
    assert tax_documents(contract) == [PAID, "invoice 2025-02-28 1584.00"]

    world.pay(contract, "1584.00", "2025-03-10")
    world.run("2025-03-10")
    assert len(tax_documents(contract)) == 2

    world.meter(contract.site, "2025-02", total_kwh=1100)
    world.run("2025-03-20")
    assert tax_documents(contract)[2:] == [
        "invoice 2025-03-10 792.00",  # That money is now an advance.
        "adjustment 2025-03-20 -792.00 102",
    ]


def test_a_receipt_in_a_locked_period_keeps_its_date_and_is_flagged(world, clerk):
    contract = february(world)
    lock_period(last_day=day("2025-01-31"), user=clerk, today=day("2025-02-10"))

    world.pay(contract, "792.00", "2025-01-20")
    world.run("2025-02-11")

    (flagged,) = list_backdated()
    assert (flagged.date, flagged.posted_date) == (day("2025-01-20"), day("2025-02-01"))


def test_figures_never_change_and_verify_sees_a_missing_document(world):
    contract = taxed_february(world)
    for change in (lambda rows: rows.update(date=day("2025-01-21")), lambda rows: rows.delete()):
        with pytest.raises(DatabaseError), transaction.atomic():
            change(TaxDocument.objects.filter(kind="adjustment"))

    with transaction.atomic():
        TaxDocument.objects.filter(kind="adjustment").update(status="reissued")
        assert "не відповідають актам" in "".join(check_tax_documents())
        TaxDocument.objects.update(status="reissued")
        assert "податкові документи дають 0,00" in "".join(check_tax_documents())
        transaction.set_rollback(True)
    assert TaxSource.objects.filter(contract=contract).count() == 2
