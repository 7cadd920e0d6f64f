import pytest

from billing.documents.pricing_inputs import recorded_inputs
from billing.models import Hold
from contracts.models import BillingSettings, PurchaseSchedule, Supplier
from market.operations import store_months
from offers.models import Offer
from offers.pricing.month import price_month
from tests.support.world import by_day, day, documents, holds, lines, packed


def act_of(contract, month):
    return contract.documents.get(kind="act", month=day(month))


@pytest.mark.parametrize(
    ("month", "change", "close", "expected"),
    [
        ("2025-03", "2025-03-31", "2025-04-05", ["719.000 × 5.70000 = 4098.30"]),
        ("2025-10", "2025-10-31", "2025-11-05", ["721.000 × 5.70000 = 4109.70"]),
    ],
)
def test_a_tariff_change_after_a_clock_change_splits_by_real_hours(
    world, month, change, close, expected
):
    world.prices(month)
    world.rate("transmission", 700, change)
    contract = world.contract("hourly-market", start=month)
    world.meter(contract.site, month, 1)

    world.run(close)

    assert lines(act_of(contract, month)) == [*expected, "24.000 × 5.90000 = 141.60"]


def test_days_that_return_to_an_earlier_tariff_share_its_line(world):
    world.rate("transmission", 900, "2025-02-10", "2025-02-16")
    contract = world.contract("fixed-price", group="b")
    world.meter(contract.site, "2025-02", total_kwh=1000)

    world.run("2025-03-05")

    # floor(1,000,000 × 16 / 28) − floor(1,000,000 × 9 / 28) Wh fall on the dear week.
    assert lines(act_of(contract, "2025-02")) == [
        "750.000 × 6.60000 = 4950.00",
        "250.000 × 7.00000 = 1750.00",
    ]


def test_a_part_month_needs_and_bills_only_its_supplied_days(world):
    world.prices("2024-12")
    world.prices("2025-02", dam=lambda d, _: 3000 if 10 <= d.day <= 19 else None)
    world.profile("2025-02")
    contract = world.contract("hourly-market", start="2025-02-10", end="2025-02-19")
    late = world.site(contract, group="b", start_date=day("2025-02-15"), expected_kwh=280)
    world.meter(contract.site, "2025-02", lambda d, _: 1 if d.day >= 5 else None)
    world.meter(late, "2025-02", total_kwh=60)

    world.run("2025-01-15", "2025-02-15", "2025-03-05", "2025-04-05")

    # 1000 × 10 / 28 → 357 kWh and 280 × 5 / 28 = 50 kWh.
    assert lines(contract.documents.get(kind="advance")) == ["407.000 × 5.70000 = 2319.90"]
    assert lines(contract.documents.get(kind="act")) == ["300.000 × 3.70000 = 1110.00"]
    assert holds(contract) == []


def test_a_held_month_stops_neither_later_months_nor_other_contracts(world):
    held, other = world.contract("fixed-price"), world.contract("fixed-price")
    world.meter(held.site, "2025-02", lambda d, hour: None if d.day == 7 and hour > 22 else 1)
    for site, month in [(held.site, "2025-03"), (other.site, "2025-02"), (other.site, "2025-03")]:
        world.meter(site, month, 1)

    world.run("2025-03-05", "2025-04-05")

    assert holds(held) == [
        (
            f"2025-02 close: Немає даних обліку {held.site.eic} за 07.02.2025, година 23"
            " (усього годин без даних: 2)"
        )
    ]
    assert Hold.objects.get().since_date == day("2025-03-05")
    assert documents(held, "act") == ["act 2025-03 2025-04-05 - 5884.56"]
    assert len(documents(other, "act")) == 2

    world.meter(held.site, "2025-02", lambda d, hour: 1 if d.day == 7 else None)
    world.run("2025-04-08")

    assert documents(held, "act", month="2025-02") == ["act 2025-02 2025-04-08 - 5322.24"]
    assert holds(held) == []


@pytest.mark.parametrize(
    ("offer", "site", "reason"),
    [
        ("cost-plus", {}, "Немає цін негативного небалансу за лютий 2025"),
        ("cost-plus", {"group": "b"}, "Немає профілю групи «б» оператора north за лютий 2025"),
        (
            "active-consumer",
            {"operator": "south"},
            "Немає ставки «Тариф на розподіл» на 01.02.2025 (оператор south, клас напруги 2)",
        ),
    ],
)
def test_what_is_missing_is_never_taken_as_zero(world, offer, site, reason):
    world.prices("2025-02", negative=None)
    contract = world.contract(offer, end="2025-02-28", **site)
    world.meter(contract.site, "2025-02", 1)

    world.run("2025-03-05")

    assert (documents(contract), holds(contract)) == ([], [f"2025-02 close: {reason}"])


def test_nothing_is_issued_without_the_suppliers_details(world):
    Supplier.objects.all().delete()
    contract = world.contract("fixed-price")

    world.run("2025-01-15")

    assert holds(contract) == ["2025-02 advance: Немає реквізитів постачальника"]


def test_a_month_with_no_volume_closes_at_zero_unless_it_has_a_cost(world):
    world.prices("2025-02")
    idle, costly = world.contract("hourly-market"), world.contract("split-prepayment")
    world.meter(idle.site, "2025-02", 0)
    world.meter(costly.site, "2025-02", 0)

    world.run("2025-03-05")

    assert documents(idle, month="2025-02") == ["act 2025-02 2025-03-05 - 0.00"]
    # The estimate of 1000 kWh was bought at 5 and sold back at 4.
    assert "є витрати на 1\u00a0000,00\u00a0грн" in holds(costly)[0]


def test_the_schedule_that_was_bought_stands_in_for_the_forecast(world):
    world.prices("2025-02")
    contract = world.contract("split-prepayment")
    world.forecast(contract.site, "2025-02", total_kwh=1344, received="2025-01-10")
    world.meter(contract.site, "2025-02", 2)
    bought = packed("2025-02", by_day(3, 1))
    store_months([PurchaseSchedule(site=contract.site, month=day("2025-02"), volumes=bought)])

    world.run("2025-03-05")

    # Every two hours: 4 kWh bought at 5, one more at 6, one sold back at 4.
    assert lines(act_of(contract, "2025-02")) == ["1344.000 × 6.10000 = 8198.40"]


def test_each_month_is_billed_under_the_offer_then_in_force(world):
    world.prices("2025-02")
    world.rate("transmission", 800, "2025-03-01")
    contract = world.contract("hourly-market")
    fixed = Offer.objects.get(code="fixed-price")
    contract.subscriptions.create(offer=fixed, start_date=day("2025-03-01"))
    world.meter(contract.site, "2025-02", 1)
    world.meter(contract.site, "2025-03", 1)

    world.run("2025-04-05")

    assert lines(act_of(contract, "2025-02")) == ["672.000 × 5.70000 = 3830.40"]
    assert lines(act_of(contract, "2025-03")) == ["743.000 × 6.60000 = 4903.80"]


def test_the_suppliers_settings_move_the_close_and_the_tax_date(world):
    BillingSettings.objects.create(close_day=2, tax_date="month_end", min_payment_days=10)
    world.rate("vat", 10, "2025-03-01")
    contract = world.contract("fixed-price", group="b")
    world.meter(contract.site, "2025-02", total_kwh=100)

    world.run("2025-03-01", "2025-03-02")

    assert documents(contract, month="2025-02") == [
        "act 2025-02 2025-03-02 - 792.00",
        "final 2025-02 2025-03-02 2025-03-12 792.00",
    ]


def test_an_act_prices_the_same_from_its_recorded_inputs_whatever_changed_since(world):
    world.prices("2025-02")
    contract = world.contract("cost-plus")
    world.meter(contract.site, "2025-02", by_day(2, 1))
    world.run("2025-03-05")

    world.prices("2025-02", dam=9000, negative=9900)
    world.meter(contract.site, "2025-02", 7)
    world.rate("transmission", 999)
    world.forecast(contract.site, "2025-02", 3, received="2025-01-02")

    act = act_of(contract, "2025-02")
    assert price_month(recorded_inputs(act)).act.as_json() == act.lines
