"""What the meters and the forecasts say today, in four queries for any run of months."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from django.db.models import Max

from contracts.models import Contract, Forecast, MeterData, Site
from contracts.outages import Mask, load_outage_history
from contracts.queries import forecast_in_force
from contracts.readings import MonthHours, Reading, add_sites, mean_price, placed, sum_known
from core.exact import Arithmetic
from core.hours import Period
from core.series import Series, blank, unpack
from market.models import DayAheadPrices
from offers.pricing.inputs import Plan


@dataclass(frozen=True, eq=False)
class SiteUse:
    site: Site
    period: Period  # its supplied days
    imports: Series | None
    exports: Series | None
    monthly_wh: int | None
    plan: Plan | None
    outages: Mask | None = None

    @property
    def has_hours(self) -> bool:
        return self.site.group == Site.Group.A

    @property
    def planned(self) -> Series | None:
        """A monthly figure is spread evenly."""
        if self.plan is None or self.plan.hours is not None:
            return self.plan.hours if self.plan else None
        count = self.period.hours.stop - self.period.hours.start
        return placed(self.period, Arithmetic().spread_evenly(self.plan.total_wh, count))

    @cached_property
    def total(self) -> Reading:
        month = self.period.month
        metered = _hours(self.period, [self], blank(month)).total()
        is_monthly = not self.has_hours and self.monthly_wh is not None
        return Reading(
            day=month,
            actual_wh=self.monthly_wh if is_monthly else metered.actual_wh,
            forecast_wh=self.plan.total_wh if self.plan else None,
            export_wh=metered.export_wh,
            is_partial=metered.is_partial and not is_monthly,
        )


@dataclass(frozen=True, eq=False)
class MonthUse:
    month: date
    sites: list[SiteUse]
    prices: Series

    @cached_property
    def total(self) -> Reading:
        """Of every site. The forecast is given only if each of them has one."""
        totals = [use.total for use in self.sites]
        actual = sum_known([total.actual_wh for total in totals])
        forecasts = [total.forecast_wh for total in totals]
        lacks_some = any(total.is_partial or total.actual_wh is None for total in totals)
        return Reading(
            day=self.month,
            actual_wh=actual,
            forecast_wh=None if None in forecasts else sum_known(forecasts),
            export_wh=sum_known([total.export_wh for total in totals]),
            price=mean_price(self.prices),
            is_partial=actual is not None and lacks_some,
            outage_hours=int(_join_outages(self.month, self.sites).sum()),
        )

    @cached_property
    def hours(self) -> MonthHours | None:
        """Of the sites that are metered by the hour, if there are any."""
        metered = [use for use in self.sites if use.has_hours]
        if not metered:
            return None
        period = Period(min(u.period.start for u in metered), max(u.period.end for u in metered))
        return _hours(period, metered, self.prices)

    @property
    def monthly_sites(self) -> list[SiteUse]:
        return [use for use in self.sites if not use.has_hours]

    @property
    def has_spread_forecast(self) -> bool:
        return any(use.has_hours and use.plan and use.plan.hours is None for use in self.sites)

    @property
    def has_estimate(self) -> bool:
        return any(use.plan and not use.plan.is_declared for use in self.sites)


def latest_metered_month(sites: Sequence[Site]) -> date | None:
    rows = MeterData.objects.filter(site__in=sites, is_current=True)
    latest: date | None = rows.aggregate(month=Max("month"))["month"]
    return latest


def load_use(contract: Contract, sites: Sequence[Site], months: Sequence[date]) -> list[MonthUse]:
    current = {"month__in": months, "is_current": True}
    meters = {(m.site_id, m.month): m for m in MeterData.objects.filter(site__in=sites, **current)}
    prices = {row.month: unpack(row.prices) for row in DayAheadPrices.objects.filter(**current)}
    outages = load_outage_history([site.pk for site in sites], min(months), max(months))
    versions = defaultdict(list)
    for forecast in Forecast.objects.filter(site__in=sites, month__in=months):
        versions[forecast.site_id, forecast.month].append(forecast)

    def uses(month: date) -> list[SiteUse]:
        supplied = Period.of_month(month).clip(contract.start_date, contract.end_date)
        return [
            _site_use(
                site.as_of(period.start), period, meters.get(key), versions[key], outages.get(key)
            )
            for site in sites
            if (period := site.supplied_in(supplied))
            for key in [(site.pk, month)]
        ]

    return [MonthUse(month, uses(month), prices.get(month, blank(month))) for month in months]


def _site_use(
    site: Site,
    period: Period,
    meter: MeterData | None,
    versions: list[Forecast],
    outages: Mask | None,
) -> SiteUse:
    forecast = forecast_in_force(versions)
    return SiteUse(
        site=site,
        period=period,
        imports=unpack(meter.imports) if meter and meter.imports else None,
        exports=unpack(meter.exports) if meter and meter.exports else None,
        monthly_wh=meter.total_wh if meter else None,
        plan=forecast.as_plan(period, Arithmetic()) if forecast else None,
        outages=outages,
    )


def _hours(period: Period, sites: Sequence[SiteUse], prices: Series) -> MonthHours:
    month = period.month
    # A site with no export series has no generation; it must not blank out the others'.
    exports = [(use.period, use.exports) for use in sites if use.exports is not None]
    return MonthHours(
        period=period,
        actual=add_sites(month, ((use.period, use.imports) for use in sites)),
        forecast=add_sites(month, ((use.period, use.planned) for use in sites)),
        export=add_sites(month, exports) if exports else blank(month),
        prices=prices,
        outages=_join_outages(month, sites),
    )


def _join_outages(month: date, sites: Sequence[SiteUse]) -> Mask:
    joined = np.zeros(len(blank(month)), dtype=bool)
    for use in sites:
        if use.outages is not None:
            joined |= use.outages
    return joined
