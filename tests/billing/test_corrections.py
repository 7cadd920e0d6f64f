import pytest

from contracts.changes import note_change
from tests.world import day, documents, lines


def correct(world, contract, total_kwh, on, effective="2025-02-20"):
    return world.forecast(
        contract.site, "2025-02", total_kwh=total_kwh, received=on, effective=effective
    )


@pytest.fixture
def fixed(world):
    contract = world.contract("fixed-price", group="b", end="2025-02-28")
    world.run("2025-01-15")
    return contract


@pytest.fixture
def market(world):
    """Its advance of 1000 × 5.70 × 1.2 is paid."""
    world.prices("2024-12", "2025-02")
    world.prices("2025-01", dam=9000)
    contract = world.contract("hourly-market", end="2025-02-28")
    world.pay(contract, "6840.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20")
    return contract


def test_an_increase_is_a_further_advance_from_the_day_it_is_received(world, fixed):
    correct(world, fixed, 1500, "2025-02-03")

    world.run("2025-02-02", "2025-02-03", "2025-02-04")

    assert documents(fixed)[1:] == ["advance 2025-02 2025-02-03 2025-02-10 3960.00"]


def test_a_decrease_lowers_the_demand_and_frees_what_was_paid_above_it(world, fixed):
    world.pay(fixed, "6000.00", "2025-01-24")
    correct(world, fixed, 500, "2025-02-03")

    world.run("2025-02-03")

    assert documents(fixed)[1:] == ["decrease 2025-02 2025-02-03 - -3960.00"]
    demand = fixed.demands.get()
    assert (str(demand.paid), str(demand.outstanding)) == ("3960.00", "0.00")
    assert str(fixed.funds.get(payment=None).unspent) == "2040.00"


def test_an_increase_that_needs_payment_takes_effect_once_paid(world, market):
    increase = correct(world, market, 1200, "2025-02-03")
    world.run("2025-02-03")
    increase.refresh_from_db()

    assert increase.status == "awaiting_payment"
    assert lines(market.documents.latest("pk")) == ["200.000 × 5.70000 = 1140.00"]

    world.pay(market, "1368.00", "2025-02-27")
    world.run("2025-03-02")
    increase.refresh_from_db()

    assert increase.status == "accepted"


def test_an_increase_still_unpaid_when_the_month_ends_lapses(world, market):
    increase = correct(world, market, 1200, "2025-02-03")
    world.pay(market, "368.00", "2025-02-10")

    world.run("2025-02-03", "2025-02-28", "2025-03-01")

    increase.refresh_from_db()
    assert increase.status == "lapsed"
    assert documents(market, "decrease") == ["decrease 2025-02 2025-03-01 - -1368.00"]
    assert not any(demand.outstanding for demand in market.demands.all())
    assert str(market.funds.get(payment=None).unspent) == "368.00"


def test_a_decrease_above_the_first_share_waits_for_the_second(world):
    world.prices("2024-12")
    contract = world.contract("split-prepayment", end="2025-02-28")
    world.run("2025-01-24")
    correct(world, contract, 100, "2025-01-27")

    world.run_through("2025-01-27", "2025-02-05")

    assert [row.split()[-1] for row in documents(contract)] == ["3600.00", "2400.00", "-5400.00"]
    assert str(sum(demand.outstanding for demand in contract.demands.all())) == "600.00"


def test_a_contract_that_ends_before_an_advanced_month_gets_the_advance_back(world):
    contract = world.contract("fixed-price", group="b")
    world.run("2025-01-15", "2025-02-15")
    contract.end_date = day("2025-02-21")
    contract.save()
    note_change(contract.pk, first=contract.end_date)

    world.run("2025-02-16")

    assert documents(contract, "decrease") == [
        "decrease 2025-02 2025-02-16 - -1980.00",  # a week of 28 days
        "decrease 2025-03 2025-02-16 - -7920.00",
    ]


def test_a_letter_entered_late_leaves_a_later_increase_waiting(world, market):
    increase = correct(world, market, 1200, "2025-02-05")

    correct(world, market, 900, "2025-02-03")

    increase.refresh_from_db()
    assert increase.status == "awaiting_payment"


def statuses(*forecasts):
    for forecast in forecasts:
        forecast.refresh_from_db()
    return [forecast.status for forecast in forecasts]


@pytest.mark.parametrize(
    "runs", [["2025-02-03", "2025-02-05", "2025-02-10"], ["2025-02-03", "2025-02-12"]]
)
def test_an_increase_paid_before_the_next_letter_outlives_its_lapse(world, market, runs):
    first = correct(world, market, 1200, "2025-02-03")
    second = correct(world, market, 1500, "2025-02-10")
    world.pay(market, "1368.00", "2025-02-05")

    world.run(*runs, "2025-03-01")

    assert statuses(first, second) == ["accepted", "lapsed"]
    # 200 and 300 kWh at 5.70 with VAT, and the 300 taken back.
    assert [row.split()[-1] for row in documents(market)[1:]] == ["1368.00", "2052.00", "-2052.00"]


def test_a_letter_below_a_paid_increase_is_a_decrease(world, market):
    first = correct(world, market, 1200, "2025-02-03")
    second = correct(world, market, 1100, "2025-02-10")
    world.pay(market, "1368.00", "2025-02-05")

    world.run("2025-02-03", "2025-02-05", "2025-02-10")

    assert statuses(first, second) == ["accepted", "accepted"]
    assert documents(market, "decrease") == ["decrease 2025-02 2025-02-10 - -684.00"]


@pytest.mark.parametrize("runs", [["2025-02-03", "2025-02-10"], ["2025-02-10"]])
def test_the_next_letter_withdraws_an_unpaid_increase(world, market, runs):
    first = correct(world, market, 1200, "2025-02-03")
    second = correct(world, market, 1500, "2025-02-10")

    world.run(*runs)

    assert statuses(first, second) == ["withdrawn", "awaiting_payment"]
    assert str(sum(demand.outstanding for demand in market.demands.all())) == "3420.00"


@pytest.mark.parametrize(("total_kwh", "status"), [(1200, "awaiting_payment"), (900, "accepted")])
def test_a_letter_entered_before_the_estimate_exists_is_compared_with_it(world, total_kwh, status):
    world.prices("2024-12", "2025-01", "2025-02")
    contract = world.contract("hourly-market", end="2025-02-28")
    letter = correct(world, contract, total_kwh, "2025-02-03")

    world.run("2025-01-15", "2025-02-03")

    assert statuses(letter) == [status]
