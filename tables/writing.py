"""CSV and XLSX in which nobody's text becomes a formula and numbers stay numbers."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import IO, Any, Protocol

import xlsxwriter

from tables.cells import FORMULA_START

Value = str | int | Decimal | date | None
SHEET_ROWS = 1_048_576
_HARMLESS = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")  # A number or a phone.


class TextSink(Protocol):
    def write(self, text: str, /) -> object: ...


def write_csv(out: TextSink, headings: Sequence[str], rows: Iterable[Sequence[Value]]) -> None:
    """Commas, ISO dates and decimals with a point, to as many places as each value has."""
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows(map(_csv_cell, row) for row in rows)


def _csv_cell(value: Value) -> object:
    if isinstance(value, str):
        if FORMULA_START.match(value) and not _HARMLESS.fullmatch(value):
            value = f"'{value}"
        # The writer does not quote a bare CR, which would start a new row.
        return re.sub(r"\r\n?", "\n", value) if "\r" in value else value
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value.isoformat(timespec="seconds") if isinstance(value, datetime) else value


def write_xlsx(
    out: IO[bytes], headings: Sequence[str], rows: Iterable[Sequence[Value]], *, title: str = "Дані"
) -> None:
    """A workbook, continued on further sheets when one is full. Moments keep their wall time."""
    options = {"constant_memory": True, "remove_timezone": True, "use_zip64": True}
    with xlsxwriter.Workbook(out, options) as book:
        style = cache(lambda pattern: book.add_format({"num_format": pattern}))
        sheet, number = _add_sheet(book, title, headings), 0
        widths = [len(heading) for heading in headings]
        for row in rows:
            number += 1
            if number == SHEET_ROWS:
                sheet, number = _add_sheet(book, title, headings), 1
            for column, value in enumerate(row):
                if value is not None and value != "":
                    _write_cell(sheet, number, column, value, style(_pattern(value)))
                    widths[column] = max(widths[column], len(str(value)))
        for sheet in book.worksheets():
            for column, width in enumerate(widths):
                sheet.set_column(column, column, min(width, 60) + 3)


def _add_sheet(book: Any, title: str, headings: Sequence[str]) -> Any:
    earlier = len(book.worksheets())
    sheet = book.add_worksheet(f"{title[:27]} {earlier + 1}" if earlier else title[:31])
    bold = book.add_format({"bold": True, "bottom": 1})
    for column, heading in enumerate(headings):
        sheet.write_string(0, column, heading, bold)
    sheet.freeze_panes(1, 0)
    return sheet


def _pattern(value: Value) -> str:
    if isinstance(value, date):
        return "dd.mm.yyyy hh:mm" if isinstance(value, datetime) else "dd.mm.yyyy"
    if isinstance(value, Decimal):
        places = len(f"{value:f}".partition(".")[2])
        return f"0.{'0' * places}".rstrip(".")
    return "@" if isinstance(value, str) else "0"


def _write_cell(sheet: Any, row: int, column: int, value: Value, style: Any) -> None:
    if isinstance(value, str):
        # A string cell is never run. Reading drops one apostrophe from text like '=A1.
        guarded = value.startswith("'") and FORMULA_START.match(value)
        sheet.write_string(row, column, f"'{value}" if guarded else value, style)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    else:
        sheet.write_number(row, column, value, style)
