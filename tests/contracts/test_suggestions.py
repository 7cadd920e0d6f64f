import math
from datetime import datetime, timedelta

import pytest

from contracts.outages import report_outage
from contracts.rules import load_rules
from contracts.suggestions import suggest_forecast
from core.hours import KYIV, Period, months_between
from tests.support.world import day


def suggest(site, month, today):
    return suggest_forecast(site, Period.of_month(day(month)), rules=load_rules(), today=day(today))


def meter(world, site, first, last, kwh):
    for month in months_between(day(first), day(last)):
        world.meter(site, month, kwh)


def test_working_days_and_days_off_keep_their_own_shape_and_an_outage_leaves_no_mark(world):
    site = world.contract("cost-plus").site
    world.meter(
        site, "2025-02", lambda d, hour: 0 if d.day == 20 else hour if d.weekday() < 5 else 1
    )

    found = suggest(site, "2025-03", "2025-02-25")

    # 21 working days of 1 + 2 + … + 24 kWh, and ten days off, one of them an hour short.
    assert found.total_wh == (21 * 300 + 239) * 1000
    assert found.basis.endswith("по 24.02.2025.")
    assert "замало" in found.accuracy


def test_a_reported_stop_is_left_out_however_long(world):
    contract = world.contract("cost-plus")
    world.meter(contract.site, "2025-02", lambda d, _: 0 if d.day > 10 else 4)
    start = datetime(2025, 2, 11, tzinfo=KYIV)
    times = {"starts_at": start, "ends_at": start + timedelta(days=18), "today": day("2025-03-01")}
    report_outage(site=contract.site, reason="Ремонт", user=world.user(contract), **times)

    assert suggest(contract.site, "2025-04", "2025-03-03").total_wh == 720 * 4000

    times |= {"starts_at": start.replace(month=4), "ends_at": start.replace(month=4, day=13)}
    report_outage(site=contract.site, reason="Ремонт", user=world.user(contract), **times)
    assert suggest(contract.site, "2025-04", "2025-03-03").total_wh == (720 - 48) * 4000


def test_a_site_whose_weeks_repeat_gets_the_naive_rule_and_its_error(world):
    site = world.contract("cost-plus").site
    meter(world, site, "2024-09", "2025-01", lambda d, _: d.weekday() + 1)

    found = suggest(site, "2025-02", "2025-01-05")

    assert (found.method, found.total_wh) == ("last_week", 4 * 28 * 24 * 1000)
    assert "на 0\xa0% за місяць і на 0\xa0% за годину" in found.accuracy


def heating(on):
    """Invented: kWh an hour, from 30 in January to 10 in July."""
    return 20 + 10 * math.cos(2 * math.pi * (on.timetuple().tm_yday - 15) / 365)


@pytest.mark.parametrize(("since", "is_tried"), [("2023-03", True), ("2024-03", False)])
def test_last_years_season_is_taken_at_the_present_level(world, since, is_tried):
    site = world.contract("cost-plus").site
    grown = day("2024-06-01")
    meter(world, site, since, "2025-03", lambda d, _: round(heating(d) * (1 + (d >= grown) / 2), 3))

    found = suggest(site, "2025-04", "2025-03-05")

    april_kwh = sum(heating(d) * 1.5 * 24 for d in Period.of_month(day("2025-04")).days())
    assert (found.method, found.miss is not None) == ("last_year", is_tried)
    # Last week's level would be 34% over.
    assert found.total_wh / 1000 == pytest.approx(april_kwh, rel=0.03)


def test_a_monthly_meter_gets_its_daily_average_and_a_new_site_gets_nothing(world):
    site = world.contract("cost-plus", group="b", start="2025-02-19").site
    assert suggest(site, "2025-04", "2025-03-04") is None

    world.meter(site, "2025-02", total_kwh=50)

    assert suggest(site, "2025-04", "2025-03-04").total_wh == 150_000


def test_a_monthly_meter_follows_last_year_too(world):
    site = world.contract("cost-plus", group="b", start="2023-01-01").site
    for month in months_between(day("2023-01"), day("2025-02")):
        daily = month.month * 2 ** (month.year - 2023)
        world.meter(site, month, total_kwh=daily * len(Period.of_month(month)))

    found = suggest(site, "2025-04", "2025-03-04")

    assert (found.method, found.total_wh) == ("last_year", 16 * 30 * 1000)
