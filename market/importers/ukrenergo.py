"""Ukrenergo's workbook of imbalance prices.

A date stands once over its day. The clock labels beside it skip or repeat an hour when the
clocks change, so hours are counted in order.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from core.formats import format_date
from core.hours import hours_in_day
from market.importers.hourly import DATE, KOPECKS_PER_MWH
from market.importers.kinds import Layout
from tables.cells import Cell, as_text, fold
from tables.columns import Column
from tables.numbers import Notation
from tables.records import CellCache, Record, parse_cells
from tables.sheets import Row, Sheet
from tables.source import Source

_HEADINGS = {
    "positive": "Ціна платежу за позитивний небаланс",
    "negative": "Ціна платежу за негативний небаланс",
}
_LABEL = re.compile(r"(\d\d?):00\s*[-–—]\s*\d\d?:00")


@dataclass(frozen=True)
class _Hour:
    line: int
    day: Cell
    label: str
    prices: list[Cell]

    @property
    def is_priced(self) -> bool:
        return any(map(as_text, self.prices))


@dataclass
class _Day:
    date: date
    hours: list[_Hour] = field(default_factory=list)


def _positions(sheet: Sheet) -> list[int] | None:
    """Where the date, the clock label and the two prices stand."""
    cells = [(at, cell) for row in sheet.head for at, cell in enumerate(row)]
    prices = [
        next((at for at, cell in cells if fold(cell).startswith(fold(heading))), None)
        for heading in _HEADINGS.values()
    ]
    label = next((at for at, cell in cells if _LABEL.fullmatch(as_text(cell))), None)
    if not label or prices[0] is None or prices[1] is None:
        return None
    return [label - 1, label, prices[0], prices[1]]


def _recognises(source: Source) -> bool:
    return any(map(_positions, source.sheets))


def _read(source: Source) -> Iterator[Record]:
    source.headings |= _HEADINGS | {"date": "Дата"}
    for sheet in source.sheets:
        if positions := _positions(sheet):
            yield from _read_sheet(source, sheet, positions)


def _read_sheet(source: Source, sheet: Sheet, positions: list[int]) -> Iterator[Record]:
    rows = enumerate(sheet.rows(), start=source.first_line(sheet))
    hours = [hour for line, row in rows if (hour := _hour(line, row, positions))]
    notation = Notation.of(price for hour in hours for price in hour.prices)
    prices = [CellCache(Column(name, parse=KOPECKS_PER_MWH), notation) for name in _HEADINGS]
    days = _days(source, hours)
    for day in days:
        for number, hour in enumerate(_in_order(source, day, is_last=day is days[-1]), start=1):
            cells = list(zip(prices, hour.prices, strict=True))
            if hour.is_priced and (record := parse_cells(source, hour.line, cells)):
                yield (hour.line, day.date, number, *record[1:])


def _hour(line: int, row: Row, positions: list[int]) -> _Hour | None:
    day, label, *prices = (row[at] if at < len(row) else "" for at in positions)
    return _Hour(line, day, as_text(label), prices) if _LABEL.fullmatch(as_text(label)) else None


def _days(source: Source, hours: list[_Hour]) -> list[_Day]:
    dates = CellCache(DATE, Notation())
    days: list[_Day] = []
    for hour in hours:
        if as_text(hour.day) or not days:
            record = parse_cells(source, hour.line, [(dates, hour.day)])
            source.check()  # Without its date, no later row can be placed.
            if record and (not days or days[-1].date != record[1]):
                days.append(_Day(record[1]))
        days[-1].hours.append(hour)
    return days


def _in_order(source: Source, day: _Day, *, is_last: bool) -> list[_Hour]:
    """The day's rows, if there is one for each hour. Only the file's last day may stop early."""
    hours, expected = day.hours, hours_in_day(day.date)
    if len(hours) > expected:  # The hour that the clocks skip may keep its label.
        hours = [hour for hour in hours if hour.is_priced]
    starts = [int(hour.label.partition(":")[0]) for hour in hours]
    stops_early = is_last and expected == 24 and starts == list(range(len(hours)))
    if len(hours) == expected or stops_early:
        return hours
    cause = f"рядків за {format_date(day.date)} — {len(hours)}, а годин у цій добі — {expected}"
    source.complain(cause, line=day.hours[0].line, column="date")
    return []


IMBALANCE = Layout("файл Укренерго", _recognises, _read)
