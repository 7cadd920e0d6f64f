"""Rows labelled like `01.04.2026 00:00-01:00`, as the metering systems write them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from core.formats import format_date
from core.hours import hours_in_day
from core.series import GAP
from market.importers.channels import Slot
from tables import dates
from tables.cells import Cell, as_text
from tables.matrix import SKIPPED_HOUR, is_nothing
from tables.numbers import Number
from tables.problems import BadValue, quoted
from tables.sheets import Row, Sheet, cell_at
from tables.source import Source

Lines = Sequence[tuple[int, Row]]

_INTERVAL = re.compile(r"(\S+)\s+(\d\d?):00\s*[-–—]\s*(?:\S+\s+)?(\d\d?):00")


class _Labelled(NamedTuple):
    line: int
    start: int
    row: Row


def rows_under(source: Source, sheet: Sheet, index: int) -> list[tuple[int, Row]]:
    """The rows under a header that are neither empty nor the header again."""
    header, first = sheet.head[index], source.first_line(sheet)
    rows = []
    for line, row in enumerate(sheet.rows(), start=first):
        if line <= first + index or row == header or not any(map(as_text, row)):
            continue
        if any(map(as_text, row[len(header) :])):
            source.complain("клітинок більше, ніж заголовків", line=line)
        rows.append((line, row))
    return rows


def place_hours(source: Source, rows: Lines, *, label_at: int) -> list[tuple[Slot, Row]]:
    """Labels place the hours of an ordinary day. When the clocks change, only their order does."""
    days: dict[date, list[_Labelled]] = defaultdict(list)
    for line, row in rows:
        try:
            day, start = _interval(cell_at(row, label_at))
        except BadValue as error:
            source.complain(str(error), line=line)
        else:
            days[day].append(_Labelled(line, start, row))
    source.check()
    return [
        (Slot(each.line, day, hour), each.row)
        for day, labelled in days.items()
        for hour, each in _numbered(source, day, labelled, label_at)
    ]


def _interval(cell: Cell) -> tuple[date, int]:
    if match := _INTERVAL.fullmatch(as_text(cell)):
        day, start, end = dates.day(match[1]), int(match[2]), int(match[3])
        lengths = (1,) if hours_in_day(day) == 24 else (0, 1, 2)
        if start < max(24, hours_in_day(day)) and (end - start) % 24 in lengths:
            return day, start
    raise BadValue(f"{quoted(cell)} не є годиною; приклад: 01.04.2026 00:00-01:00")


def _numbered(
    source: Source, day: date, rows: list[_Labelled], label_at: int
) -> Iterable[tuple[int, _Labelled]]:
    expected = hours_in_day(day)
    if expected == 24:
        return _by_label(source, rows)
    if (expected, len(rows)) == (23, 24):  # The hour that the clocks skip may keep an empty row.
        skipped = rows[SKIPPED_HOUR]
        if all(map(is_nothing, skipped.row[label_at + 1 :])):
            rows = [each for each in rows if each is not skipped]
    starts = [each.start for each in rows]
    if len(rows) != expected:
        cause = f"рядків за {format_date(day)} — {len(rows)}, а годин у цій добі — {expected}"
    elif starts != sorted(starts):
        cause = f"{format_date(day)} переводять годинник, тож години мають іти по порядку"
    else:
        return enumerate(rows, start=1)
    source.complain(cause, line=rows[0].line)
    return ()


def _by_label(source: Source, rows: list[_Labelled]) -> Iterator[tuple[int, _Labelled]]:
    firsts: dict[int, _Labelled] = {}
    for each in rows:
        first = firsts.setdefault(each.start, each)
        if first is each:
            yield each.start + 1, each
        else:
            source.complain(f"ця година вже є в рядку {source.row(first.line)}", line=each.line)


def read_column(source: Source, rows: Lines, at: int, number: Number, heading: str) -> list[int]:
    """An empty cell is a gap, with a warning: it is never taken for zero."""
    cells = [cell_at(row, at) for _, row in rows]
    is_text = all(isinstance(cell, str) for cell in cells)
    plain = number.plain_column(cells, empty=GAP) if is_text else None
    values = list(plain or ()) or [
        _value(source, line, cell, number, heading)
        for (line, _), cell in zip(rows, cells, strict=True)
    ]
    if GAP in values:
        cause = (
            f"у стовпці {quoted(heading)} є порожні клітинки ({values.count(GAP)}); їх пропущено"
        )
        source.warn(cause, line=rows[values.index(GAP)][0])
    return values


def _value(source: Source, line: int, cell: Cell, number: Number, heading: str) -> int:
    try:
        return int(number(cell)) if as_text(cell) else GAP
    except BadValue as error:
        source.complain(str(error), line=line, column=heading)
        return GAP
