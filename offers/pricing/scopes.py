"""Binds the names in formulas to one contract's month."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import cast

import numpy as np

from core.exact import WH_PER_KWH
from core.formats import format_month
from core.hours import DAY, Period, add_months
from core.series import MissingDataError, Series, require, without_gaps
from market.prices import PRICE_UNIT, MarketMonth
from market.rates import ANY_NETWORK, Network
from offers.language.evaluation import NoValueError, Scope, Source
from offers.language.hourly import Hourly, multiply
from offers.pricing.inputs import MonthInputs
from offers.pricing.volumes import SiteVolumes

WH = Fraction(1, WH_PER_KWH)  # in kWh
KWH_PER_MWH = 1000


def rate_per_kwh(
    month: MonthInputs, name: str, day: date, network: Network = ANY_NETWORK
) -> Fraction:
    return _per_kwh(month.deal_rates.get(name, day, network))


@lru_cache(maxsize=1024)
def _per_kwh(per_mwh: Decimal) -> Fraction:
    return Fraction(per_mwh) / KWH_PER_MWH


def closing_scope(month: MonthInputs, sites: Sequence[SiteVolumes]) -> Scope:
    market, period = month.market, month.period

    return _scope(
        month,
        actual=lambda: _added(month, (site.actual for site in sites)),
        export=lambda: _added(month, (site.export for site in sites)),
        forecast=lambda: _added(month, (site.forecast for site in sites)),
        shape=lambda: _shape(month, sites),
        volume=lambda: sum(site.total_wh for site in sites) * WH,
        declared=lambda: sum(site.plan.total_wh for site in sites) * WH,
        dam=lambda: _prices(market, period, "day_ahead", "цін РДН"),
        negative_price=lambda: _prices(market, period, "negative", "цін негативного небалансу"),
        positive_price=lambda: _prices(market, period, "positive", "цін позитивного небалансу"),
        purchased=lambda: _added(
            month, (without_gaps(bought.volumes[period.hours]) for bought in month.purchases)
        ),
        purchased_cost=lambda: _purchased_cost(month),
    )


@lru_cache(maxsize=64)  # A batch's contracts share one market.
def _prices(market: MarketMonth, period: Period, series: str, what: str) -> Hourly:
    return Hourly.of(require(getattr(market, series), period, what), PRICE_UNIT)


def advance_scope(
    month: MonthInputs, sites: Sequence[SiteVolumes], previous_energy: Fraction | None
) -> Scope:
    def previous() -> Fraction:
        if previous_energy is None:
            raise NoValueError("закритого місяця з ціною ще немає")
        return previous_energy

    return _scope(
        month,
        forecast=lambda: _added(month, (site.planned for site in sites)),
        volume=lambda: sum(site.plan.total_wh for site in sites) * WH,
        previous_energy=previous,
    )


def _scope(month: MonthInputs, **sources: Source) -> Scope:
    deal = month.deal
    for name, parameter in deal.terms.parameters.items():
        sources[name] = partial(Fraction, deal.parameters.get(name, parameter.value))
    for name in deal.terms.indices:
        sources[name] = partial(_index, month, name)
    sources |= {
        "market_average": lambda: Fraction(month.arithmetic.price(month.market.weighted_average)),
        "market_fees": lambda: rate_per_kwh(month, "supplier_fees", month.period.month),
        "regulated_day": lambda: _regulated(month, "regulated_day"),
        "regulated_night": lambda: _regulated(month, "regulated_night"),
        "transmission_at_start": lambda: (
            rate_per_kwh(month, "transmission", deal.since)
            if deal.pays_transmission
            else Fraction()
        ),
    }
    return Scope(
        sources=sources,
        definitions=deal.terms.formulas,
        period=month.period,
        arithmetic=month.arithmetic,
        market_average=partial(_market_average, month),
    )


def _market_average(month: MonthInputs, offset: int, first: int, last: int) -> Fraction:
    wanted = add_months(month.period.month, offset)
    market = month.market if month.market.month == wanted else month.find_market(wanted)
    whole = Period.of_month(wanted)
    start, end = (wanted + DAY * (min(day, len(whole)) - 1) for day in (first, last))
    return Fraction(month.arithmetic.price(market.average_over(whole.clip(start, end))))


def _index(month: MonthInputs, name: str) -> Fraction:
    first_day = month.period.month
    if (value := month.rates.find(name, first_day)) is None:
        label = month.deal.terms.indices[name].label
        raise MissingDataError(
            f"Немає індексу «{label}» за {format_month(first_day)}", cause="rate"
        )
    return _per_kwh(value)


def _added(month: MonthInputs, parts: Iterable[Series]) -> Hourly:
    if series := list(parts):
        return Hourly.of(reduce(np.add, series), WH)
    hours = month.period.hours
    return Hourly(np.zeros(hours.stop - hours.start, dtype=np.int64), WH, 1)


def _shape(month: MonthInputs, sites: Sequence[SiteVolumes]) -> Hourly:
    """The operator's own profile for group b on one network; otherwise the actual hours."""
    operators = {s.site.network.operator if s.site.group == "b" else None for s in sites}
    if len(operators) != 1 or None in operators:
        return _added(month, (site.actual for site in sites))
    profile = sites[0].profile(month.period)
    return Hourly.of(profile if profile.any() else np.ones_like(profile), WH)


def _purchased_cost(month: MonthInputs) -> Fraction:
    hours, cost = month.period.hours, Fraction()
    for bought in month.purchases:
        volumes = Hourly.of(without_gaps(bought.volumes[hours]), WH)
        prices = Hourly.of(without_gaps(bought.prices[hours]), PRICE_UNIT)
        cost += cast("Hourly", multiply(volumes, prices)).total()
    return cost


def _regulated(month: MonthInputs, name: str) -> Fraction:
    """With neither rate entered there is no regulated price. With one, the other is missing."""
    first_day = month.period.month
    if all(month.rates.find(n, first_day) is None for n in ("regulated_day", "regulated_night")):
        raise NoValueError("регульованої ціни немає")
    return rate_per_kwh(month, name, first_day)
