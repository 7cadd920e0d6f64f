"""February 2025 has 672 hours. The day-ahead price is 5.00, and imbalances cost 6.00 and 4.00."""

from datetime import datetime
from decimal import Decimal

import pytest

from billing.books.batch import read_book
from billing.projections.hour_prices import price_hours
from billing.projections.outlook import project_month
from billing.projections.remedy import find_remedy
from contracts.outages import report_outage
from core.hours import KYIV
from market.estimates import fill_by_clock
from notices.models import Notice
from offers.models import Offer, OfferVersion
from tests.support.world import by_day, day, hourly


def until(number, value):
    return lambda on, hour: (
        None if on.day > number else value(on, hour) if callable(value) else value
    )


def project(contract, today="2025-02-15"):
    return project_month(read_book(contract, today=day(today)))


def overrunning(world, offer="split-prepayment", *, metered=14, kwh=12, **forecast):
    """It declared 10 kWh an hour. February's prices are out to the 15th, and no imbalances."""
    contract = world.contract(offer)
    world.prices("2024-12", "2025-01")
    world.prices("2025-02", dam=until(15, 5000), negative=None)
    world.forecast(
        contract.site, "2025-02", received="2025-01-03", **forecast or {"total_kwh": 6720}
    )
    world.meter(contract.site, "2025-02", until(metered, kwh))
    return contract


def test_the_projection_of_a_steady_month_is_its_act_and_its_fine(world):
    contract = overrunning(world)
    world.pay(contract, "20000.00", "2025-01-25")
    world.run("2025-01-24", "2025-02-04")
    issued = contract.documents.count()

    outlook = project(contract)

    assert (outlook.metered_wh, outlook.projected_wh) == (4032_000, 8064_000)
    assert (outlook.band.low_wh, outlook.band.high_wh) == (6384_000, 7056_000)
    # (6720 × 5 + 1344 × 6) / 8064 = 5.16667, and 0.60 more, with VAT.
    assert (outlook.bill.total, outlook.fine) == (Decimal("55802.92"), 1344 * 6)
    assert (outlook.bill.to_pay, outlook.bill.invoiced) == (Decimal("35802.92"), 40320)
    assert contract.documents.count() == issued

    world.prices("2025-02")
    world.meter(contract.site, "2025-02", 12)
    world.run("2025-03-05")
    assert contract.documents.get(kind="act").total == outlook.bill.total
    assert contract.fines.get().amount == outlook.fine


def test_a_reported_stop_is_taken_off_and_a_past_one_shapes_nothing(world):
    contract = overrunning(world, kwh=lambda on, _: 0 if on.day > 7 else 12)
    sender = {"site": contract.site, "user": world.user(contract), "today": day("2025-02-15")}
    for first, end in ((8, 15), (20, 22)):
        start, stop = (datetime(2025, 2, number, tzinfo=KYIV) for number in (first, end))
        report_outage(starts_at=start, ends_at=stop, reason="Ремонт", **sender)

    assert project(contract).projected_wh == (28 - 7 - 2) * 24 * 12_000


def test_old_data_tells_nothing_and_missing_prices_hide_only_the_money(world):
    contract = world.contract("hourly-market")
    assert "Свіжих даних" in project(contract).obstacle
    world.meter(contract.site, "2025-02", until(6, 1))

    old, fresh = project(contract), project(contract, "2025-02-14")

    assert (old.metered_wh, old.projected_wh, old.bill, old.fine) == (144_000, None, None, None)
    assert "по 06.02.2025" in old.obstacle
    assert (fresh.projected_wh, fresh.bill) == (672_000, None)


def test_an_active_consumers_export_is_set_off_and_group_b_goes_on_as_last_month(world):
    world.prices("2025-02")
    active, monthly = world.contract("active-consumer"), world.contract("hourly-market", group="b")
    world.meter(active.site, "2025-02", until(14, by_day(0, 2)), export=until(14, by_day(1, 0)))
    world.meter(monthly.site, "2025-01", total_kwh=3100)

    bill = project(active).bill

    # 672 × (5.175 + 2.50) and 336 × 4.75, both with VAT.
    assert (bill.total, bill.to_pay) == (Decimal("6189.12"), Decimal("4273.92"))
    assert project(monthly).bill.total == Decimal("19152.00")  # 2800 × 5.70 with VAT


@pytest.mark.parametrize("offer", ["split-prepayment", "hourly-market"])
def test_the_remedy_leaves_no_fine(world, offer):
    contract = overrunning(world, offer)

    remedy = find_remedy(project(contract), contract.site)

    assert (remedy.plan.total_wh, remedy.outlook.fine) == (8064_000, 0)
    assert find_remedy(project(contract, "2025-02-26"), contract.site) is None


def test_where_hours_are_required_the_open_days_make_up_for_the_earlier_ones(world):
    usual = OfferVersion.objects.get(offer__code="split-prepayment")
    source = usual.source.replace("split-prepayment", "by-hours")
    Offer.objects.create(code="by-hours", title="По годинах").versions.create(
        number=1,
        valid_from=usual.valid_from,
        published_at=usual.published_at,
        source=source.replace("[forecast]", "[forecast]\nhourly_for_group_a = true"),
    )
    contract = overrunning(world, "by-hours")

    remedy = find_remedy(project(contract), contract.site)

    assert (remedy.plan.total_wh, remedy.outlook.fine) == (8064_000, 0)
    assert set(remedy.plan.hours[: 17 * 24]) == {10_000}


def test_one_notice_goes_out_in_the_last_days_to_correct_and_only_where_there_is_a_risk(world):
    fined = overrunning(world, metered=21)
    topped = overrunning(world, "fixed-price", metered=19, kwh=13)
    overrunning(world, metered=21, kwh=10)
    overrunning(world, metered=10)
    told = Notice.objects.filter(event="month_at_risk")

    world.run("2025-01-24", "2025-02-04", "2025-02-19")
    assert not told.exists()
    world.run("2025-02-20", "2025-02-22", "2025-02-23")

    bodies = {notice.contract: notice.body.replace("\xa0", " ") for notice in told}
    assert (told.count(), bodies.keys()) == (2, {fined, topped})
    assert "штраф: близько 8 064" in bodies[fined]
    assert "до 25.02.2025" in bodies[fined]
    assert "доплата понад передоплату: близько 15 967" in bodies[topped]  # 2016 × 7.92


def test_an_hour_with_no_price_takes_the_mean_of_its_clock_hour():
    known = hourly("2025-03", until(2, lambda on, hour: 10 * hour + 2 * on.day), scale=1)

    filled = fill_by_clock(known, day("2025-03")).tolist()

    assert filled[:48] == known[:48].tolist()
    assert filled[29 * 24 :][:5] == [13, 23, 33, 53, 63]  # The 30th skips 03:00.


def prices(contract, on="2025-02-15"):
    return price_hours(read_book(contract, today=day("2025-02-14")), day(on))


@pytest.mark.parametrize(
    ("offer", "terms", "second_hour", "is_own", "advice"),
    [
        ("hourly-market", {"distribution": "supplier"}, "4.70", True, ""),
        ("hourly-market", {"parameters": {"margin": "0.15"}}, "2.65", True, ""),
        ("hourly-market", {"group": "b"}, "2", False, "місячний облік"),
        ("active-consumer", {"transmission": "direct"}, "4.07", True, ""),
        ("fixed-price", {}, "6.60", True, "коштують однаково"),
        ("split-prepayment", {}, "2", False, "прогноз місячний"),
    ],
)
def test_an_hours_price_is_what_a_kwh_adds(world, offer, terms, second_hour, is_own, advice):
    world.prices("2025-02", dam=until(15, lambda _, hour: 1000 * hour), negative=None)

    found = prices(world.contract(offer, **terms))

    assert (found.hours[1].price, found.is_own) == (Decimal(second_hour), is_own)
    assert advice in found.advice if advice else not found.advice
    marked = ([], []) if offer == "fixed-price" else ([1, 2, 3], [22, 23, 24])
    assert (found.cheapest, found.dearest) == marked
    assert found.hours[1].export_price == (Decimal("1.9") if offer == "active-consumer" else None)


@pytest.mark.parametrize("offer", ["cost-plus", "hourly-market"])
def test_moving_load_against_an_hourly_forecast_is_called_imbalance(world, offer):
    contract = overrunning(world, offer)
    world.forecast(contract.site, "2025-02", 10, received="2025-01-04")

    assert "створює небаланс" in prices(contract).advice
    later = prices(contract, "2025-02-16")
    assert (later.is_published, {hour.price for hour in later.hours}) == (False, {None})
