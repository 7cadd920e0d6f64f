import pytest

from billing.models import Run
from tests.support.world import balances, by_day, day, documents, holds, lines


def sums(document):
    return f"{document.volume_wh} {document.net} {document.vat}"


@pytest.fixture
def fixed(world):
    """February is closed at 1000 kWh, and paid."""
    contract = world.contract("fixed-price", group="b", end="2025-02-28")
    world.meter(contract.site, "2025-02", total_kwh=1000)
    world.pay(contract, "7920.00", "2025-03-01")
    world.run("2025-03-05")
    return contract


@pytest.fixture
def active(world):
    """February's act is 3094.56 and its purchase 1915.20, and the rest is paid."""
    world.prices("2025-02")
    contract = world.contract("active-consumer", end="2025-02-28")
    world.meter(contract.site, "2025-02", by_day(0, 1), export=by_day(1, 0))
    world.pay(contract, "1179.36", "2025-03-01")
    world.run("2025-03-05")
    return contract


def test_a_second_correction_adjusts_against_all_that_was_issued(world, fixed):
    world.rate("vat", 10, "2025-03-06")
    world.meter(fixed.site, "2025-02", total_kwh=1100)
    world.run("2025-03-10")
    world.meter(fixed.site, "2025-02", total_kwh=950)
    world.run("2025-03-11", "2025-03-12")

    first, second = fixed.documents.filter(kind="adjustment").order_by("pk")
    assert (sums(first), first.due_date) == ("100000 660.00 132.00", day("2025-03-17"))
    assert (sums(second), second.due_date) == ("-150000 -990.00 -198.00", None)
    assert balances(fixed) == ("396.00", "0.00")
    assert not first.demand.outstanding


def test_a_tariff_entered_after_the_close_adjusts_it(world, fixed):
    world.rate("transmission", 700, "2025-02-15")
    world.run("2025-03-10")

    assert sums(fixed.documents.get(kind="adjustment")) == "0 100.00 20.00"


def test_only_a_contract_whose_inputs_changed_is_looked_at(world, fixed, active):
    world.meter(fixed.site, "2025-02", total_kwh=1001)
    world.meter(active.site, "2025-03", 1)

    world.run("2025-03-10")

    assert Run.objects.latest("date").contract_count == 1


def test_more_export_corrects_the_purchase_the_set_off_and_the_payout(world, active):
    world.meter(active.site, "2025-02", by_day(0, 1), export=by_day(2, 0))
    world.run("2025-03-10")

    assert documents(active)[3:] == [
        "purchase 2025-02 2025-03-10 - 1915.20",
        "offset 2025-02 2025-03-10 - 1179.36",
        "payout 2025-02 2025-03-10 2025-03-15 735.84",
    ]
    assert balances(active)[0] == "1179.36"
    assert str(active.funds.get(payment=None).unspent) == "1179.36"


def test_an_adjustment_is_due_less_the_growth_of_the_set_off(world, active):
    world.meter(active.site, "2025-02", by_day(0, 2), export=by_day(2, 0))
    world.run("2025-03-10")

    adjustment = active.documents.get(kind="adjustment")
    assert (str(adjustment.total), str(adjustment.demand.outstanding)) == ("3094.56", "1179.36")


def test_a_set_off_that_shrinks_on_its_own_is_owed(world, active):
    world.meter(active.site, "2025-02", by_day(0, 1), export=0)
    world.run("2025-03-10")

    assert documents(active)[3:] == [
        "purchase 2025-02 2025-03-10 - -1915.20",
        "offset 2025-02 2025-03-10 2025-03-17 -1915.20",
    ]
    assert str(active.demands.get(kind="offset").outstanding) == "1915.20"


def test_a_rate_entered_after_a_fixed_price_advance_brings_a_corrective_invoice(world):
    contract = world.contract("fixed-price", start="2025-01-01", end="2025-02-28", group="b")
    world.run("2025-01-15")
    world.rate("transmission", 600, "2025-02-01")

    world.run("2025-01-20", "2025-01-21")

    assert documents(contract, month="2025-02")[1:] == [
        "advance 2025-02 2025-01-20 2025-01-27 120.00"
    ]
    assert lines(contract.documents.latest("pk")) == [
        "-1000.000 × 6.60000 = -6600.00",
        "1000.000 × 6.70000 = 6700.00",
    ]


def fines(contract):
    return [f"{fine.status} {fine.amount}" for fine in contract.fines.order_by("pk")]


def test_a_fine_waits_for_its_own_data_and_is_replaced_while_it_is_proposed(world):
    world.prices("2025-02", negative=None)
    contract = world.contract("hourly-market", end="2025-02-28")
    undeclared = world.site(contract)
    world.forecast(contract.site, "2025-02", 2, received="2025-01-10")
    world.meter(contract.site, "2025-02", by_day(3, 2))
    world.meter(undeclared, "2025-02", 9)

    world.run("2025-03-05")
    assert holds(contract) == ["2025-02 fine: Немає цін негативного небалансу за лютий 2025"]

    world.prices("2025-02")
    world.run("2025-03-06")
    world.meter(contract.site, "2025-02", by_day(3, 0))
    world.run("2025-03-07")

    assert (fines(contract), holds(contract)) == (["replaced 336.00", "proposed 1008.00"], [])
    assert balances(contract)[1] == "0.00"


@pytest.mark.parametrize(
    ("declared", "expected"),
    [(640, []), (639, ["proposed 198.00"]), (708, ["proposed 144.00"])],  # 672 kWh were taken
)
def test_a_deviation_over_five_percent_is_fined_in_whole(world, declared, expected):
    world.prices("2025-02")
    contract = world.contract("split-prepayment")
    world.forecast(contract.site, "2025-02", total_kwh=declared, received="2025-01-10")
    world.meter(contract.site, "2025-02", 1)

    world.run("2025-03-05")

    assert fines(contract) == expected


def test_a_cured_month_closes_before_a_later_one_is_adjusted(world):
    contract = world.contract("fixed-price", group="b", end="2025-03-31")
    world.meter(contract.site, "2025-03", total_kwh=1000)
    world.run("2025-01-15", "2025-04-05")

    world.meter(contract.site, "2025-02", total_kwh=1000)
    world.meter(contract.site, "2025-03", total_kwh=900)
    world.run("2025-04-07")

    assert documents(contract)[3:] == [
        "act 2025-02 2025-04-07 - 7920.00",
        "final 2025-02 2025-04-07 2025-04-14 7920.00",
        "adjustment 2025-03 2025-04-07 - -792.00",
    ]
