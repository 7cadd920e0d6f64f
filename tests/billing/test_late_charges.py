"""At an NBU rate of 18.25%, the penalty is 0.1% a day."""

import pytest
from django.core.exceptions import ValidationError

from billing.payments.moves import Grounds, Place, reverse
from billing.sanctions.late_charges import accrued_so_far, bill_inflation_now, waive_late_charges
from tests.support.charged import by_staff
from tests.support.world import balances, day, documents, holds


@pytest.fixture
def contract(world):
    """It owes an advance of 7920.00, due on 24 January, for its only month."""
    world.rate("nbu", "18.25", "2025-01-01")
    contract = world.contract("fixed-price", group="b", end="2025-02-28")
    world.run("2025-01-15")
    return contract


@pytest.fixture
def active(world):
    """It owes a final invoice of 6189.12, due on 12 March, and had no advance."""
    world.rate("nbu", "18.25", "2025-01-01")
    world.prices("2025-02")
    contract = world.contract("active-consumer", end="2025-02-28")
    world.meter(contract.site, "2025-02", 1)
    world.run("2025-03-05")
    return contract


def working(contract):
    latest = contract.documents.filter(kind="penalty").latest("pk")
    return [
        f"{c.kind} {c.first_day:%m-%d} {c.days} {c.debt} {c.amount}" for c in latest.facts.charges
    ]


def test_an_advance_bears_a_penalty_only_to_its_months_end(world, contract):
    world.run("2025-02-01", "2025-02-02", "2025-03-01", "2025-04-01")

    assert documents(contract, "penalty") == [
        "penalty 2025-01 2025-02-01 2025-02-07 55.44",
        "penalty 2025-02 2025-03-01 2025-03-07 221.76",
    ]


def test_what_accrued_survives_payment_in_full(world, contract):
    world.pay(contract, "7920.00", "2025-01-27")

    world.run("2025-01-27", "2025-02-01", "2025-03-01")

    assert working(contract) == ["penalty 01-25 3 7920.00 23.76"]
    assert balances(contract) == ("7920.00", "-23.76")


def test_a_payment_entered_late_reverses_the_lines_that_it_makes_wrong(world, contract):
    world.run("2025-02-01")
    world.pay(contract, "7920.00", "2025-01-26")

    world.run("2025-02-10", "2025-03-01", "2025-04-01")

    assert working(contract) == ["penalty 01-25 7 7920.00 -55.44", "penalty 01-25 2 7920.00 15.84"]
    assert str(contract.demands.get(kind="penalty").outstanding) == "15.84"


def test_a_missing_rate_holds_only_the_charge(world, contract):
    for since in ("2020-01-01", "2025-01-01"):
        world.rate("nbu", 0, since, is_withdrawn=True)
    world.meter(contract.site, "2025-02", total_kwh=1000)

    world.run("2025-03-05")

    assert holds(contract) == [
        "2025-02 late_charge: Немає ставки «Облікова ставка НБУ» на 25.01.2025"
    ]
    assert len(documents(contract, "act")) == 1

    world.rate("nbu", "18.25", "2025-01-01")
    world.run("2025-03-06")

    assert (working(contract), holds(contract)) == (["penalty 01-25 35 7920.00 277.20"], [])


def test_inflation_waits_for_full_payment_and_for_its_indices(world, active):
    world.rate("cpi", 101, "2025-03")
    world.pay(active, "6189.12", "2025-04-20")

    world.run("2025-04-01")
    assert working(active) == ["penalty 03-13 19 6189.12 117.59", "interest 03-13 19 6189.12 9.67"]

    world.run("2025-05-01", "2025-05-02")
    assert holds(active) == [
        "2025-04 inflation: Немає ставки «Індекс споживчих цін» за квітень 2025"
    ]

    world.rate("cpi", 102, "2025-04")
    world.run("2025-05-12", "2025-06-01", "2025-07-01")
    assert (working(active), holds(active)) == (["inflation 03-01 61 6189.12 186.91"], [])


def test_inflation_billed_early_is_not_billed_twice(world, active):
    world.rate("cpi", 101, "2025-03")
    assert str(bill_inflation_now(active, today=day("2025-04-10")).total) == "61.89"
    world.rate("cpi", 102, "2025-04")
    world.pay(active, "6189.12", "2025-04-20")

    world.run("2025-04-11", "2025-05-01")

    assert working(active)[2:] == [
        "inflation 03-01 31 6189.12 -61.89",
        "inflation 03-01 61 6189.12 186.91",
    ]


def test_waived_days_are_neither_charged_nor_reversed_again(world, contract):
    world.run("2025-02-01")
    penalty = contract.documents.get(kind="penalty")

    waive_late_charges(penalty, reason="Перше прострочення", today=day("2025-02-03"))

    with pytest.raises(ValidationError, match="вже списано"):
        waive_late_charges(penalty, reason="Ще раз", today=day("2025-02-03"))
    world.pay(contract, "7920.00", "2025-01-26")
    world.run("2025-02-04", "2025-03-01")
    assert balances(contract)[1] == "0.00"
    assert not any(demand.outstanding for demand in contract.demands.all())


@pytest.mark.parametrize(("waived", "left"), [("2025-01", "-193.76"), ("2025-02", "-50.44")])
def test_a_waiver_takes_its_own_days_as_they_were_corrected(world, contract, waived, left):
    world.run("2025-02-01")
    world.pay(contract, "1000.00", "2025-01-26")
    world.run("2025-03-01")  # January falls from 55.44 to 50.44, and February is 193.76.

    penalty = contract.documents.get(kind="penalty", month=day(waived))
    waive_late_charges(penalty, reason="Домовленість", today=day("2025-03-03"))
    world.run("2025-04-01")

    assert balances(contract)[1] == left


def test_a_waiver_covers_earlier_days_that_no_other_document_charged(world, contract):
    payment = world.pay(contract, "7920.00", "2025-01-20")
    world.run("2025-02-01")
    grounds = Grounds(by=by_staff("2025-02-10")["user"], reason="Чужий", today=day("2025-02-10"))
    reverse(payment, source=Place(contract, "energy"), grounds=grounds)
    world.run("2025-03-01")

    penalty = contract.documents.get(kind="penalty")
    waiver = waive_late_charges(penalty, reason="Наша помилка", today=day("2025-03-03"))
    world.run("2025-04-01")

    assert (str(waiver.total), balances(contract)[1]) == ("-277.20", "0.00")


def test_what_has_accrued_so_far_and_what_another_day_costs(world, contract):
    world.run("2025-02-01")

    accrual = accrued_so_far(contract, today=day("2025-02-10"))

    assert (str(accrual.total), str(accrual.tomorrow)) == ("79.20", "7.92")
