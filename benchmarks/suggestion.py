"""The errors of the suggested forecast and of the month's projection, beside plain rules.

    python benchmarks/suggestion.py FOLDER [--year 2019] [--months 7 12] [--column import_kwh]

Each CSV in the folder is one site's year, hour by hour from 1 January, in a column `import_kwh`.
A month ahead, the methods see the data up to the 5th of the month before, when forecasts fall due.
A day ahead, they see it up to the day before. A projection sees the days before the 10th or 20th.
"""

import argparse
import csv
import sys
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

from core import patterns
from core.hours import DAY, Period, add_months, hours_in_month
from core.patterns import History
from core.series import GAP, Series, blank
from core.workdays import Calendar

SCORED_MONTHS = (7, 12)
Year = dict[date, Series]


def read_year(path: Path, year: int, column: str) -> Year:
    with path.open() as file:
        hours = [int(Decimal(row[column]) * 1000) for row in csv.DictReader(file) if row[column]]
    if not hours:
        return {}
    months = {}
    for month in (date(year, number, 1) for number in range(1, 13)):
        own, hours = hours[: hours_in_month(month)], hours[hours_in_month(month) :]
        months[month] = blank(month)
        months[month][: len(own)] = own
    return months


def recall(year: Year, before: date) -> History:
    # The sites are Swiss, so Ukraine's holidays are worked.
    days = Period(min(year), add_months(max(year), 1)).days()
    history = History.of(year, Calendar({day: day.weekday() < 5 for day in days}), before=before)
    assert history
    return history


def score_suggestions(year: Year, tasks: list[tuple[Period, date]]) -> list[float]:
    """By the hour and in total: suggested, then naive. Each is a share of the volume."""
    misses, volume = np.zeros((2, 2)), 0
    for period, cut_off in tasks:
        history, actual = recall(year, cut_off), year[period.month][period.hours]
        known = actual != GAP
        for column, name in enumerate((history.choose(period)[0], patterns.NAIVE)):
            off = (
                history.expect(period, patterns.METHODS[name])[period.hours][known] - actual[known]
            )
            misses[:, column] += np.abs(off).sum(), abs(off.sum())
        volume += actual[known].sum()
    return list(misses.flatten() / volume)


def score_projections(year: Year, months: list[date]) -> Iterator[float]:
    """On the 10th and on the 20th: projected, then scaled by days."""
    for number in (10, 20):
        misses, volume = np.zeros(2), 0
        for month in months:
            whole, today = Period.of_month(month), month.replace(day=number)
            actual, rest = np.maximum(year[month], 0), whole.clip(today, None)
            metered = actual[: rest.hours.start].sum()
            hours = recall(year, today).expect(rest, patterns.blend_recent_days)
            expected = hours[rest.hours].sum()
            scaled = metered * len(whole) / (number - 1)
            misses += np.abs(np.array([metered + expected, scaled]) - actual.sum())
            volume += actual.sum()
        yield from misses / volume


def show(title: str, headings: str, rows: dict[str, list[float]]) -> None:
    print(f"\n{title}\n{'':10}{headings}")
    for name, row in (rows | {"mean": list(np.mean(list(rows.values()), axis=0))}).items():
        print(f"{name:10}" + "".join(f"{share:10.1%}" for share in row))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--year", type=int, default=2019)
    parser.add_argument(
        "--months", type=int, nargs=2, default=SCORED_MONTHS, metavar=("FIRST", "LAST")
    )
    parser.add_argument("--column", default="import_kwh")
    options = parser.parse_args()
    paths = sorted(options.folder.glob("*.csv"))
    sites = {p.stem: year for p in paths if (year := read_year(p, options.year, options.column))}
    if not sites:
        parser.error(f"{options.folder} has no CSV files")
    months = [date(options.year, n, 1) for n in range(options.months[0], options.months[1] + 1)]
    periods = list(map(Period.of_month, months))
    for title, tasks in {
        "A month ahead": [(p, add_months(p.month, -1).replace(day=5)) for p in periods],
        "A day ahead": [(Period(day, day + DAY), day) for p in periods for day in p.days()],
    }.items():
        rows = {name: score_suggestions(year, tasks) for name, year in sites.items()}
        show(title, "   by hour     naive  in total     naive", rows)
    rows = {name: list(score_projections(year, months)) for name, year in sites.items()}
    show("The month's projected kWh", "      10th    scaled      20th    scaled", rows)


if __name__ == "__main__":
    main()
