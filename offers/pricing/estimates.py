"""The supplier's estimate for a site whose consumer declared no forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from core.exact import Arithmetic
from core.hours import Period
from offers.terms import EstimateMethod, ForecastTerms

METHOD_LABELS = {
    "daily_average": "за середньодобовим споживанням",
    "last_declared": "за останнім заявленим обсягом",
    "last_actual": "за фактом останнього закритого місяця",
    "expected": "за очікуваним обсягом із договору",
}


@dataclass(frozen=True, slots=True)
class Figure:
    """A volume and the supplied days of the month that it is for."""

    wh: int
    period: Period


@dataclass(frozen=True, slots=True)
class SiteHistory:
    expected_wh: int
    closed: Sequence[Figure] = ()  # billed volumes, the latest first
    last_declared: Figure | None = None


@dataclass(frozen=True, slots=True)
class Estimate:
    wh: int
    method: str


def estimate(
    terms: ForecastTerms, history: SiteHistory, period: Period, arithmetic: Arithmetic
) -> Estimate:
    """By the offer's first method that gives more than zero, else from the contract."""

    def scaled(figure: Figure | None) -> int:
        if figure is None:
            return 0
        if figure.period.is_whole_month and period.is_whole_month:
            return figure.wh
        return arithmetic.whole_kwh(Fraction(figure.wh * len(period), len(figure.period)))

    def by(method: EstimateMethod) -> int:
        if method == "last_declared":
            return scaled(history.last_declared)
        if not history.closed:
            return 0
        if method == "last_actual":
            return scaled(history.closed[0])
        recent = history.closed[: terms.average_months]
        daily = Fraction(sum(f.wh for f in recent), sum(len(f.period) for f in recent))
        return arithmetic.whole_kwh(daily * len(period))

    for method in terms.estimate:
        if wh := by(method):
            return Estimate(wh, method)
    expected = Figure(history.expected_wh, Period.of_month(period.month))
    return Estimate(scaled(expected), "expected")
