"""Under `fixed-price` at 1000 kWh, every advance is 7920.00, due on the 24th."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.models import Payment
from tests.support.world import balances, day, documents


@pytest.fixture
def contract(world):
    contract = world.contract("fixed-price", group="b")
    world.run("2025-01-15", "2025-02-15")
    return contract


def owed(contract):
    demands = contract.demands.order_by("document")
    return {f"{d.kind} {d.month:%Y-%m}": str(d.outstanding) for d in demands if d.outstanding}


def test_money_with_no_purpose_goes_to_the_earliest_due(world, contract):
    world.pay(contract, "8000.00", "2025-02-20")
    world.run("2025-02-20")

    assert owed(contract) == {"advance 2025-03": "7840.00"}


@pytest.mark.parametrize("purpose", ["за березень 2025 р.", "згідно з рах. № РХ-2025-000002"])
def test_money_goes_first_to_what_its_purpose_names(world, contract, purpose):
    world.pay(contract, "8000.00", "2025-02-20", purpose)
    world.run("2025-02-20")

    assert owed(contract) == {"advance 2025-02": "7840.00"}


def test_a_run_does_not_see_a_later_payment(world, contract):
    world.pay(contract, "100.00", "2025-02-21")
    world.run("2025-02-20")

    assert balances(contract) == ("0.00", "0.00")


def test_credit_pays_each_new_demand_which_still_shows_its_full_amount(world, contract):
    world.pay(contract, "20000.00", "2025-02-20")
    world.run("2025-03-15")

    invoice = contract.documents.get(month=day("2025-04"))
    assert (str(invoice.total), invoice.details["paid"]) == ("7920.00", "4160.00")
    assert invoice.details["statement"] == {
        "since": "2025-03-01",
        "opening": "20000.00",
        "paid": "0.00",
        "set_off": "0.00",
        "refunded": "0.00",
        "charged": "0.00",
        "closing": "20000.00",
        "prepaid": "20000.00",
    }


def test_an_act_does_not_take_what_was_paid_for_a_later_month(world, contract):
    world.meter(contract.site, "2025-02", total_kwh=500)
    world.pay(contract, "7920.00", "2025-02-20", "за березень 2025")
    world.run("2025-03-05")

    assert owed(contract) == {"final 2025-02": "3960.00"}
    assert balances(contract) == ("3960.00", "0.00")


def test_a_fully_prepaid_month_leaves_exactly_nothing(world, contract):
    world.meter(contract.site, "2025-02", total_kwh=1000)
    world.pay(contract, "7920.00", "2025-02-20")
    world.run("2025-03-05")

    assert documents(contract, "final") == []
    assert balances(contract) == ("0.00", "0.00")


def test_the_two_balances_never_pay_each_other(world, contract):
    world.pay(contract, "7920.00", "2025-02-20", purse="sanctions")
    world.run("2025-02-20")

    assert balances(contract) == ("0.00", "7920.00")
    assert len(owed(contract)) == 2


def test_a_payment_entered_after_the_close_counts_from_its_own_date(world, contract):
    world.meter(contract.site, "2025-02", total_kwh=1100)
    world.run("2025-03-05")
    world.pay(contract, "7920.00", "2025-01-24")
    world.run("2025-03-06")

    assert documents(contract, "final") == ["final 2025-02 2025-03-05 2025-03-12 8712.00"]
    assert owed(contract) == {"advance 2025-03": "7920.00", "final 2025-02": "792.00"}
    advance = contract.demands.get(kind="advance", month=day("2025-02"))
    assert advance.settled_date == day("2025-01-24")


def test_a_payer_with_two_contracts_must_name_one(world, contract):
    second = world.contract("fixed-price", consumer=contract.consumer)
    world.pay(contract, "1.00", "2025-02-20")
    world.pay(contract, "2.00", "2025-02-20", f"за договором № {second.number}")
    world.run("2025-02-20")

    assert (balances(contract)[0], balances(second)[0]) == ("0.00", "2.00")
    assert "кілька договорів" in Payment.objects.get(status="unmatched").doubt


def test_back_dated_payments_take_as_many_queries_for_many_contracts_as_for_one(world):
    contracts = [world.contract("fixed-price") for _ in range(5)]
    world.run("2025-01-15")

    def queries(payers, on):
        for contract in payers:
            world.pay(contract, "100.00", "2025-01-10")
        with CaptureQueriesContext(connection) as captured:
            world.run(on)
        return len(captured)

    assert queries(contracts[:1], "2025-01-16") == queries(contracts[1:], "2025-01-17")
    assert {str(contract.demands.get().paid) for contract in contracts} == {"100.00"}
