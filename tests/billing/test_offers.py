"""Each offer from its first advance to its first close, with the run on every day."""

import pytest

from contracts.models import Purchase
from market.operations import store_months
from tests.support.world import balances, by_day, day, documents, lines, packed


@pytest.fixture(autouse=True)
def nbu_rate(world):
    world.rate("nbu", 15, "2025-01-01")


def test_hourly_market(world):
    world.prices("2024-12", "2025-01")
    world.prices("2025-02", dam=by_day(4000, 6000))
    world.profile("2025-02", by_day(100, 300))
    contract = world.contract("hourly-market", distribution="supplier")
    shop = world.site(contract, group="b", expected_kwh=500)
    world.meter(contract.site, "2025-02", by_day(2, 1))
    world.meter(shop, "2025-02", total_kwh=560)
    world.pay(contract, "13860.00", "2025-01-27")

    world.run_through("2025-01-01", "2025-03-15")

    assert documents(contract) == [
        "advance 2025-02 2025-01-15 2025-01-27 13860.00",  # 1500 × (5 + 0.2 + 0.5 + 2) × 1.2
        "advance 2025-03 2025-02-15 2025-02-24 13860.00",
        "penalty 2025-02 2025-03-01 2025-03-07 45.57",  # 13860 × 30% × 4 / 365
        "act 2025-02 2025-03-05 - 14421.12",
        "final 2025-02 2025-03-05 2025-03-12 561.12",
        "advance 2025-04 2025-03-15 2025-03-25 15451.20",
    ]
    # E is (2 × 4 + 6) / 3 by the site's own hours, and (4 + 3 × 6) / 4 by the profile.
    assert lines(contract.documents.get(kind="act")) == [
        "1008.000 × 7.36667 = 7425.60",
        "560.000 × 8.20000 = 4592.00",
    ]
    # February's daily averages of 36 and 20 kWh, for 30 days, each at its own E.
    assert lines(contract.documents.get(month=day("2025-04"))) == [
        "1080.000 × 7.36667 = 7956.00",
        "600.000 × 8.20000 = 4920.00",
    ]
    assert balances(contract) == ("-561.12", "-45.57")


def test_active_consumer(world):
    world.prices("2024-12", "2025-01")
    world.prices("2025-02", dam=by_day(4000, 6000))
    contract = world.contract("active-consumer", transmission="direct")
    world.meter(contract.site, "2025-02", by_day(1, 5), export=by_day(2, 0))
    world.pay(contract, "8400.00", "2025-02-03")

    world.run_through("2025-01-01", "2025-03-12")

    assert documents(contract) == [
        "advance 2025-02 2025-01-12 2025-02-03 8400.00",  # 1000 × (5 + 2) × 1.2
        "advance 2025-03 2025-02-12 2025-03-03 8400.00",
        "act 2025-02 2025-03-05 - 16551.36",  # 1680 × (6 × 1.035 + 2) × 1.2
        "purchase 2025-02 2025-03-05 - 1532.16",  # 336 × 4 × 0.95 × 1.2
        "offset 2025-02 2025-03-05 - 1532.16",
        "final 2025-02 2025-03-05 2025-03-12 6619.20",
        "advance 2025-04 2025-03-12 2025-04-01 16128.00",  # 1680 × (6 + 2) × 1.2
    ]


def test_cost_plus(world):
    world.prices("2024-12", "2025-01", "2025-02")
    contract = world.contract("cost-plus")
    world.forecast(contract.site, "2025-02", 10, received="2025-01-06")  # the 5th is a Sunday
    world.meter(contract.site, "2025-02", by_day(12, 9))
    bought = {"volumes": packed("2025-02", 4), "prices": packed("2025-02", 4500, 100)}
    store_months([Purchase(contract=contract, month=day("2025-02"), segment="bilateral", **bought)])
    world.pay(contract, "45561.60", "2025-01-27")

    world.run_through("2025-01-01", "2025-03-05")

    assert documents(contract) == [
        "advance 2025-02 2025-01-20 2025-01-27 45561.60",  # 6720 × (5 × 1.03 + 0.5) × 1.2
        "advance 2025-03 2025-02-17 2025-02-24 45561.60",  # the last declared total
        "penalty 2025-02 2025-03-01 2025-03-07 159.78",  # 149.79 at 30% and 9.99 at 2%
        "act 2025-02 2025-03-05 - 48174.30",
        "final 2025-02 2025-03-05 2025-03-12 2612.70",
    ]
    # (672 × (4 × 4.5 + 6 × 5) × 1.03 + 336 × (2 × 6 − 1 × 4)) / 7056 + 0.1 + 0.5
    act = contract.documents.get(kind="act")
    assert lines(act) == ["7056.000 × 5.68952 = 40145.25"]
    assert {name: str(part) for name, part in act.quote.lines[0].price.components.items()} == {
        "energy": "4.57143",
        "margin": "0.13714",
        "imbalance": "0.38095",
        "fees": "0.10000",
        "transmission": "0.50000",
    }


def test_cost_plus_advance_takes_a_regulated_price_weighted_by_the_forecast(world):
    world.rate("regulated_day", 3000)
    world.rate("regulated_night", 1000)
    contract = world.contract("cost-plus", expected_kwh=672)

    world.run("2025-01-20")

    # 15 hours at 3 and 9 at 1 make 2.25, and no market price is needed.
    assert lines(contract.documents.get()) == ["672.000 × 2.81750 = 1893.36"]


def test_fixed_price(world):
    world.rate("transmission", 600, "2025-02-11")
    contract = world.contract("fixed-price", group="b")
    world.forecast(contract.site, "2025-02", total_kwh=3000, received="2025-01-03")
    world.meter(contract.site, "2025-02", total_kwh=2800)
    world.pay(contract, "23760.00", "2025-01-24")

    world.run_through("2025-01-01", "2025-03-05")

    assert documents(contract) == [
        "advance 2025-02 2025-01-15 2025-01-24 23760.00",  # 3000 × 6.60 × 1.2
        "advance 2025-03 2025-02-15 2025-02-24 24120.00",  # 3000 × 6.70 × 1.2
        "penalty 2025-02 2025-03-01 2025-03-07 79.30",  # 24120 × 30% × 4 / 365
        "act 2025-02 2025-03-05 - 22392.00",
    ]
    assert lines(contract.documents.get(kind="act")) == [
        "1000.000 × 6.60000 = 6600.00",
        "1800.000 × 6.70000 = 12060.00",
    ]
    assert str(contract.demands.get(month=day("2025-03")).paid) == "1368.00"


def test_split_prepayment(world):
    world.prices("2024-12", dam=by_day(4000, 6000), traded=by_day(200, 100))
    world.prices("2025-01", "2025-02")
    contract = world.contract("split-prepayment")
    world.forecast(contract.site, "2025-02", total_kwh=672, received="2025-01-15")
    world.meter(contract.site, "2025-02", 2)
    world.pay(contract, "2257.92", "2025-01-29")

    world.run_through("2025-01-01", "2025-03-05")

    # December's average is 14 / 3. The forecast is worth 672 × 4.66667 = 3136.00.
    assert documents(contract, month="2025-02") == [
        "advance 2025-02 2025-01-24 2025-01-29 2257.92",
        "advance 2025-02 2025-02-04 2025-02-10 1505.28",
        "penalty 2025-02 2025-03-01 2025-03-07 22.27",  # 1505.28 × 30% × 18 / 365
        "act 2025-02 2025-03-05 - 9838.08",  # 1344 × ((5 + 6) / 2 + 0.5 + 0.1) × 1.2
        "final 2025-02 2025-03-05 2025-03-10 7580.16",
    ]


def test_an_agreed_price_replaces_the_offers_own(world):
    contract = world.contract("fixed-price", parameters={"price": "6.25"})

    world.run("2025-01-15")

    assert lines(contract.documents.get()) == ["1000.000 × 6.25000 = 6250.00"]
