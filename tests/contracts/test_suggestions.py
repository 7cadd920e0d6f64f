from contracts.rules import load_rules
from contracts.suggestions import suggest_forecast
from core.hours import Period
from tests.support.world import day


def suggest(site, month, today):
    return suggest_forecast(site, Period.of_month(day(month)), rules=load_rules(), today=day(today))


def test_working_days_and_days_off_keep_their_own_shape_and_an_outage_leaves_no_mark(world):
    site = world.contract("cost-plus").site
    world.meter(
        site, "2025-02", lambda d, hour: 0 if d.day == 20 else hour if d.weekday() < 5 else 1
    )

    found = suggest(site, "2025-03", "2025-02-25")

    # 21 working days of 1 + 2 + … + 24 kWh, and ten days off, one of them an hour short.
    assert found.total_wh == (21 * 300 + 239) * 1000
    assert found.basis.endswith("з 04.02.2025 по 24.02.2025.")


def test_a_monthly_meter_gets_its_daily_average_and_a_new_site_gets_nothing(world):
    site = world.contract("cost-plus", group="b", start="2025-02-19").site
    assert suggest(site, "2025-04", "2025-03-04") is None

    world.meter(site, "2025-02", total_kwh=50)

    assert suggest(site, "2025-04", "2025-03-04").total_wh == 150_000
