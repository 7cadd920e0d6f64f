import pytest

from core.exact import Arithmetic
from core.hours import Period
from offers.pricing.estimates import Figure, SiteHistory, estimate
from offers.terms import ForecastTerms
from tests.support.world import day


def days(month, since=None):
    return Period.of_month(day(month)).clip(since and day(since), None)


def figure(kwh, *period):
    return Figure(int(kwh * 1000), days(*period))


CLOSED = [
    figure(0, "2025-04"),
    figure(310, "2025-03"),
    figure(580, "2025-02"),
    figure(9, "2025-01"),
]
JUNE, LATE_JUNE = days("2025-06"), days("2025-06", "2025-06-21")


@pytest.mark.parametrize(
    ("methods", "declared", "period", "kwh", "method"),
    [
        (["daily_average"], None, JUNE, 300, "daily_average"),  # 890 kWh in 89 days
        (["last_declared"], figure(100.5, "2025-05"), JUNE, 100.5, "last_declared"),
        (["last_declared"], figure(100, "2025-05"), LATE_JUNE, 32, "last_declared"),
        (["last_declared"], figure(7, "2025-05", "2025-05-30"), JUNE, 105, "last_declared"),
        (["last_declared", "daily_average"], figure(0, "2025-05"), JUNE, 300, "daily_average"),
        (["last_actual"], None, LATE_JUNE, 333, "expected"),
    ],
)
def test_the_first_method_above_zero_wins(methods, declared, period, kwh, method):
    history = SiteHistory(1_000_000, CLOSED, declared)
    found = estimate(ForecastTerms(estimate=methods), history, period, Arithmetic())
    assert (found.wh, found.method) == (kwh * 1000, method)
