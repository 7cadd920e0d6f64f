"""The least that a correction may leave for a month: what the days before it already hold."""

from collections.abc import Sequence
from datetime import date
from itertools import accumulate

import numpy as np
from django.utils import timezone

from contracts.models import Forecast, Site
from core import series
from core.exact import Arithmetic
from core.hours import DAY, Period, hours_in_day
from core.series import GAP, Series


def find_floors(
    site: Site, period: Period, versions: Sequence[Forecast], *, day: date, arithmetic: Arithmetic
) -> dict[date, int]:
    """In Wh, by effective day, for a correction received on `day`.

    An earlier hour holds its metered volume, or else its share of the forecast in force.
    """
    metered = series.blank(period.month)
    meter = site.meter_data.filter(month=period.month, is_current=True).first()
    # A letter that is entered late is not judged by what was metered after it came.
    if meter and meter.imports is not None and (past := period.clip(None, day - DAY)):
        metered[past.hours] = series.unpack(meter.imports)[past.hours]

    def sum_before_each_day(forecast: Forecast | None) -> dict[date, int]:
        held = np.where(metered == GAP, _share_out(site, forecast, period, arithmetic), metered)
        daily = (int(held[Period(each, each + DAY).hours].sum()) for each in period.days())
        return dict(zip(period.days(), accumulate(daily, initial=0), strict=False))

    floors, until = sum_before_each_day(None), period.last_day
    if meter and meter.total_wh and timezone.localdate(meter.created_at) <= day:
        # A total that was on file by then is of days that had passed.
        floors = {each: max(wh, meter.total_wh) for each, wh in floors.items()}
    accepted = [
        each
        for each in versions
        if each.status == Forecast.Status.ACCEPTED and each.received_date <= day
    ]
    # Days before an earlier correction keep what they held. Otherwise each of a row of
    # corrections would lower the floor for the next.
    for forecast in sorted(accepted, key=lambda each: each.precedence, reverse=True):
        held = sum_before_each_day(forecast)
        floors = {each: max(wh, held[min(each, until)]) for each, wh in floors.items()}
        if forecast.effective_date is None:
            break
        until = max(min(until, forecast.effective_date), period.start)
    return floors


def _share_out(
    site: Site, forecast: Forecast | None, period: Period, arithmetic: Arithmetic
) -> Series:
    """A forecast's hours. A monthly figure is shared among hours in group a, and days in b."""
    hours = np.zeros_like(series.blank(period.month))
    if forecast is None:
        return hours
    plan = forecast.as_plan(period, arithmetic)
    if plan.hours is not None:
        return plan.hours
    if site.terms_on(period.start).group == Site.Group.A:
        hours[period.hours] = arithmetic.spread_evenly(plan.total_wh, len(hours[period.hours]))
        return hours
    shares = arithmetic.spread_evenly(plan.total_wh, len(period))
    for day, wh in zip(period.days(), shares.tolist(), strict=True):
        hours[Period(day, day + DAY).hours] = arithmetic.spread_evenly(wh, hours_in_day(day))
    return hours
