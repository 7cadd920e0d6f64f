"""What meter data and profiles say about the hours to come."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np

from contracts.models import MeterData
from contracts.outages import load_outage_masks
from contracts.suggestions import leave_out
from core.bulk import Ids, fetch_values
from core.hours import Period, add_months, clock_hours, first_hour_index, month_hours, month_of
from core.patterns import WEEK, History, average_recent_days, expect_side_by_side
from core.series import GAP, Series, blank, overlay, unpack
from core.workdays import Calendar
from market.models import Profile
from portfolio.position.plans import PlannedSite, load_closed_months

MONTHS_TRIED = 12


def expect_shapes(
    site_ids: Iterable[int], month: date, *, calendar: Calendar, today: date
) -> dict[int, Series]:
    """By site id, for those with hourly data. A month that has ended is seen from its eve."""
    cutoff = month if month < month_of(today) else today
    waiting = set(site_ids)
    shapes: dict[int, Series] = {}
    for back in range(MONTHS_TRIED):
        if not waiting:
            break
        latest = add_months(month_of(cutoff), -back)
        if latest == cutoff:
            continue
        known = _read_imports(waiting, latest)
        by_last_day = defaultdict(list)
        for pk, hours in known.items():
            if not back:
                hours = known[pk] = np.where(
                    np.arange(len(hours)) < first_hour_index(cutoff), hours, GAP
                )
            last = len(hours) - 1 - int((hours[::-1] != GAP).argmax())
            if hours[last] != GAP:
                by_last_day[month_hours(latest)[last][0]].append(pk)
        for last_day, ids in by_last_day.items():
            months = {latest: np.array([known[pk] for pk in ids])}
            if last_day.day < 3 * WEEK:
                earlier = _read_imports(ids, before := add_months(latest, -1))
                months[before] = np.array([earlier.get(pk, blank(before)) for pk in ids])
            shapes.update(zip(ids, expect_side_by_side(months, month, calendar), strict=True))
        waiting -= shapes.keys()
    return shapes


def _read_imports(site_ids: Iterable[int], month: date) -> dict[int, Series]:
    ids = Ids(site_ids)
    rows = MeterData.objects.filter(site__in=ids, month=month, is_current=True)
    if not (found := fetch_values(rows.exclude(imports=None), "site", "imports")):
        return {}
    outages = load_outage_masks(ids, month)  # type: ignore[arg-type]
    return {pk: leave_out(unpack(stored), outages.get(pk)) for pk, stored in found}


def expect_profiles(month: date, calendar: Calendar) -> dict[str, Series]:
    """By operator: the month's own profile as far as it is known, and then the latest pattern."""
    rows = Profile.objects.filter(is_current=True, month__lte=month)
    rows = rows.filter(month__gte=add_months(month, -MONTHS_TRIED)).order_by("month")
    months: dict[str, dict[date, Series]] = defaultdict(dict)
    for operator, each, stored in fetch_values(rows, "operator", "month", "volumes"):
        months[operator][each] = unpack(stored)
    found = {}
    for operator, known in months.items():
        if history := History.of(known, calendar, before=add_months(month, 1)):
            expected = history.expect(Period.of_month(month), average_recent_days)
            found[operator] = overlay(expected, known.get(month, blank(month)))
    return found


def expect_exports(sites: Sequence[PlannedSite], month: date) -> dict[int, Series]:
    """By site id: the net export of its latest closed month, by the hour of the clock.

    A month that was closed on estimates and has no meter data yet is passed over.
    """
    active = [site for site in sites if site.terms.net_billing]
    by_month: dict[date, dict[int, Period]] = defaultdict(dict)
    for pk, closed in load_closed_months(active, before=month).items():
        for each in closed:
            by_month[each.period.month][pk] = each.period
    found: dict[int, Series] = {}
    coming = np.array(clock_hours(month))
    for past, periods in sorted(by_month.items(), reverse=True):
        clock, waiting = np.array(clock_hours(past)), Ids(periods.keys() - found.keys())
        rows = MeterData.objects.filter(site__in=waiting, month=past, is_current=True)
        for pk, *stored in fetch_values(rows.exclude(exports=None), "site", "imports", "exports"):
            own = periods[pk].hours
            taken, given = (unpack(each)[own] for each in stored)
            is_known = (taken != GAP) & (given != GAP)
            hours, net = clock[own][is_known], np.maximum((given - taken)[is_known], 0)
            counts = np.maximum(np.bincount(hours, minlength=24), 1)
            means = np.floor(np.bincount(hours, net, minlength=24) / counts + 0.5)
            found[pk] = means.astype(np.int64)[coming]
    return found
