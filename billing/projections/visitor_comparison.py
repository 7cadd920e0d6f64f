"""A visitor's hours or monthly figure under every offer. Nothing is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np

from contracts.rules import load_rules
from core.exact import Arithmetic
from core.hours import Period, add_months, clock_hours, month_of
from core.series import GAP, Series
from market.models import DayAheadPrices, Rate
from market.prices import MarketMonth
from market.queries import load_market, load_markets, load_rates
from market.rates import Network
from offers.eligibility import Applicant
from offers.models import OfferVersion
from offers.pricing.comparison import Assumptions, Comparison, Sample, compare
from offers.pricing.inputs import AgreedTerms, MonthInputs, SiteMonth

MONTHS = 12
BUSY_WEIGHT = 4  # a busy hour against a quiet one
# A label and the busy hours by the clock.
SHAPES: dict[str, tuple[str, Sequence[int]]] = {
    "day": ("Переважно вдень, з 8 до 18", range(8, 18)),
    "flat": ("Рівномірно цілу добу", ()),
    "evening": ("Переважно ввечері, з 17 до 23", range(17, 23)),
    "night": ("Переважно вночі, з 23 до 7", (23, *range(7))),
}


@dataclass(frozen=True, eq=False)
class Usage:
    imports: Series
    exports: Series | None = None


def known_networks() -> list[Network]:
    rates = Rate.objects.filter(name="distribution", is_current=True, is_withdrawn=False)
    pairs = set(rates.values_list("operator", "voltage_class"))
    return [Network(*pair) for pair in sorted(pairs)]


def shaped_usage(total_wh: int, *, shape: str, today: date) -> dict[date, Usage]:
    """The same figure in each month of the latest year that has prices."""
    priced = DayAheadPrices.objects.filter(is_current=True, month__lt=month_of(today))
    months = priced.order_by("-month").values_list("month", flat=True)[:MONTHS]
    _, busy = SHAPES[shape]

    def weights(month: date) -> Series:
        return np.array([BUSY_WEIGHT if hour in busy else 1 for hour in clock_hours(month)])

    return {month: Usage(Arithmetic().spread(total_wh, weights(month))) for month in months}


def compare_for_visitor(
    usage: Mapping[date, Usage],
    offers: Sequence[OfferVersion],
    *,
    applicant: Applicant,
    network: Network,
    tax_status: str,
    error_percent: int,
    today: date,
) -> Comparison:
    """`applicant` has one site."""
    rules, rates = load_rules(), load_rates()
    terms = [offer.terms for offer in offers]
    samples, find_market = [], cache(load_market)
    for market in load_markets([(month, None) for month in sorted(usage)]) if terms else []:
        month = market.month
        site = _site(usage[month], month, group=applicant.sites[0].group, network=network)
        inputs = MonthInputs(
            deal=AgreedTerms(terms[0], today),
            period=site.period,
            sites=[site],
            market=_with_profile(market, site),
            rates=rates,
            arithmetic=rules.arithmetic,
            find_market=find_market,
        )
        closed = add_months(month, 1).replace(day=rules.settings.close_day)
        dated = rules.act_date(site.period, issued_date=closed)
        tax_date = rules.tax_date(month=month, issued_date=dated)
        samples.append(Sample(inputs=inputs, tax_date=tax_date))
    assumed = Assumptions(
        today=today,
        timetable=rules.timetable,
        close_day=rules.settings.close_day,
        applicant=applicant,
        tax_status=tax_status,
        error_percent=error_percent,
    )
    return compare(terms, samples, assumed)


def _site(usage: Usage, month: date, *, group: str, network: Network) -> SiteMonth:
    is_summed = group == "b" and GAP not in usage.imports
    return SiteMonth(
        eic="об’єкта",  # stands where a message about missing hours would name the code
        group=group,
        network=network,
        period=Period.of_month(month),
        imports=usage.imports,
        exports=usage.exports,
        total_wh=int(usage.imports.sum()) if is_summed else None,
    )


def _with_profile(market: MarketMonth, site: SiteMonth) -> MarketMonth:
    """The visitor's own hours stand in for an operator's profile that is not known."""
    if site.imports is None:
        return market
    return replace(market, profiles={site.network.operator: site.imports, **market.profiles})
