from decimal import Decimal

import pytest

from core.exact import Arithmetic
from core.hours import Period, add_months
from market.rates import DatedRate, RateTable
from offers.pricing.lateness import Debt, daily_charges, inflation_loss
from offers.terms import LatePaymentTerms
from tests.support.world import day

# The state statistics service's indices, July 2010 to September 2019.
INDICES = """
99.8 101.2 102.9 100.5 100.3 100.8 101.0 100.9 101.4 101.3 100.8 100.4 98.7 99.6 100.1 100.0
100.1 100.2 100.2 100.2 100.3 100.0 99.7 99.7 99.8 99.7 100.1 100.0 99.9 100.2 100.2 99.9 100.0
100.0 100.1 100.0 99.9 99.3 100.0 100.4 100.2 100.5 100.2 100.6 102.2 103.3 103.8 101.0 100.4
100.8 102.9 102.4 101.9 103.0 103.1 105.3 110.8 114.0 102.2 100.4 99.0 99.2 102.3 98.7 102.0
100.7 100.9 99.6 101.0 103.5 100.1 99.8 99.9 99.7 101.8 102.8 101.8 100.9 101.1 101.0 101.8
100.9 101.3 101.6 100.2 99.9 102.0 101.2 100.9 101.0 101.5 100.9 101.1 100.8 100.0 100.0 99.3
100.0 101.9 101.7 101.4 100.8 101.0 100.5 100.9 101.0 100.7 99.5 99.4 99.7 100.7
"""
EVER = Period(day("2000-01"), day("2030-01"))


def debt(amount, due, *payments, **terms):
    falls = [(day(when), Decimal(paid)) for when, paid in payments]
    return Debt("1", Decimal(amount), day(due), LatePaymentTerms(**terms), falls)


def nbu(*rows):
    return RateTable(DatedRate("nbu", day(since), Decimal(value)) for since, value in rows)


def indices(first, values):
    months = enumerate(values.split())
    return RateTable(DatedRate("cpi", add_months(day(first), n), Decimal(v)) for n, v in months)


def amounts(owed, rates):
    return [str(charge.amount) for charge in daily_charges(owed, EVER, rates, Arithmetic())]


def test_published_three_percent_with_a_line_for_each_year():
    owed = debt(120000, "2022-01-11", ("2024-03-12", 120000), nbu_multiple=0, annual_percent=3)
    assert amounts(owed, nbu()) == ["3491.51", "3600.00", "708.20"]


def test_published_double_rate_across_a_change():
    owed = debt(100000, "2005-03-31", ("2006-03-31", 100000))
    lines = amounts(owed, nbu(("2005-01", 9), ("2005-07", 11)))
    assert sum(map(Decimal, lines)) == Decimal("21002.74")


def test_published_inflation_product():
    owed = debt(100, "2010-06-30", ("2019-09-30", 100), inflation=True)
    loss = inflation_loss(owed, day("2019-09-30"), indices("2010-07", INDICES), Arithmetic())
    assert round(100 + loss.amount, 1) == Decimal("287.4")


@pytest.mark.parametrize(
    ("counts_payment_day", "expected"), [(True, ["30.00", "10.00"]), (False, ["20.00", "10.00"])]
)
def test_a_part_payment_starts_a_new_line(counts_payment_day, expected):
    payments = [("2025-03-04", 18250), ("2025-03-06", 18250)]
    owed = debt(36500, "2025-03-01", *payments, counts_payment_day=counts_payment_day)
    # A rate entered again at the same value is no change.
    assert amounts(owed, nbu(("2025-01", 5), ("2025-03-03", 5))) == expected


def test_an_offer_may_stop_the_penalty_while_interest_runs_on():
    owed = debt(36500, "2025-01-31", ("2025-12-31", 36500), penalty_months=6, annual_percent=1)
    assert amounts(owed, nbu(("2025-01", 5))) == ["1810.00", "334.00"]


@pytest.mark.parametrize(
    ("due", "payments", "loss"),
    [
        ("2025-01-14", [("2025-02-15", 600), ("2025-03-16", 400)], "140.00"),  # 100 − 100 + 140
        ("2025-01-15", [("2025-03-16", 1000)], "80.00"),  # 0.8 × 1.35
        ("2025-01-15", [("2025-03-15", 1000)], None),  # deflation alone
    ],
)
def test_inflation_counts_the_debt_at_the_end_of_each_fifteenth(due, payments, loss):
    owed, rates = debt(1000, due, *payments, inflation=True), indices("2025-01", "110 80 135")
    found = inflation_loss(owed, day("2025-04-01"), rates, Arithmetic())
    assert (found and str(found.amount)) == loss
