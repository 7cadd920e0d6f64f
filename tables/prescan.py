"""A streaming look at a workbook before it is loaded: how far its sheets reach, and which
formulas have no value. calamine would allocate the whole reach, and read those cells as empty.
"""

import os
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import IO
from xml.parsers import expat

import olefile

from tables.limits import MB, Size, in_words
from tables.problems import Unreadable

ZIP = b"PK\x03\x04"
OLE = b"\xd0\xcf\x11\xe0"
_TOO_LARGE = "файл завеликий: видаліть зайві аркуші, рядки та стовпці або збережіть дані як CSV"
LOCKED = "книгу захищено паролем; збережіть її без пароля"
# By row, the columns; both count from 0.
FailedCells = dict[int, list[range]]
_Attributes = dict[str, str]
_SHOWN_ERROR = re.compile(r"#\S+[!?]|#N/A|#Н/Д|(Err|Помилка): ?\d+")


class Budget:
    """What all of a workbook's sheets have taken so far."""

    def __init__(self, size: Size) -> None:
        self.size = size
        self.sheets = self.cells = self._tags = 0

    def count_tag(self) -> None:
        self._tags += 1
        if self._tags > self.size.tags:
            raise Unreadable(_TOO_LARGE)


class Extent:
    """One sheet's rectangle. In XLS and ODS it is not `alone`: all sheets are loaded at once."""

    def __init__(self, budget: Budget, *, alone: bool = False) -> None:
        budget.sheets += 1
        if budget.sheets > budget.size.sheets:
            raise Unreadable(f"файл завеликий: у книзі понад {budget.size.sheets} аркушів")
        self.failed: FailedCells = {}
        self._budget, self._taken = budget, budget.cells
        self._most = min(budget.size.cells, budget.size.sheet_cells + (self._taken if alone else 0))
        self._rows = self._columns = 0

    def reach(self, row: int, column: int) -> None:
        if row >= self._rows or column >= self._columns:
            self._rows, self._columns = max(self._rows, row + 1), max(self._columns, column + 1)
            self._budget.cells = self._taken + self._rows * self._columns
            if self._budget.cells > self._most or self._columns > self._budget.size.columns:
                raise Unreadable(_TOO_LARGE)

    def fail(self, row: int, column: int, count: int = 1) -> None:
        self._budget.count_tag()  # One tag of ODS may stand for a million failures.
        self.reach(row, column + count - 1)
        self.failed.setdefault(row, []).append(range(column, column + count))


def survey(file: IO[bytes], size: Size) -> dict[int, FailedCells]:
    """The failed formulas by the sheet's number. Refuses a workbook that is too large."""
    file.seek(0)
    read = _archive if file.read(4) == ZIP else _xls
    return {number: extent.failed for number, extent in enumerate(read(file, Budget(size)))}


def _archive(file: IO[bytes], budget: Budget) -> Iterator[Extent]:
    with zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > budget.size.unpacked_bytes:
            most = in_words(budget.size.unpacked_bytes)
            raise Unreadable(f"файл завеликий: розпакована книга більша за {most}")
        if "xl/workbook.xml" in archive.namelist():
            for part in _sheet_parts(archive, budget):
                _parse(archive, part, sheet := _XlsxSheet(budget))
                yield sheet.extent
        elif "content.xml" in archive.namelist():
            with archive.open("META-INF/manifest.xml") as manifest:
                if b"encryption-data" in manifest.read(MB):
                    raise Unreadable(LOCKED)
            _parse(archive, "content.xml", book := _OdsBook(budget))
            yield from book.sheets


def _sheet_parts(archive: zipfile.ZipFile, budget: Budget) -> list[str]:
    _parse(archive, "xl/_rels/workbook.xml.rels", links := _Tags("Relationship", budget))
    _parse(archive, "xl/workbook.xml", sheets := _Tags("sheet", budget))
    targets = {link.get("Id"): link.get("Target", "") for link in links.found}
    parts = [
        "xl/" + targets[link].removeprefix("/xl/")
        for sheet in sheets.found
        for attribute, link in sheet.items()
        if attribute.endswith(":id") and link
    ]
    if len(set(parts)) < len(parts):
        raise ValueError("Two sheets name one part, which would be read again and again.")
    return parts


def _parse(archive: zipfile.ZipFile, part: str, reader: "_Tags | _XlsxSheet | _OdsBook") -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True  # Or each line break would cost a call.
    parser.StartElementHandler = reader.start
    if not isinstance(reader, _Tags):
        parser.EndElementHandler, parser.CharacterDataHandler = reader.end, reader.text
    parser.EntityDeclHandler = _refuse_entities
    with archive.open(part) as xml:
        while chunk := xml.read(MB):
            parser.Parse(chunk)


def _refuse_entities(*_: object) -> None:
    raise ValueError("No spreadsheet declares entities, and they can multiply a file's size.")


class _Tags:
    """The attributes of each tag of one name."""

    def __init__(self, name: str, budget: Budget) -> None:
        self.found: list[_Attributes] = []
        self._name, self._budget = name, budget

    def start(self, name: str, attributes: _Attributes) -> None:
        self._budget.count_tag()
        if name.rpartition(":")[2] == self._name:
            self.found.append(attributes)


class _XlsxSheet:
    def __init__(self, budget: Budget) -> None:
        self.extent, self._budget = Extent(budget, alone=True), budget
        self._row = self._column = -1
        self._type = self._element = ""
        self._has_formula = self._has_value = False

    def start(self, name: str, attributes: _Attributes) -> None:
        self._budget.count_tag()
        self._element = name = name.rpartition(":")[2]
        if name == "c":
            self._column += 1
            if address := attributes.get("r"):
                letters = address.rstrip("0123456789")
                self._row, self._column = int(address[len(letters) :]) - 1, _column(letters)
            self._type, self._has_formula, self._has_value = attributes.get("t", ""), False, False
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif name == "f":
            self._has_formula = True
        elif name in ("v", "is"):
            self.extent.reach(self._row, self._column)

    def text(self, _: str) -> None:
        if self._element in ("v", "t"):
            self._has_value = True

    def end(self, name: str) -> None:
        self._element = ""
        if name == "c" or name.endswith(":c"):
            is_uncalculated = self._has_formula and not self._has_value and self._type != "str"
            if is_uncalculated or self._type == "e":
                self.extent.fail(self._row, self._column)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(letters)
    digits = enumerate(reversed(letters.upper()))
    return sum((ord(letter) - 64) * 26**place for place, letter in digits) - 1


class _OdsBook:
    """Rows and cells may say that they repeat, and empty ones often do, to the sheet's edge."""

    _CELLS = ("table:table-cell", "table:covered-table-cell")

    def __init__(self, budget: Budget) -> None:
        self.sheets: list[Extent] = []
        self._budget = budget
        self._rows, self._column = range(0), 0
        self._cell: _Attributes = {}
        self._shown: str | None = None

    def start(self, name: str, attributes: _Attributes) -> None:
        self._budget.count_tag()
        if name == "table:table":
            self.sheets.append(Extent(self._budget))
            self._rows = range(0)
        elif name == "table:table-row":
            first, count = self._rows.stop, _repeats(attributes, "rows")
            self._rows, self._column = range(first, first + count), 0
        elif name in self._CELLS:
            self._cell, self._shown = attributes, None
        elif name == "text:p":
            self._shown = ""

    def text(self, text: str) -> None:
        if self._shown == "":
            self._shown = text

    def end(self, name: str) -> None:
        if name not in self._CELLS:
            return
        count = _repeats(self._cell, "columns")
        if any(key.startswith("office:") or key == "table:formula" for key in self._cell):
            self.sheets[-1].reach(self._rows[-1], self._column + count - 1)
            for row in self._rows if self._has_failed() else ():
                self.sheets[-1].fail(row, self._column, count)
        self._column += count

    def _has_failed(self) -> bool:
        kind = self._cell.get("office:value-type")
        if "error" in (kind, self._cell.get("calcext:value-type")):
            return True
        if "table:formula" not in self._cell:
            return False
        return kind is None if self._shown is None else bool(_SHOWN_ERROR.fullmatch(self._shown))


def _repeats(attributes: _Attributes, what: str) -> int:
    return max(int(attributes.get(f"table:number-{what}-repeated", 1)), 1)


# The records of an XLS stream.
_FORMULA, _END, _PASSWORD, _SHEET, _NUMBERS, _FLAG_OR_ERROR = 0x06, 0x0A, 0x2F, 0x85, 0xBD, 0x205
_VALUES = frozenset((_FORMULA, _NUMBERS, _FLAG_OR_ERROR, 0xD6, 0xFD, 0x203, 0x204, 0x27E))


def _xls(file: IO[bytes], budget: Budget) -> Iterator[Extent]:
    stream = _xls_stream(file)
    about = [(kind, body) for kind, body in _records(stream, 0) if kind in (_SHEET, _PASSWORD)]
    if any(kind == _PASSWORD for kind, _ in about):
        raise Unreadable(LOCKED)
    starts = [int.from_bytes(body[:4], "little") for _, body in about]
    for start, stop in zip(starts, _next_starts(starts, len(stream)), strict=True):
        extent = Extent(budget)
        for kind, body in _records(stream[:stop], start):
            if kind in _VALUES:
                _note_value(extent, kind, body)
        yield extent


def _next_starts(starts: list[int], end: int) -> list[int]:
    """Sheets that overlap are damage, which must not have the stream read again and again."""
    if len(set(starts)) < len(starts):
        raise ValueError("Two sheets start at one place.")
    following = dict(pairwise([*sorted(starts), end]))
    return [following[start] for start in starts]


def _xls_stream(file: IO[bytes]) -> memoryview:
    # calamine forgives more damage to the container, so the last word is left to it.
    with suppress(OSError, ValueError, IndexError, struct.error):
        container = olefile.OleFileIO(file)
        for name in filter(container.exists, ("Workbook", "Book")):
            if container.get_size(name) <= file.seek(0, os.SEEK_END):
                return memoryview(container.openstream(name).read())
    return memoryview(b"")


def _records(stream: memoryview, position: int) -> Iterator[tuple[int, memoryview]]:
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        if kind == _END:
            return
        position += 4 + length
        yield kind, stream[position - length : position]


def _note_value(extent: Extent, kind: int, body: memoryview) -> None:
    row, column = struct.unpack_from("<HH", body)
    extent.reach(row, int.from_bytes(body[-2:], "little") if kind == _NUMBERS else column)
    is_failed_formula = kind == _FORMULA and body[6] == 2 and body[12] == body[13] == 0xFF
    if is_failed_formula or (kind == _FLAG_OR_ERROR and body[7]):
        extent.fail(row, column)
