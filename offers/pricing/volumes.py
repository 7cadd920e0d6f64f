"""A site's hours as the formulas see them: netted, spread, and zero on days not supplied."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property

import numpy as np

from core.formats import format_month
from core.hours import Period, first_hour_index
from core.series import MissingDataError, Series, blank, require
from offers.pricing.inputs import MonthInputs, Plan, SiteMonth


def step_by_day(period: Period, values: Mapping[date, int]) -> Series:
    """A value for each hour of the period. Each holds from its day until the next."""
    hours = np.zeros_like(blank(period.month))
    for day, value in sorted(values.items()):
        hours[first_hour_index(day) :] = value
    return hours[period.hours]


class SiteVolumes:
    """Each figure is worked out on first use, so an offer needs only the data it prices."""

    def __init__(self, site: SiteMonth, month: MonthInputs) -> None:
        self.site = site
        self._month = month

    @cached_property
    def total_wh(self) -> int:
        site = self.site
        if site.group == "b" and site.total_wh is not None:
            return site.total_wh
        return int(self._net_import.sum())

    @cached_property
    def actual(self) -> Series:
        return self._pad(self._actual)

    @cached_property
    def export(self) -> Series:
        """Net export, hour by hour, less any excess that staff have excluded."""
        export, site = np.maximum(-self._exchange, 0), self.site
        if site.export_cap_wh is None:
            return self._pad(export)
        caps = {each.since: each.export_cap_wh or 0 for each in site.connections}
        return self._pad(np.minimum(export, step_by_day(site.period, caps)))

    @cached_property
    def forecast(self) -> Series:
        site = self.site
        if site.schedule is not None:
            return self._pad(require(site.schedule, site.period, f"графіка закупівлі {site.eic}"))
        if self.plan.hours is None and self._month.deal.terms.forecast.monthly_shape == "actual":
            return self._pad(self._month.arithmetic.spread(self.plan.total_wh, self._actual))
        return self.planned

    @cached_property
    def planned(self) -> Series:
        """The forecast before any fact is known: a monthly figure is spread evenly."""
        site = self.site
        if self.plan.hours is not None:
            return self._pad(require(self.plan.hours, site.period, f"прогнозу {site.eic}"))
        hours = site.period.hours
        count = hours.stop - hours.start
        return self._pad(self._month.arithmetic.spread_evenly(self.plan.total_wh, count))

    @property
    def plan(self) -> Plan:
        if self.site.plan is None:
            month = format_month(self.site.period.month)
            raise MissingDataError(f"Немає прогнозу {self.site.eic} за {month}", cause="forecast")
        return self.site.plan

    def storage_wh(self, parts: list[Period]) -> int:
        """What a storage unit pays network tariffs on, over the days on which it is one."""
        start = self.site.period.hours.start
        spans = (slice(part.hours.start - start, part.hours.stop - start) for part in parts)
        return abs(sum(int(self._exchange[span].sum()) for span in spans))

    def profile(self, period: Period) -> Series:
        operator = self.site.network.operator
        what = f"профілю групи «б» оператора {operator}"
        return require(self._month.market.profiles.get(operator), period, what)

    def split(self, parts: list[Period]) -> list[int]:
        """The volume of each part of the supplied days: by its hours, or evenly for group b."""
        if len(parts) == 1:
            return [self.total_wh]
        if self.site.group == "b":
            return self.split_evenly(self.total_wh, parts)
        start = self.site.period.hours.start
        edges = [part.hours.start - start for part in parts]
        return [int(wh) for wh in np.add.reduceat(self._net_import, edges)]

    def split_export(self, parts: list[Period]) -> list[int]:
        by_hour, start = self.export, self._month.period.hours.start
        return [int(by_hour[p.hours.start - start : p.hours.stop - start].sum()) for p in parts]

    def split_evenly(self, total_wh: int, parts: list[Period]) -> list[int]:
        lengths = [len(part) for part in parts]
        by_day = self._month.arithmetic.spread_evenly(total_wh, sum(lengths))
        return [int(wh) for wh in np.add.reduceat(by_day, np.cumsum([0, *lengths[:-1]]))]

    @cached_property
    def _exchange(self) -> Series:
        """Import less export under net billing; plain import otherwise."""
        site = self.site
        imports = require(site.imports, site.period, f"даних обліку {site.eic}")
        if not self._month.deal.terms.net_billing:
            return imports
        return imports - require(site.exports, site.period, f"даних про відпуск {site.eic}")

    @cached_property
    def _net_import(self) -> Series:
        return np.maximum(self._exchange, 0)

    @cached_property
    def _actual(self) -> Series:
        if self.site.group == "a":
            return self._net_import
        if not self.total_wh:
            hours = self.site.period.hours
            return np.zeros(hours.stop - hours.start, dtype=np.int64)
        return self._month.arithmetic.spread(self.total_wh, self.profile(self.site.period))

    def _pad(self, values: Series) -> Series:
        """From the site's supplied days to the contract's."""
        if self.site.period == self._month.period:
            return values
        inner, outer = self.site.period.hours, self._month.period.hours
        return np.pad(values, (inner.start - outer.start, outer.stop - inner.stop))
