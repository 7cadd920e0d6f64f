"""A month's hours added up by the hour, the day or the month. A gap never counts as zero."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from core.exact import PRICE_PLACES, WH_PER_KWH, round_to
from core.hours import DAY, Period, clock_hours
from core.series import GAP, Series, blank
from market.prices import PRICE_UNIT


@dataclass(frozen=True, slots=True)
class Reading:
    """One hour, day or month. None is a figure that is not known."""

    day: date
    hour: int | None = None  # from 1, in the order that the day's hours pass
    actual_wh: int | None = None
    forecast_wh: int | None = None
    export_wh: int | None = None
    price: Decimal | None = None  # the mean day-ahead price, UAH/kWh
    actual_value: Decimal | None = None  # each hour at its day-ahead price, UAH
    export_value: Decimal | None = None
    is_partial: bool = False  # `actual_wh` lacks some hours or sites
    outage_hours: int = 0  # in which a site reported an outage or a stop

    @property
    def deviation_wh(self) -> int | None:
        if self.actual_wh is None or self.forecast_wh is None or self.is_partial:
            return None
        return self.actual_wh - self.forecast_wh

    @property
    def clock(self) -> str:
        if self.hour is None:
            return ""
        start = clock_hours(self.day.replace(day=1))[_whole(self.day).hours][self.hour - 1]
        return f"{start:02}:00–{start + 1:02}:00"


@dataclass(frozen=True, eq=False)
class MonthHours:
    """Each series covers the whole calendar month."""

    period: Period  # the supplied days
    actual: Series
    forecast: Series
    export: Series
    prices: Series
    outages: NDArray[np.bool_] | None = None

    def total(self) -> Reading:
        return self._read(self.period.start, self.period.hours)

    def days(self) -> list[Reading]:
        return [self._read(day, _whole(day).hours) for day in self.period.days()]

    def hours(self, day: date) -> list[Reading]:
        span = _whole(day).hours
        places = enumerate(range(span.start, span.stop), start=1)
        return [self._read(day, slice(place, place + 1), hour) for hour, place in places]

    def actual_by_hour(self, day: date) -> list[int | None]:
        return [None if wh == GAP else wh for wh in self.actual[_whole(day).hours].tolist()]

    def outages_by_hour(self, day: date) -> list[int]:
        """The reported hours' places in the day, from 0."""
        if self.outages is None:
            return []
        return [int(place) for place in np.flatnonzero(self.outages[_whole(day).hours])]

    def _read(self, day: date, span: slice, hour: int | None = None) -> Reading:
        actual, export, prices = self.actual[span], self.export[span], self.prices[span]
        gaps = actual == GAP
        return Reading(
            day=day,
            hour=hour,
            actual_wh=_known_sum(actual),
            forecast_wh=None if GAP in self.forecast[span] else _known_sum(self.forecast[span]),
            export_wh=_known_sum(export),
            price=mean_price(prices),
            actual_value=_value(actual, prices),
            export_value=_value(export, prices),
            is_partial=bool(gaps.any() and not gaps.all()),
            outage_hours=0 if self.outages is None else int(self.outages[span].sum()),
        )


def add_sites(month: date, sites: Iterable[tuple[Period, Series | None]]) -> Series:
    """Each site counts on its supplied days. An hour that any of them lacks is a gap."""
    total = np.zeros_like(blank(month))
    gaps = np.zeros(len(total), dtype=bool)
    for period, values in sites:
        own = (blank(month) if values is None else values)[period.hours]
        gaps[period.hours] |= own == GAP
        total[period.hours] += np.where(own == GAP, 0, own)
    return np.where(gaps, GAP, total)


def placed(period: Period, values: Series) -> Series:
    """From a period's own hours to its whole month's."""
    whole = blank(period.month)
    whole[period.hours] = values
    return whole


def sum_known(figures: Sequence[int | None]) -> int | None:
    known = [figure for figure in figures if figure is not None]
    return sum(known) if known else None


def mean_price(prices: Series) -> Decimal | None:
    total = _known_sum(prices)
    if total is None:
        return None
    return round_to(total * PRICE_UNIT / int((prices != GAP).sum()), PRICE_PLACES)


def _whole(day: date) -> Period:
    return Period(day, day + DAY)


def _known_sum(values: Series) -> int | None:
    known = values[values != GAP]
    return int(known.sum()) if len(known) else None


def _value(volumes: Series, prices: Series) -> Decimal | None:
    if GAP in volumes or GAP in prices:
        return None
    turnover = sum(wh * price for wh, price in zip(volumes.tolist(), prices.tolist(), strict=True))
    return round_to(Fraction(turnover, WH_PER_KWH) * PRICE_UNIT, 2)
