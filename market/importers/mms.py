"""The market management system's CSV: a row for each hour and a column for each series."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import replace

from market.importers.channels import Channel
from market.importers.intervals import Lines, place_hours, read_column, rows_under
from market.models import SeriesMapping
from tables.cells import as_text, fold
from tables.numbers import Notation, Number
from tables.problems import quoted
from tables.records import TOTALS
from tables.sheets import Sheet, cell_at, find_cell
from tables.source import Source

TITLE = "файл MMS"

_CORNER = "Datapoint Unit"
_HEADING = re.compile(rf"(.{{1,{SeriesMapping.LONGEST}}}?) ([KM]WH)", re.IGNORECASE)
_WH = {"KWH": Number(3, most=10**8, scaled=True), "MWH": Number(6, most=10**5, scaled=True)}


def recognises(source: Source) -> bool:
    return any(find_cell(sheet, _CORNER) for sheet in source.sheets)


def read_channels(source: Source) -> list[Channel]:
    """A series' code is its heading without the unit."""
    channels = [
        channel
        for sheet in source.sheets
        if (corner := find_cell(sheet, _CORNER))
        for channel in _read_sheet(source, sheet, *corner)
    ]
    if not channels:
        source.refuse("немає стовпця, заголовок якого закінчується на KWH або MWH")
    source.check()
    return channels


def _read_sheet(source: Source, sheet: Sheet, index: int, label_at: int) -> Iterator[Channel]:
    header, header_line = sheet.head[index], source.first_line(sheet) + index
    rows = [
        (line, row)
        for line, row in rows_under(source, sheet, index)
        if not TOTALS.fullmatch(as_text(cell_at(row, label_at)))
    ]
    placed = place_hours(source, rows, label_at=label_at)
    slots, hours = [slot for slot, _ in placed], [(slot.line, row) for slot, row in placed]
    notation = _notation(hours, label_at)
    for at, cell in enumerate(header):
        heading = " ".join(as_text(cell).split())
        if named := _HEADING.fullmatch(heading):
            number = replace(_WH[named[2].upper()], notation=notation)
            values = array("q", read_column(source, hours, at, number, heading))
            yield Channel(named[1], slots, values, sender="MMS")
        elif fold(cell) != fold(_CORNER) and any(as_text(cell_at(row, at)) for _, row in hours):
            cause = f"стовпець {quoted(heading)} пропущено: у заголовку немає одиниці KWH чи MWH"
            source.warn(cause, line=header_line)


def _notation(hours: Lines, label_at: int) -> Notation:
    """The system writes 1,045.000, but a spreadsheet may have saved it as 1045,000."""
    cells = {as_text(c) for _, row in hours for c in row[label_at + 1 :] if isinstance(c, str)}
    found = Notation.of(cells)
    if "," in found.decimal_marks:
        return found
    if "." in found.decimal_marks | found.unsettled_marks:
        return Notation(decimal_marks=frozenset("."), group_marks=frozenset(","))
    # 1,045 beside 523 may be either; beside 523,000 it is a fraction.
    return replace(found, comma_delimited=not all("," in cell for cell in cells if cell))
