"""Datahub's report on one site: hours on the sheet of group a, months on that of group b."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from contracts.importers.columns import MONTH_WH
from core.formats import format_kwh
from core.series import GAP
from market.importers.channels import Channel, Slot
from market.importers.intervals import Lines, place_hours, read_column, rows_under
from market.importers.options import Direction
from tables import dates
from tables.cells import Cell, as_text, fold
from tables.numbers import Notation, Number
from tables.problems import BadValue, quoted
from tables.records import TOTALS
from tables.sheets import Row, Sheet, cell_at, find_cell
from tables.source import Source

# The directions are the network's: what goes out of it is what the site takes.
_DIRECTIONS: dict[str, Direction] = {fold("OUT"): "import", fold("IN"): "export"}
WHOLE_MONTH = 0  # In place of an hour's number.


@dataclass(frozen=True)
class _Table:
    sheet: Sheet
    index: int
    label_at: int

    @property
    def columns(self) -> list[tuple[int, str]]:
        header = self.sheet.head[self.index]
        return [(at, as_text(cell)) for at, cell in enumerate(header) if fold(cell) in _DIRECTIONS]


def _tables(source: Source) -> list[_Table]:
    corners = ((sheet, find_cell(sheet, "Напрямок")) for sheet in source.sheets)
    tables = (_Table(sheet, *corner) for sheet, corner in corners if corner)
    return [table for table in tables if table.columns]


def recognises(source: Source) -> bool:
    return bool(_tables(source))


def read_channels(source: Source) -> list[tuple[Direction, Channel]]:
    top = (as_text(cell) for sheet in source.sheets for row in sheet.head for cell in row)
    if any(re.search("МВт|MWh", text, re.IGNORECASE) for text in top):
        source.refuse("у звіті вказано МВт·год, а обсяги потрібні в кВт·год")
    sheets = [list(_read_table(source, table)) for table in _tables(source)]
    source.check()
    # The other group's sheet may be there with nothing but zeros.
    used = [found for found in sheets if any(channel.total for _, channel in found)]
    return [each for found in used or sheets for each in found]


def _read_table(source: Source, table: _Table) -> Iterator[tuple[Direction, Channel]]:
    headings = [fold(heading) for _, heading in table.columns]
    if len(set(headings)) < len(headings):
        cause = "у звіті кілька точок обліку; сформуйте звіт типу «Сумарно» для одного об’єкта"
        source.refuse(cause, line=source.first_line(table.sheet) + table.index)
    rows = rows_under(source, table.sheet, table.index)
    totals = [each for each in rows if TOTALS.fullmatch(as_text(cell_at(each[1], table.label_at)))]
    placed = _place(source, [each for each in rows if each not in totals], table.label_at)
    slots, lines = [slot for slot, _ in placed], [(slot.line, row) for slot, row in placed]
    cells = (cell_at(row, at) for _, row in rows for at, _ in table.columns)
    notation = Notation.of(cells, comma_delimited=table.sheet.delimiter == ",")
    number = replace(MONTH_WH, notation=notation)
    for at, heading in table.columns:
        channel = Channel(heading, slots, read_column(source, lines, at, number, heading))
        source.check()  # A bad cell would spoil the total too.
        _check_total(source, totals[:1], at, number, channel)
        yield _DIRECTIONS[fold(heading)], channel


def _place(source: Source, rows: Lines, label_at: int) -> list[tuple[Slot, Row]]:
    months = [_month(cell_at(row, label_at)) for _, row in rows]
    if not all(months):
        return place_hours(source, rows, label_at=label_at)
    return [
        (Slot(line, month, WHOLE_MONTH), row)
        for (line, row), month in zip(rows, months, strict=True)
        if month
    ]


def _month(cell: Cell) -> date | None:
    """A spreadsheet may have made the month's first day of 04.2026. Other days are no months."""
    try:
        month = dates.month(cell)
    except BadValue:
        return None
    is_day = re.fullmatch(r"\d+[./-]\d+[./-]\d+", as_text(cell))
    return month if not is_day or (isinstance(cell, date) and cell.day == 1) else None


def _check_total(source: Source, totals: Lines, at: int, number: Number, channel: Channel) -> None:
    for (line, row), total in zip(
        totals, read_column(source, totals, at, number, channel.code), strict=True
    ):
        if total not in (GAP, channel.total):
            cause = (
                f"сума за період {quoted(row[at])} не дорівнює сумі рядків"
                f" {format_kwh(channel.total)}; можливо, рядки змінено чи видалено"
            )
            source.complain(cause, line=line, column=channel.code)
