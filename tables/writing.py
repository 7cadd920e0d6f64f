"""CSV and XLSX in which nobody's text becomes a formula and numbers stay numbers."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import IO, Protocol

from tables.cells import FORMULA_START
from tables.xlsx import Table, Value, write_workbook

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
    write_sheets(out, [(title, headings, rows)])


def write_sheets(out: IO[bytes], tables: Iterable[Table]) -> None:
    write_workbook(out, tables, sheet_rows=SHEET_ROWS)
