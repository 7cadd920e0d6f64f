"""The suggested forecast's error, beside "the same weekday last week".

    python benchmarks/suggestion.py YEAR FILE.csv [FILE.csv ...]

Each file is one site's year, hour by hour from 1 January, in a column `import_kwh`.
Both methods see the data up to the 5th of the month before, when forecasts fall due.
"""

import csv
import os
import sys
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path

import django
import numpy as np
from numpy.typing import NDArray

sys.path.insert(0, str(Path(__file__).parent.parent))
HELD_OUT = range(7, 13)  # The method was chosen on March to June.
Days = Mapping[date, NDArray[np.int64]]


def read_days(path: Path, year: int) -> Days:
    with path.open() as file:
        hours = [int(Decimal(row["import_kwh"]) * 1000) for row in csv.DictReader(file)]
    first = date(year, 1, 1).toordinal()
    whole = np.array(hours[: len(hours) // 24 * 24]).reshape(-1, 24)
    return {date.fromordinal(first + index): day for index, day in enumerate(whole)}


def errors(days: Days, year: int) -> dict[str, tuple[float, float]]:
    """By method: absolute error over the volume, by the hour and by the month."""
    from contracts.suggestions import typical_hours
    from core.hours import Period, add_months, hours_in_day
    from core.workdays import Calendar

    misses: dict[str, list[NDArray[np.int64]]] = {"suggested": [], "last week": []}
    volume = 0
    for month in (date(year, number, 1) for number in HELD_OUT):
        period, cut_off = Period.of_month(month), add_months(month, -1).replace(day=5)
        seen = {day: hours for day, hours in days.items() if day < cut_off}
        scored = [day for day in period.days() if day in days and hours_in_day(day) == 24]
        actual = np.concatenate([days[day] for day in scored])
        suggested = typical_hours(seen, period, Calendar())
        last_week = {day.weekday(): seen[day] for day in sorted(seen)}
        misses["suggested"].append(
            np.concatenate([suggested[period.clip(day, day).hours] for day in scored]) - actual
        )
        misses["last week"].append(
            np.concatenate([last_week[d.weekday()] for d in scored]) - actual
        )
        volume += int(actual.sum())
    return {
        method: (
            sum(np.abs(miss).sum() for miss in months) / volume,
            sum(abs(miss.sum()) for miss in months) / volume,
        )
        for method, months in misses.items()
    }


def main(year: str, *paths: str) -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    for path in map(Path, paths):
        for method, (hourly, monthly) in errors(read_days(path, int(year)), int(year)).items():
            print(f"{path.stem:12} {method:10} by hour {hourly:6.1%}  by month {monthly:6.1%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
