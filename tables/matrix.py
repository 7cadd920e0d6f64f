"""A month's hours as a matrix: a row for each day and a column for each hour.

The day is in the first column, as a date or as its number. A total may stand before the hours.
The hours are headed by their numbers or by the clock.
"""

import re
from calendar import monthrange
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import chain, islice

from tables import dates
from tables.cells import Cell, as_text
from tables.numbers import Notation, Number
from tables.problems import BadValue, quoted
from tables.sheets import Row, Sheet, cell_at, read_title
from tables.source import Source

_HOUR = re.compile(
    r"(?:година|год\.?|hour|h)?\s*0?(\d\d?)(?:[.,]0+)?(?:\s*(?:година|год\.?))?", re.IGNORECASE
)
_TOTAL = re.compile(r"разом|всього|усього|підсумок|загалом|сума|total|sum", re.IGNORECASE)
_SUMMARY = re.compile(rf"{_TOTAL.pattern}|середн|мін|макс", re.IGNORECASE)
_DAY = re.compile(r"(дата|день|доба|число|date|day)\b(?! тижня)", re.IGNORECASE)
_CLOCK = re.compile(r"(\d\d?):00(?::00)?")
_INTERVAL = re.compile(r"(\d\d?)(?:[:.]00)?\s*[-–—]\s*\d\d?(?:[:.]00)?\*?")
_OTHER_UNIT = re.compile(r"МВт|MWh", re.IGNORECASE)
SKIPPED_HOUR = 3  # 03:00 to 04:00, when Kyiv's clocks go forward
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
class Matrix:
    sheet: Sheet
    header_index: int
    day_at: int
    total_at: int | None
    hours: slice
    by_clock: bool  # Whether the headings are clock labels rather than the hours' numbers.
    repeats_hour: bool  # Whether the long day's extra column stands where the clocks go back.

    @property
    def title(self) -> str:
        corner = map(as_text, self.sheet.head[self.header_index][: self.hours.start])
        return "; ".join(filter(None, (read_title(self.sheet, self.header_index), *corner)))

    def dated_month(self) -> date | None:
        """The month of the first row that has a whole date."""
        cells = [cell_at(row, self.day_at) for row in self.sheet.head[self.header_index + 1 :]]
        day_first = dates.is_day_first(cells)
        for cell in cells:
            with suppress(BadValue):
                return dates.day(cell, day_first).replace(day=1)
        return None

    def read(
        self, source: Source, *, month: date, number: Number, hours_in_day: Callable[[date], int]
    ) -> Iterator[HourCell]:
        """Every hour of each day that the sheet has. `number` is a scaled one.

        A bad hour comes with its problem, to be shown in place. A bad row is a complaint.
        """
        rows = [each for each in _day_rows(source, self) if not self._is_spare(each[1], month)]
        cells = (cell for _, row in rows for cell in row[self.hours])
        notation = Notation.of(cells, comma_delimited=self.sheet.delimiter == ",")
        number = replace(number, notation=notation)
        day_first = dates.is_day_first(row[self.day_at] for _, row in rows)
        seen: set[date] = set()
        for line, row in rows:
            try:
                day = _day(row[self.day_at], month, day_first, seen)
                written = _fit(self, row[self.hours], day, hours_in_day(day))
            except BadValue as error:
                source.complain(str(error), line=line)
                continue
            hours = [HourCell.parse(line, day, n, c, number) for n, c in enumerate(written, 1)]
            if self.total_at is not None:
                total = HourCell.parse(line, day, 0, row[self.total_at], number)
                _check_total(source, total, hours)
            yield from hours

    def _is_spare(self, row: Row, month: date) -> bool:
        """A blank form has 31 rows, whatever the month."""
        beyond = map(str, range(monthrange(month.year, month.month)[1] + 1, 32))
        return _at(row, self.day_at) in beyond and all(map(is_nothing, row[self.hours]))


def find_matrices(source: Source) -> list[Matrix]:
    return [matrix for sheet in source.sheets if (matrix := _find_matrix(sheet))]


def has_matrix(source: Source) -> bool:
    return bool(find_matrices(source))


def read_matrix(
    source: Source, *, month: date, number: Number, hours_in_day: Callable[[date], int]
) -> Iterator[HourCell]:
    """The hours of a file's only matrix, which is in kWh."""
    matrices = find_matrices(source)
    if not matrices:
        source.refuse("не знайдено рядка з номерами годин від 1 до 24")
    if len(matrices) > 1:
        source.refuse("таблиця годин є на кількох аркушах; залиште один")
    require_kwh(source, matrices[0])
    return matrices[0].read(source, month=month, number=number, hours_in_day=hours_in_day)


def require_kwh(source: Source, matrix: Matrix) -> None:
    top = matrix.sheet.head[: matrix.header_index + 1]
    if _OTHER_UNIT.search(" ".join([matrix.sheet.name, *(as_text(c) for r in top for c in r)])):
        source.refuse("у заголовку вказано МВт·год, а обсяги потрібні в кВт·год")


def clock_hour(cell: Cell) -> int | None:
    """The hour of a label like 01:00 or 25:00, which a spreadsheet may have made a time."""
    if isinstance(cell, timedelta):
        hours, rest = divmod(cell, timedelta(hours=1))
        return None if rest else hours
    if isinstance(cell, date):  # 24:00 is a day after the spreadsheet's day zero.
        return 24 + getattr(cell, "hour", 0) if cell.year <= 1900 else None
    match = _CLOCK.fullmatch(as_text(cell))
    return int(match[1]) if match else None


def is_nothing(cell: Cell) -> bool:
    return not as_text(cell).strip("0.,-–—")


def _clock_label(cell: Cell) -> int | None:
    """An interval goes by its start."""
    interval = _INTERVAL.fullmatch(as_text(cell))
    return int(interval[1]) if interval else clock_hour(cell)


def _number_label(cell: Cell) -> int | None:
    match = _HOUR.fullmatch(as_text(cell))
    return int(match[1]) if match else None


def _find_matrix(sheet: Sheet) -> Matrix | None:
    for index, row in enumerate(sheet.head):
        if len(row) > 24 and (found := _find_hours(row)):
            hours, by_clock, repeats_hour = found
            totals = (at for at, cell in enumerate(row) if _TOTAL.search(as_text(cell)))
            day_at = _day_position(sheet.head[index:], hours.start)
            return Matrix(sheet, index, day_at, next(totals, None), hours, by_clock, repeats_hour)
    return None


def _day_position(rows: Sequence[Row], stop: int) -> int:
    headed = (at for at in range(stop) if _DAY.match(_at(rows[0], at)))
    used = (at for at in range(stop) if any(_at(row, at) for row in rows))
    return next(chain(headed, used), 0)


def _find_hours(row: Row) -> tuple[slice, bool, bool] | None:
    """Hours are counted from 1 or from 0, and the clock's last may read 24:00 or 00:00."""
    for label, first in (
        (_number_label, 1),
        (_clock_label, 0),
        (_clock_label, 1),
        (_number_label, 0),
    ):
        labels, by_clock = [label(cell) for cell in row], label is _clock_label
        if first not in labels[1:]:
            continue
        start, day = labels.index(first, 1), list(range(first, first + 24))
        run = labels[start : start + 25]
        if by_clock and first and run[-2:].count(0):
            run = [24 if each == 0 else each for each in run]
        if run == [*day[: SKIPPED_HOUR + 1], *day[SKIPPED_HOUR:]]:
            return slice(start, start + 25), by_clock, True
        if run[:24] == day:
            # What follows hour 24 is hour 25, unless it has a heading of another kind.
            after = cell_at(row, start + 24)
            has_25th = run[24:] == [first + 24] or _number_label(after) == 25 or not as_text(after)
            return slice(start, start + 24 + has_25th), by_clock, False
    return None


def _at(row: Row, position: int) -> str:
    return as_text(cell_at(row, position))


def _day_rows(source: Source, layout: Matrix) -> list[tuple[int, Row]]:
    """The rows that hold hours, each as wide as the header."""
    first, width = layout.header_index + 1, len(layout.sheet.head[layout.header_index])
    below = islice(layout.sheet.rows(), first, None)
    rows: list[tuple[int, Row]] = []
    for line, row in enumerate(below, start=source.first_line(layout.sheet) + first):
        if not any(map(as_text, row[layout.hours])) or _SUMMARY.match(_at(row, layout.day_at)):
            continue
        if row == layout.sheet.head[layout.header_index] or (not rows and _numbers_columns(row)):
            continue
        if len(rows) == _MOST_ROWS:
            source.refuse("забагато рядків: потрібен один на кожен день місяця", line=line)
        if any(map(as_text, row[max(width, layout.hours.stop) :])):
            source.complain("клітинок більше, ніж заголовків", line=line)
        else:
            rows.append((line, [*row, *[""] * (width - len(row))]))
    return rows


def _numbers_columns(row: Row) -> bool:
    filled = list(filter(None, map(as_text, row)))
    return len(filled) > 24 and filled == [str(n) for n in range(1, len(filled) + 1)]


def _day(cell: Cell, month: date, day_first: bool | None, seen: set[date]) -> date:
    written = as_text(cell)
    numbered = re.fullmatch(r"([0-9]{1,2})([.,]0+)?", written)
    day = dates.day(f"{numbered[1]}.{month:%m.%Y}" if numbered else cell, day_first)
    if day.replace(day=1) != month:
        raise BadValue(f"дата {day:%d.%m.%Y} не належить до місяця {month:%m.%Y}")
    if day in seen:
        raise BadValue(f"день {day:%d.%m.%Y} повторюється")
    seen.add(day)
    return day


def _fit(matrix: Matrix, written: Row, day: date, count: int) -> Row:
    """Exactly `count` cells. Columns that the day does not have may be empty or zero."""
    cells = [*written, *[""] * (count - len(written))]
    if matrix.repeats_hour and count < 25:
        cells.append(cells.pop(SKIPPED_HOUR + 1))
    is_skipped = (
        is_nothing(cells[SKIPPED_HOUR]) if matrix.by_clock else not _at(cells, SKIPPED_HOUR)
    )
    if count < 24 and _at(cells, count) and is_skipped:
        del cells[SKIPPED_HOUR]
    if extra := [cell for cell in cells[count:] if not is_nothing(cell)]:
        raise BadValue(
            f"{day:%d.%m.%Y} годин у добі {count}, а є зайве значення {quoted(extra[0])}"
        )
    return cells[:count]


def _check_total(source: Source, total: HourCell, hours: Sequence[HourCell]) -> None:
    values = [cell.value for cell in hours if cell.value is not None]
    if total.value is not None and len(values) == len(hours) and total.value != sum(values):
        cause = f"підсумок {quoted(total.written)} не дорівнює сумі годин; узято години"
        source.warn(cause, line=total.line)
