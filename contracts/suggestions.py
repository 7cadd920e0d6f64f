"""A forecast to start from, made from a site's own recent meter data."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import numpy as np

from contracts.models import MeterData, Site
from contracts.rules import Rules
from core import series
from core.formats import format_date, format_month
from core.hours import Period, clock_hours
from core.series import GAP, Series
from core.workdays import Calendar

RECENT_DAYS = 21
RECENT_MONTHS = 3
HOURS_IN_ORDINARY_DAY = 24


@dataclass(frozen=True, eq=False)
class Suggestion:
    total_wh: int
    hours: Series | None  # over the whole calendar month; None for a monthly meter
    basis: str


def suggest_forecast(site: Site, period: Period, *, rules: Rules, today: date) -> Suggestion | None:
    """None for a site with no history yet."""
    known = site.meter_data.filter(is_current=True, month__lte=today).order_by("-month")
    rows = list(known[:RECENT_MONTHS])
    if site.group == Site.Group.B:
        return _from_totals(site, [row for row in rows if row.total_wh is not None], period, rules)
    days = {day: hours for row in rows for day, hours in _whole_days(row).items() if day < today}
    if not days:
        return None
    recent = sorted(days)[-RECENT_DAYS:]
    hours = typical_hours(days, period, rules.timetable.calendar)
    basis = (
        "Типові робочий і вихідний дні за даними обліку"
        f" з {format_date(recent[0])} по {format_date(recent[-1])}."
    )
    return Suggestion(int(hours[period.hours].sum()), hours, basis)


def typical_hours(days: Mapping[date, Series], period: Period, calendar: Calendar) -> Series:
    """Each clock hour's median over the latest days, working days apart from days off.

    The median, because an outage or one cloudy day should not shape a whole month.
    """
    recent = sorted(days)[-RECENT_DAYS:]
    typical = {}
    for is_working in (True, False):
        alike = [day for day in recent if calendar.is_working(day) == is_working] or recent
        ranked = np.sort([days[day] for day in alike], axis=0)
        typical[is_working] = (ranked[len(alike) // 2] + ranked[(len(alike) - 1) // 2]) // 2
    hours, clock = series.blank(period.month), np.array(clock_hours(period.month))
    for day in period.days():
        place = period.clip(day, day).hours
        hours[place] = typical[calendar.is_working(day)][clock[place]]
    return hours


def _whole_days(row: MeterData) -> dict[date, Series]:
    """Days with a gap or a clock change make no pattern."""
    if row.imports is None:
        return {}
    month, imports = Period.of_month(row.month), series.unpack(row.imports)
    days = {day: imports[month.clip(day, day).hours] for day in month.days()}
    return {d: h for d, h in days.items() if len(h) == HOURS_IN_ORDINARY_DAY and h.min() != GAP}


def _from_totals(
    site: Site, rows: list[MeterData], period: Period, rules: Rules
) -> Suggestion | None:
    contract = site.contract
    # A month from before the supply began counts as a whole one.
    days = sum(
        len(site.supplied_in(month.clip(contract.start_date, contract.end_date)) or month)
        for month in (Period.of_month(row.month) for row in rows)
    )
    if not days:
        return None
    daily = Fraction(sum(row.total_wh or 0 for row in rows), days)
    months = ", ".join(format_month(row.month) for row in reversed(rows))
    basis = f"Середньодобове споживання за {months}."
    return Suggestion(rules.arithmetic.whole_kwh(daily * len(period)), None, basis)
