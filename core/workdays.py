"""Working days: Monday to Friday, less holidays, as staff have amended them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from core.hours import DAY

# Martial law has left no public holidays since March 2022.
LAST_YEAR_WITH_HOLIDAYS = 2022
SATURDAY = 5


@cache
def _holidays(year: int) -> frozenset[date]:
    if year > LAST_YEAR_WITH_HOLIDAYS:
        return frozenset()
    import holidays  # Slow to import, and only old years need it.

    return frozenset(holidays.country_holidays("UA", years=year))


@dataclass(frozen=True, eq=False)
class Calendar:
    amendments: Mapping[date, bool] = field(default_factory=dict)  # day → whether it is worked

    def is_working(self, day: date) -> bool:
        if day in self.amendments:
            return self.amendments[day]
        return day.weekday() < SATURDAY and day not in _holidays(day.year)

    def roll_forward(self, day: date) -> date:
        """The day itself if it is a working day, else the next one that is."""
        while not self.is_working(day):
            day += DAY
        return day

    def add_working_days(self, day: date, count: int) -> date:
        """Counts from the day after, or back from the day before if `count` is negative."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_working(day):
                day += step
        return day
