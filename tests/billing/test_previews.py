from billing.books.batch import read_book
from billing.projections.month import fallback_forecasts, month_so_far, preview_advance
from offers.pricing.inputs import Plan
from tests.support.world import day


def test_the_advance_that_a_forecast_would_cause_before_and_after_it_is_out(world):
    world.prices("2024-12")
    contract = world.contract("split-prepayment")
    month, plans = day("2025-02"), {contract.site.pk: Plan(2_000_000)}

    before = preview_advance(read_book(contract, today=day("2025-01-10")), month, plans=plans)

    assert [tuple(map(str, share)) for share in before.shares] == [
        ("2025-01-24", "2025-01-29", "7200.00"),
        ("2025-02-04", "2025-02-10", "4800.00"),
    ]
    (estimate,) = fallback_forecasts(read_book(contract, today=day("2025-01-10")), month).values()
    assert (estimate.total_wh, contract.site.forecasts.count()) == (1_000_000, 0)

    world.run("2025-01-24")
    world.prices("2024-12", dam=9000)
    after = preview_advance(read_book(contract, today=day("2025-01-27")), month, plans=plans)

    assert (after.is_issued, str(after.total), str(after.change)) == (True, "12000.00", "6000.00")


def test_the_month_so_far_prices_whole_days_and_says_what_it_assumed(world):
    world.prices("2025-02", negative=None)
    contract = world.contract("split-prepayment")
    world.site(contract, group="b", expected_kwh=280)
    assert month_so_far(read_book(contract, today=day("2025-02-13"))) is None
    world.meter(contract.site, "2025-02", lambda d, hour: 2 if (d.day, hour) < (11, 7) else None)

    found = month_so_far(read_book(contract, today=day("2025-02-13")))

    # Ten days: 480 kWh metered and 100 kWh forecast, at 5 + 0.5 + 0.1.
    assert (found.period.last_day, found.volume_wh) == (day("2025-02-10"), 580_000)
    assert (str(found.total), len(found.caveats)) == ("3897.60", 2)
