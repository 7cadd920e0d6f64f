"""Expects a site's coming days from its past ones. Pure NumPy.

A history has a row for each day and a column for each hour of the wall clock, in Wh, with NaN for
what is not known. Floats only draw the pattern: `History.expect` gives whole Wh again.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from core.hours import DAY, Period, add_months, clock_hours, month_hours
from core.series import GAP, Series, blank
from core.workdays import Calendar

Days = NDArray[np.float64]
Rows = NDArray[np.int64]
Flags = NDArray[np.bool_]
# From the past, whether each row (past or coming) is a working day, and the rows that are wanted.
Method = Callable[[Days, Flags, Rows], Days]

WEEK, YEAR = 7, 364  # a year of whole weeks, so that weekdays meet
TRIALS = 26
# What did a little better in one season does worse in the next, so only a clear lead counts.
CLEAR_LEAD = 0.75


@dataclass(frozen=True)
class Miss:
    """How far off a method was on a site's own past, as a share of the volume."""

    by_hour: float
    in_total: float
    trials: int


@dataclass(frozen=True, eq=False)
class History:
    start: date
    days: Days  # up to the last day that has any data
    calendar: Calendar

    @staticmethod
    def of(months: Mapping[date, Series], calendar: Calendar, *, before: date) -> "History | None":
        """None if no hour before that day is known."""
        if not months:
            return None
        start = min(months)
        days = np.full(((add_months(max(months), 1) - start).days, 24), np.nan)
        for month, values in months.items():
            rows, columns = _place_hours(month)
            days[rows + (month - start).days, columns] = np.where(values == GAP, np.nan, values)
        known = _known_rows(days[: max((before - start).days, 0)])
        if not len(known):
            return None
        return History(start + DAY * int(known[0]), days[known[0] : known[-1] + 1], calendar)

    @property
    def last_day(self) -> date:
        return self.start + DAY * (len(self.days) - 1)

    def expect(self, period: Period, method: Method) -> Series:
        """Over the whole calendar month, with gaps outside the period."""
        days = method(self.days, *self._place(period))
        rows, columns = _place_hours(period.month)
        hours, own = blank(period.month), period.hours
        hours[own] = np.rint(np.nan_to_num(days[rows[own] - period.start.day + 1, columns[own]]))
        return hours

    def choose(self, period: Period) -> tuple[str, Miss | None]:
        """The name of the method that would have done best, as far ahead and for as many days."""
        return choose_method(self.days, *self._place(period))

    def _place(self, period: Period) -> tuple[Flags, Rows]:
        end = max(period.end, self.last_day + DAY)
        wanted = np.arange(len(period)) + (period.start - self.start).days
        # Days before the history wrap round to the end of the flags, as negative rows do.
        days = [*Period(self.start, end).days(), *Period(period.start, self.start).days()]
        return np.array([self.calendar.is_working(day) for day in days]), wanted


def expect_side_by_side(months: Mapping[date, Series], month: date, calendar: Calendar) -> Series:
    """A month's hours for many sites at once. Each series has a row for each site.

    It chooses between the suggestion's usual method and the naive one, by their last week.
    The sites' data ends on the same day, so their hours can be the columns of one history.
    """
    start, count = min(months), len(next(iter(months.values())))
    days = np.full(((add_months(max(months), 1) - start).days, 24, count), np.nan, np.float32)
    for each, values in months.items():
        rows, columns = _place_hours(each)
        days[rows + (each - start).days, columns] = np.where(values == GAP, np.nan, values).T
    flat: Days = days.reshape(len(days), -1)  # type: ignore[assignment]
    end = int(_known_rows(flat)[-1]) + 1
    first = max(end - 3 * WEEK, 0)
    history = History(start + DAY * first, flat[first:end], calendar)
    is_working, wanted = history._place(Period.of_month(month))
    past, expected = history.days, average_recent_days(history.days, is_working, wanted)
    if len(seen := past[:-WEEK]) >= WEEK and len(_known_rows(seen)):
        tried = np.arange(len(seen), len(past))
        usual, naive = (
            np.nansum(np.abs(method(seen, is_working, tried) - past[tried]).reshape(-1, count), 0)
            for method in (average_recent_days, repeat_last_week)
        )
        if (is_weekly := np.tile(naive < usual * CLEAR_LEAD, 24)).any():
            expected[:, is_weekly] = repeat_last_week(past[:, is_weekly], is_working, wanted)
    rows, columns = _place_hours(month)
    by_site = np.nan_to_num(expected).reshape(-1, 24, count)[rows, columns].T
    return np.rint(by_site).astype(np.int64, order="C")


def repeat_last_week(past: Days, _: Flags, wanted: Rows) -> Days:
    """The same weekday last week. An hour that it lacks comes from the week before, and so on."""
    week, fallback = np.empty((WEEK, past.shape[1])), _mean(past[_known_rows(past)[-WEEK:]])
    for weekday in range(WEEK):
        alike = np.vstack([fallback, past[weekday::WEEK]])
        latest = len(alike) - 1 - np.argmax(~np.isnan(alike[::-1]), axis=0)
        week[weekday] = alike[latest, np.arange(past.shape[1])]
    return week[wanted % WEEK]


def take_typical_days(past: Days, is_working: Flags, wanted: Rows) -> Days:
    """Medians of three weeks, on which an outage or one cloudy day leaves no mark."""
    return _by_kind(past, is_working, _known_rows(past)[-3 * WEEK :], wanted, _median)


def average_recent_days(past: Days, is_working: Flags, wanted: Rows) -> Days:
    return _by_kind(past, is_working, _known_rows(past)[-2 * WEEK :], wanted, _mean)


def hold_latest_level(past: Days, is_working: Flags, wanted: Rows) -> Days:
    """The shape of four weeks at the level of the last one."""
    known = _known_rows(past)
    shaped, latest = known[-4 * WEEK :], known[-WEEK:]
    usual = _by_kind(past, is_working, shaped, np.concatenate([latest, wanted]), _mean)
    return usual[len(latest) :] * _ratio(past[latest], usual[: len(latest)])


def blend_recent_days(past: Days, is_working: Flags, wanted: Rows) -> Days:
    """For the rest of a running month: mostly the last week, steadied by the typical days."""
    latest = hold_latest_level(past, is_working, wanted)
    return (2 * latest + take_typical_days(past, is_working, wanted)) / 3


def follow_last_year(past: Days, is_working: Flags, wanted: Rows) -> Days:
    """The same weeks of last year, scaled by how the latest four compare with their own."""
    known = _known_rows(past)
    # A history of just a year has only a week to compare with, at or next to the anniversary.
    count = int(np.clip((known <= known[-1] - YEAR).sum(), WEEK, 4 * WEEK))
    latest = known[-count:]
    then = known[np.argsort(np.abs(known - (latest.mean() - YEAR)), kind="stable")[:count]]
    level = _ratio(past[latest], _by_kind(past, is_working, then, latest, _mean))
    return _by_kind(past, is_working, _rows_a_year_before(past, wanted), wanted, _mean) * level


NAIVE, TYPICAL, RECENT, SEASONAL = "last_week", "typical_days", "recent_days", "last_year"
METHODS: dict[str, Method] = {
    NAIVE: repeat_last_week,
    TYPICAL: take_typical_days,
    RECENT: average_recent_days,
    "latest_level": hold_latest_level,
    SEASONAL: follow_last_year,
}


def choose_method(past: Days, is_working: Flags, wanted: Rows) -> tuple[str, Miss | None]:
    """Replays the same task on earlier days, and adds up the errors by the hour and in total."""
    step = WEEK if len(wanted) > WEEK else 1
    shifts = max(int(wanted[-1]) + 1 - len(past), 0) + step * np.arange(TRIALS)
    lead = max(int(wanted[0]) - len(past), 0)
    trials = [
        (seen, rows)
        for rows in (wanted - shift for shift in shifts)
        if rows[0] > lead
        and len(_known_rows(seen := past[: rows[0] - lead])) >= WEEK
        and np.isnan(past[rows]).mean() < 0.5
    ]
    names = [name for name in METHODS if name != SEASONAL]
    if _has_season(past, wanted):
        # Compared on equal terms. Until it can be tried, a season is better than none.
        trials, names = [trial for trial in trials if _has_season(*trial)], list(METHODS)
        if not trials:
            return SEASONAL, None
    if not trials:
        return TYPICAL, None
    actual = np.array([past[rows] for _, rows in trials])
    volume, misses = max(float(np.nansum(actual)), 1), {}
    for name in names:
        off = np.array([METHODS[name](seen, is_working, rows) for seen, rows in trials]) - actual
        by_hour, in_total = np.nansum(np.abs(off)), np.abs(np.nansum(off, axis=(1, 2))).sum()
        misses[name] = Miss(float(by_hour / volume), float(in_total / volume), len(trials))
    errors = {name: round(miss.by_hour + miss.in_total, 6) for name, miss in misses.items()}
    usual = min((name for name in (RECENT, SEASONAL) if name in errors), key=errors.__getitem__)
    best = min(errors, key=errors.__getitem__)
    chosen = best if errors[best] < errors[usual] * CLEAR_LEAD else usual
    return chosen, misses[chosen]


def _has_season(past: Days, wanted: Rows) -> bool:
    """Whether last year has most of the wanted days, and days near enough to tell the level."""
    known = _known_rows(past)
    has_level = np.abs(known - (known[-1] - YEAR)).min() <= 2 * WEEK
    return bool(has_level and np.isin(wanted - YEAR, known).mean() > 0.5)


def _rows_a_year_before(past: Days, wanted: Rows) -> Rows:
    """A few days are widened to three weeks, so that one odd day is not copied."""
    known, margin = _known_rows(past), max(3 * WEEK - len(wanted), 0) // 2
    return known[(known >= wanted[0] - YEAR - margin) & (known <= wanted[-1] - YEAR + margin)]


def _by_kind(
    past: Days, is_working: Flags, rows: Rows, wanted: Rows, average: Callable[[Days], Days]
) -> Days:
    """Working days from the working ones among `rows`, and days off from the rest."""
    any_day = average(past[rows])
    off, working = (average(past[rows[is_working[rows] == kind]]) for kind in (False, True))
    days = np.where(is_working[wanted, None], working, off)
    return np.nan_to_num(np.where(np.isnan(days), any_day, days))


def _mean(days: Days) -> Days:
    counts = (~np.isnan(days)).sum(axis=0)
    means: Days = np.nansum(days, axis=0) / np.where(counts, counts, np.nan)
    return means


def _median(days: Days) -> Days:
    """Many times quicker than `np.nanmedian`, and silent about an empty column."""
    ranked = np.sort(np.vstack([days, np.full(days.shape[1], np.nan)]), axis=0)
    counts, columns = (~np.isnan(days)).sum(axis=0), np.arange(days.shape[1])
    medians: Days = (ranked[counts // 2, columns] + ranked[(counts - 1) // 2, columns]) / 2
    return medians


def _ratio(actual: Days, usual: Days) -> float:
    """Over the hours that are known."""
    expected = usual[~np.isnan(actual)].sum()
    return float(np.nansum(actual) / expected) if expected else 1.0


def _known_rows(days: Days) -> Rows:
    return np.flatnonzero(~np.isnan(days).all(axis=1))


@cache
def _place_hours(month: date) -> tuple[Rows, Rows]:
    """The row and column of each hour of a month. The hour that a clock repeats shares a cell."""
    return np.array([day.day - 1 for day, _ in month_hours(month)]), np.array(clock_hours(month))
