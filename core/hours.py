"""Kyiv days, months and hours. A month is passed around as the date of its first day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

KYIV = ZoneInfo("Europe/Kyiv")
DAY = timedelta(days=1)
HOUR = timedelta(hours=1)


@cache
def month_of(day: date) -> date:
    return day.replace(day=1)


@cache
def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


@cache
def last_day_of(month: date) -> date:
    return add_months(month, 1) - DAY


def months_between(first: date, last: date) -> Iterator[date]:
    """Every month from the one that holds `first` to the one that holds `last`."""
    month = month_of(first)
    while month <= last:
        yield month
        month = add_months(month, 1)


@cache
def _midnight(day: date) -> datetime:
    # In UTC, because subtracting two Kyiv times ignores a clock change between them.
    return datetime.combine(day, time(), KYIV).astimezone(UTC)


@cache
def hours_in_day(day: date) -> int:
    return (_midnight(day + DAY) - _midnight(day)) // HOUR


@cache
def hours_in_month(month: date) -> int:
    return (_midnight(add_months(month, 1)) - _midnight(month)) // HOUR


@cache
def first_hour_index(day: date) -> int:
    """Where the day's first hour stands in its month's series."""
    return (_midnight(day) - _midnight(month_of(day))) // HOUR


@cache
def month_hours(month: date) -> tuple[tuple[date, int], ...]:
    """The day and the hour's number (from 1) for each place in a month's series."""
    days = Period.of_month(month).days()
    return tuple((day, hour + 1) for day in days for hour in range(hours_in_day(day)))


@cache
def clock_hours(month: date) -> tuple[int, ...]:
    """What the wall clock shows as each hour of the month begins: 0 to 23."""
    start = _midnight(month)
    return tuple((start + HOUR * i).astimezone(KYIV).hour for i in range(hours_in_month(month)))


@cache
def _hours_between(start: date, end: date) -> slice:
    last = end - DAY
    return slice(first_hour_index(start), first_hour_index(last) + hours_in_day(last))


@dataclass(frozen=True, slots=True)
class Period:
    """The days from `start` up to, but not including, `end`."""

    start: date
    end: date

    @staticmethod
    @cache
    def of_month(month: date) -> "Period":
        return Period(month, add_months(month, 1))

    def __len__(self) -> int:
        return max((self.end - self.start).days, 0)

    def __contains__(self, day: date) -> bool:
        return self.start <= day < self.end

    @property
    def last_day(self) -> date:
        return self.end - DAY

    @property
    def month(self) -> date:
        return month_of(self.start)

    @property
    def is_whole_month(self) -> bool:
        return self == Period.of_month(self.month)

    @property
    def hours(self) -> slice:
        """This period's place in its month's series. It must lie inside one month."""
        return _hours_between(self.start, self.end)

    def days(self) -> list[date]:
        return [self.start + DAY * offset for offset in range(len(self))]

    def clip(self, first_day: date | None, last_day: date | None) -> "Period":
        """The part between two inclusive bounds; None is no bound. It may be empty."""
        if (not first_day or first_day <= self.start) and (not last_day or last_day >= self.end):
            return self
        start = max(self.start, first_day) if first_day else self.start
        end = last_day + DAY if last_day and last_day < self.end else self.end
        return Period(start, end)
