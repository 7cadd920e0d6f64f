"""Stand-ins for prices that are not published yet. Pure."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

import numpy as np

from core.hours import clock_hours
from core.series import GAP, Series, blank, overlay
from market.prices import MarketMonth


def fill_by_clock(values: Series | None, month: date) -> Series | None:
    """An hour with no value takes the mean of that clock hour over the days that have it."""
    if values is None or GAP not in values:
        return values
    clock, means = np.array(clock_hours(month)), np.full(24, GAP)
    for hour in range(24):
        if len(known := values[(clock == hour) & (values != GAP)]):
            means[hour] = (2 * int(known.sum()) + len(known)) // (2 * len(known))
    return overlay(means[clock], values)


def find_ratio(prices: Series | None, day_ahead: Series | None) -> Fraction | None:
    """Of the two sums over the hours that have both prices."""
    if prices is None or day_ahead is None:
        return None
    both = (prices != GAP) & (day_ahead != GAP)
    base = int(day_ahead[both].sum())
    return Fraction(int(prices[both].sum()), base) if base else None


def complete_market(market: MarketMonth, reference: MarketMonth | None) -> MarketMonth:
    """Fills what gaps it can. `reference` is the latest month with imbalance prices.

    With no such month, those prices stay missing.
    """
    month = market.month
    day_ahead = fill_by_clock(market.day_ahead, month)

    def fill_imbalance(name: str) -> Series | None:
        own: Series | None = getattr(market, name)
        ratio = find_ratio(getattr(reference, name), reference.day_ahead) if reference else None
        if ratio is None or day_ahead is None:
            return own
        scaled = [
            GAP if price == GAP else (2 * price * ratio + 1) // 2 for price in day_ahead.tolist()
        ]
        return overlay(np.array(scaled, dtype=np.int64), blank(month) if own is None else own)

    return replace(
        market,
        day_ahead=day_ahead,
        traded=fill_by_clock(market.traded, month),
        negative=fill_imbalance("negative"),
        positive=fill_imbalance("positive"),
        row_ids={},
    )
