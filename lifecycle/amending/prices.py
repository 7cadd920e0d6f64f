"""What an amendment does to the price of a kWh, and how the market has moved meanwhile."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from contracts.models import Amendment
from contracts.supply import LoadedContract
from core.exact import round_to
from core.hours import DAY, Period, add_months, month_of
from core.series import MissingDataError, blank
from market.prices import PRICE_UNIT, MarketMonth
from market.queries import load_market
from market.rates import RateTable
from offers.language.evaluation import NoValueError
from offers.pricing.inputs import MonthInputs, Plan, SiteMonth
from offers.pricing.lines import UnitPrice
from offers.pricing.month import price_month

SAMPLE_WH = 1000  # in every hour


def percent_change(old: Decimal, new: Decimal) -> Decimal:
    return round_to((Fraction(new) / Fraction(old) - 1) * 100, 2) if old > 0 else Decimal(0)


@dataclass(frozen=True)
class MarketMove:
    """The market averages of the last whole months before two signings."""

    old_month: date
    new_month: date
    old: Decimal
    new: Decimal

    @property
    def percent(self) -> Decimal:
        return percent_change(self.old, self.new)


@dataclass(frozen=True)
class PriceChange:
    """One day's price, without VAT. All three have that day's tariffs and the same market."""

    valid_from: date
    eic: str  # empty for the contract
    original: UnitPrice  # as first signed
    old: UnitPrice
    new: UnitPrice

    @property
    def percent(self) -> Decimal:
        return percent_change(self.old.value, self.new.value)


def find_market_average(month: date) -> Decimal | None:
    try:
        return round_to(load_market(month).weighted_average, 5)
    except MissingDataError:
        return None


def find_market_move(
    since: date, until: date, average: Callable[[date], Decimal | None] = find_market_average
) -> MarketMove | None:
    """Between two days of signing. None if either month's prices are not loaded."""
    months = [add_months(month_of(day), -1) for day in (since, until)]
    old, new = map(average, months)
    return MarketMove(months[0], months[1], old, new) if old and new else None


def find_last_pricing_date(agreement: LoadedContract, amendments: Sequence[Amendment]) -> date:
    """When the latest of these that set a price was signed, or else the contract."""
    priced = (a for a in amendments if a.number and any(c.is_price for c in a.clauses))
    contract = agreement.contract
    return max((a.signed_date for a in priced), default=contract.signed_date or contract.start_date)


def list_earlier(agreement: LoadedContract, amendment: Amendment) -> list[Amendment]:
    return [each for each in agreement.amendments if each.precedence < amendment.precedence]


def compare_prices(
    agreement: LoadedContract, amendment: Amendment, rates: RateTable
) -> list[PriceChange | None]:
    """One for each day and site that it names. None where data for the price is missing."""
    earlier = list_earlier(agreement, amendment)
    stages = ([each for each in earlier if not each.number], earlier, [*earlier, amendment])
    versions = [replace(agreement, amendments=amendments) for amendments in stages]
    average = find_market_average(add_months(month_of(amendment.signed_date), -1))
    changes: list[PriceChange | None] = []
    for day, eic in sorted({(c.valid_from, c.eic) for c in amendment.clauses if c.is_price}):
        original, old, new = (sample_price(each, day, eic, rates, average) for each in versions)
        changes.append(
            PriceChange(day, eic, original, old, new) if original and old and new else None
        )
    return changes


def sample_price(
    agreement: LoadedContract, day: date, eic: str, rates: RateTable, average: Decimal | None
) -> UnitPrice | None:
    """Of an even load on that day, in a market that stands at `average` in every hour.

    Without an `eic`, it is the contract's own price on the network of its first site.
    """
    month, period = month_of(day), Period(day, day + DAY)
    site = next((each.as_of(day) for each in agreement.sites if eic in ("", each.eic)), None)
    if site is None:
        return None
    load = np.full_like(blank(month), SAMPLE_WH)

    def find_market(month: date) -> MarketMonth:
        if average is None:
            return MarketMonth(month)
        prices = np.full_like(blank(month), int(Fraction(average) / PRICE_UNIT))
        return MarketMonth(month, prices, np.ones_like(prices), positive=prices, negative=prices)

    sample = SiteMonth(
        eic,
        "a",
        site.network,
        period,
        imports=load,
        exports=np.zeros_like(load),
        plan=Plan(int(load[period.hours].sum()), load),
        distribution=site.distribution,
    )
    inputs = MonthInputs(
        deal=agreement.deal(month),
        period=period,
        sites=[sample],
        market=find_market(month),
        rates=rates,
        arithmetic=agreement.rules.arithmetic,
        find_market=find_market,
    )
    try:
        return price_month(inputs).act.lines[0].price
    except (MissingDataError, NoValueError):
        return None
