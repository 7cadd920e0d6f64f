"""A month's hours as a matrix: a row for each day and a column for each hour.

The day is in the first column, as a date or as its number. A total may stand before the hours.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice

from tables import dates
from tables.cells import Cell, as_text
from tables.numbers import Notation, Number
from tables.problems import BadValue, quoted
from tables.sheets import Row, Sheet
from tables.source import Source

_HOUR = re.compile(r"(?:година|год\.?|hour|h)?\s*0?(\d\d?)(?:\s*(?:година|год\.?))?", re.IGNORECASE)
_TOTAL = re.compile(r"разом|всього|усього|підсумок|загалом|сума|total|sum", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"МВт|MWh", re.IGNORECASE)
_SKIPPED_HOUR = 3  # 03:00 to 04:00, when Kyiv's clocks go forward
_MOST_ROWS = 1000


@dataclass(frozen=True, slots=True)
class HourCell:
    """One hour as the file has it. With no `value`, `problem` says why."""

    line: int
    day: date
    hour: int
    written: str
    value: int | None
    problem: str = ""

    @classmethod
    def parse(cls, line: int, day: date, hour: int, cell: Cell, number: Number) -> "HourCell":
        if not (written := as_text(cell)):
            return cls(line, day, hour, "", None, "клітинка порожня")
        try:
            return cls(line, day, hour, written, int(number(cell)))
        except BadValue as error:
            return cls(line, day, hour, written, None, str(error))


@dataclass(frozen=True)
class _Layout:
    sheet: Sheet
    header_index: int
    day_at: int
    total_at: int | None
    hours: slice


def has_matrix(source: Source) -> bool:
    return any(map(_find_layout, source.sheets))


def read_matrix(
    source: Source, *, month: date, number: Number, hours_in_day: Callable[[date], int]
) -> Iterator[HourCell]:
    """Every hour of each day that the file has. `number` is a scaled one.

    A bad hour comes with its problem, so that it can be shown in place. A bad row is a complaint.
    """
    layout = _only_layout(source)
    rows = _day_rows(source, layout)
    cells = (cell for _, row in rows for cell in row[layout.hours])
    notation = Notation.of(cells, comma_delimited=layout.sheet.delimiter == ",")
    number = replace(number, notation=notation)
    day_first = dates.is_day_first(row[layout.day_at] for _, row in rows)
    seen: set[date] = set()
    for line, row in rows:
        try:
            day = _day(row[layout.day_at], month, day_first, seen)
            written = _fit(row[layout.hours], day, hours_in_day(day))
        except BadValue as error:
            source.complain(str(error), line=line)
            continue
        hours = [HourCell.parse(line, day, n, cell, number) for n, cell in enumerate(written, 1)]
        if layout.total_at is not None:
            _check_total(source, HourCell.parse(line, day, 0, row[layout.total_at], number), hours)
        yield from hours


def _only_layout(source: Source) -> _Layout:
    layouts = [layout for sheet in source.sheets if (layout := _find_layout(sheet))]
    if not layouts:
        source.refuse("не знайдено рядка з номерами годин від 1 до 24")
    if len(layouts) > 1:
        source.refuse("таблиця годин є на кількох аркушах; залиште один")
    [layout] = layouts
    top = layout.sheet.head[: layout.header_index + 1]
    if any(_OTHER_UNIT.search(as_text(cell)) for row in top for cell in row):
        source.refuse("у заголовку вказано МВт·год, а обсяги потрібні в кВт·год")
    return layout


def _find_layout(sheet: Sheet) -> _Layout | None:
    for index, row in enumerate(sheet.head):
        labels = [int(found[1]) if (found := _HOUR.fullmatch(as_text(c))) else 0 for c in row]
        start = labels.index(1, 1) if 1 in labels[1:] else 0
        if start and labels[start : start + 24] == list(range(1, 25)):
            used = (at for at in range(start) if any(_at(r, at) for r in sheet.head[index:]))
            totals = (at for at, cell in enumerate(row) if _TOTAL.search(as_text(cell)))
            # What follows hour 24 is hour 25, unless it has a heading of another kind.
            has_25th = labels[start + 24 : start + 25] == [25] or not _at(row, start + 24)
            hours = slice(start, start + 24 + has_25th)
            return _Layout(sheet, index, next(used, 0), next(totals, None), hours)
    return None


def _at(row: Row, position: int) -> str:
    return as_text(row[position]) if position < len(row) else ""


def _day_rows(source: Source, layout: _Layout) -> list[tuple[int, Row]]:
    """The rows that hold hours, each as wide as the header."""
    first, width = layout.header_index + 1, len(layout.sheet.head[layout.header_index])
    below = islice(layout.sheet.rows(), first, None)
    rows: list[tuple[int, Row]] = []
    for line, row in enumerate(below, start=source.first_line(layout.sheet) + first):
        if not any(map(as_text, row[layout.hours])) or _TOTAL.match(_at(row, layout.day_at)):
            continue
        if len(rows) == _MOST_ROWS:
            source.refuse("забагато рядків: потрібен один на кожен день місяця", line=line)
        if any(map(as_text, row[max(width, layout.hours.stop) :])):
            source.complain("клітинок більше, ніж заголовків", line=line)
        else:
            rows.append((line, [*row, *[""] * (width - len(row))]))
    return rows


def _day(cell: Cell, month: date, day_first: bool | None, seen: set[date]) -> date:
    written = as_text(cell)
    is_number = re.fullmatch(r"[0-9]{1,2}", written)
    day = dates.day(f"{written}.{month:%m.%Y}" if is_number else cell, day_first)
    if day.replace(day=1) != month:
        raise BadValue(f"дата {day:%d.%m.%Y} не належить до місяця {month:%m.%Y}")
    if day in seen:
        raise BadValue(f"день {day:%d.%m.%Y} повторюється")
    seen.add(day)
    return day


def _fit(written: Row, day: date, count: int) -> Row:
    """Exactly `count` cells. Columns that the day does not have may be empty or zero."""
    cells = [*written, *[""] * (count - len(written))]
    if count < 24 and _at(cells, count) and not _at(cells, _SKIPPED_HOUR):
        del cells[_SKIPPED_HOUR]
    if extra := [cell for cell in cells[count:] if as_text(cell).strip("0.,-–—")]:
        raise BadValue(
            f"{day:%d.%m.%Y} годин у добі {count}, а є зайве значення {quoted(extra[0])}"
        )
    return cells[:count]


def _check_total(source: Source, total: HourCell, hours: Sequence[HourCell]) -> None:
    values = [cell.value for cell in hours if cell.value is not None]
    if total.value is not None and len(values) == len(hours) and total.value != sum(values):
        cause = f"підсумок {quoted(total.written)} не дорівнює сумі годин; узято години"
        source.warn(cause, line=total.line)
