"""The turns of the calendar and of the rates, each worked out by hand."""

from datetime import date

import pytest

from billing.reports.verification import findings
from tests.support.world import balances, documents, holds, lines


@pytest.fixture(autouse=True)
def books_stay_right(world):
    yield
    assert list(findings()) == []


def test_the_long_day_bills_its_extra_hour_and_a_tariff_splits_after_it(world):
    def last_hour_of_the_long_day(then, otherwise):
        return lambda day, hour: then if (day, hour) == (date(2025, 10, 26), 25) else otherwise

    world.prices("2025-10", dam=last_hour_of_the_long_day(10000, 5000))
    world.rate("transmission", 700, since="2025-10-27")
    contract = world.contract("hourly-market", start="2025-10-01", end="2025-10-31")
    world.meter(contract.site, "2025-10", last_hour_of_the_long_day(256, 1))

    world.run("2025-11-05")

    # 744 kWh at 5.00 and 256 at 10.00 make 6.28. The last five days took 120.
    assert lines(contract.documents.get(kind="act")) == [
        "880.000 × 6.98000 = 6142.40",
        "120.000 × 7.18000 = 861.60",
    ]


def test_a_new_years_tariff_passes_through_a_fixed_price_and_vat_follows_the_date(world):
    world.rate("transmission", 700, since="2026-01-01")
    world.rate("vat", 22, since="2026-01-01")
    contract = world.contract("fixed-price", start="2025-12-01", end="2026-01-31", group="b")
    world.meter(contract.site, "2025-12", total_kwh=1000)
    world.run("2025-12-15", "2026-01-05")
    world.rate("vat", 25, since="2026-01-10")
    world.meter(contract.site, "2025-12", total_kwh=1100)

    world.run("2026-01-12")

    assert documents(contract, "advance", "act", "adjustment") == [
        "advance 2025-12 2025-12-15 2025-12-22 7920.00",
        "advance 2026-01 2025-12-15 2025-12-24 8160.00",  # 6.80, with 20%
        "act 2025-12 2026-01-05 - 7920.00",  # 6.60, with the 20% of 31 December
        "adjustment 2025-12 2026-01-12 2026-01-19 792.00",  # still with 20%
    ]


def test_missed_months_are_charged_by_each_years_days_and_each_days_rate(world):
    world.rate("nbu", 15)
    world.rate("nbu", 10, since="2024-02-20")
    contract = world.contract("fixed-price", start="2023-11-01", end="2023-11-30", group="b")
    world.meter(contract.site, "2023-11", total_kwh=1000)

    world.run("2023-12-05", "2024-03-01")

    # 7920.00 from 13 December: 30% × 19 / 365, 30% × 50 / 366 and 20% × 10 / 366.
    (charge,) = contract.documents.filter(kind="penalty")
    assert [line["amount"] for line in charge.details["charges"]] == ["123.68", "324.59", "43.28"]
    assert documents(contract, "penalty") == ["penalty 2024-02 2024-03-01 2024-03-08 491.55"]


@pytest.mark.parametrize(("august", "losses"), [(99, ["47.56"]), (98, [])])
def test_deflation_lowers_the_inflation_loss_but_never_below_zero(world, august, losses):
    world.prices("2025-06")
    world.rate("cpi", "101.7", since="2025-07")
    world.rate("cpi", august, since="2025-08")
    contract = world.contract("active-consumer", start="2025-06-01", end="2025-06-30")
    world.meter(contract.site, "2025-06", 1.05)
    world.pay(contract, "962.76", "2025-08-16")
    world.pay(contract, "6000.00", "2025-08-20")

    world.run("2025-07-05", "2025-09-01")

    # 756 kWh × 7.675 × 1.2 is 6962.76, and × (1.017 × 0.99 − 1) it is 47.5557.
    charges = contract.documents.get(kind="penalty").details["charges"]
    assert [line["amount"] for line in charges if line["kind"] == "inflation"] == losses


def test_a_part_month_is_estimated_by_its_days_and_so_is_the_month_after_it(world):
    world.prices("2024-01", "2024-02")
    contract = world.contract("active-consumer", start="2024-02-20")
    world.meter(contract.site, "2024-02", 1)

    world.run("2024-02-01", "2024-03-12")

    advances = contract.documents.filter(kind="advance").order_by("month")
    # 1000 × 10 / 29, then 240 × 31 / 10 and 240 × 30 / 10.
    assert [each.volume_wh for each in advances] == [345_000, 744_000, 720_000]


@pytest.mark.parametrize(("group", "price"), [("a", "5.70000"), ("b", "4.70000")])
def test_after_an_idle_month_only_a_profile_still_gives_the_advance_its_price(world, group, price):
    world.prices("2025-02", dam=lambda _, hour: 4000 if hour <= 12 else 6000)
    world.profile("2025-02", lambda _, hour: 100 if hour <= 12 else 0)
    contract = world.contract("hourly-market", group=group)
    world.meter(contract.site, "2025-02", **{"a": {"kwh": 0}, "b": {"total_kwh": 0}}[group])

    world.run("2025-03-05")

    assert lines(contract.documents.get(kind="advance"))[0].startswith(f"1000.000 × {price}")


def test_a_cured_month_closes_on_the_day_and_its_advance_costs_nothing_meanwhile(world):
    world.rate("nbu", "18.25")  # 0.1% a day
    contract = world.contract("fixed-price", start="2025-10-01", end="2025-10-31")
    world.meter(contract.site, "2025-10", lambda _, hour: None if hour == 25 else 1)
    world.run("2025-09-15", "2025-11-05", "2025-12-01")
    assert [hold[:13] for hold in holds(contract)] == ["2025-10 close"]

    world.meter(contract.site, "2025-10", lambda _, hour: 1 if hour == 25 else None)
    world.run("2025-12-10")

    assert documents(contract)[1:] == [
        "penalty 2025-10 2025-11-05 2025-11-12 293.04",  # 7920.00 for 37 days
        "act 2025-10 2025-12-10 - 5900.40",
        "final 2025-10 2025-12-10 2025-12-17 5900.40",
    ]
    assert (holds(contract), balances(contract)) == ([], ("-5900.40", "-293.04"))


def test_export_first_reported_in_a_correction_takes_the_vat_of_its_own_date(world):
    world.prices("2025-06")
    world.rate("vat", 10, since="2025-07-10")
    contract = world.contract("active-consumer", start="2025-06-01", end="2025-06-30")
    world.meter(contract.site, "2025-06", 0)
    world.run("2025-07-05")

    world.meter(contract.site, "2025-06", 0, export=1)
    world.run("2025-07-11")

    # 720 kWh × 4.75 × 1.1.
    assert documents(contract, "purchase") == ["purchase 2025-06 2025-07-11 - 3762.00"]
