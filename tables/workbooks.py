"""XLSX, XLS and ODS, read by calamine once it is clear that they fit in memory."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO
from xml.etree import ElementTree

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from tables import limits
from tables.problems import Unreadable
from tables.sheets import Row, Sheet

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError)
_FAR_COLUMN = re.compile(rb'<c r="([A-Z]{2,3})\d')
_ROW = re.compile(rb'<row r="(\d{1,9})"')
# calamine reads a failed formula, or one that was never calculated, as an empty cell.
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,9})"'
    rb'(?:[^>]* t="e"|(?![^>]* t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)
_FailedCells = dict[int, list[int]]


def is_workbook(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(4) in (_ZIP, _OLE)


def workbook_sheets(file: IO[bytes]) -> list[Sheet]:
    """The sheets that the person sees on opening the workbook."""
    with _explained():
        file.seek(0)
        failed = _inspect(file) if file.read(4) == _ZIP else {}
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
    return [
        Sheet(about.name, partial(_rows, book, about.name, failed.get(about.name, {})))
        for about in book.sheets_metadata
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    ]


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise Unreadable("книгу захищено паролем; збережіть її без пароля") from None
    except BaseException as error:
        # A panic inside calamine is no `Exception`, and its class cannot be imported.
        damaged = isinstance(error, (*_DAMAGE, KeyError, RuntimeError, ValueError, OSError))
        if damaged or type(error).__name__ == "PanicException":
            raise Unreadable("файл пошкоджено, або це не книга XLSX, XLS чи ODS") from None
        raise


def _rows(book: CalamineWorkbook, name: str, failed: _FailedCells) -> Iterator[Row]:
    with _explained():
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None:
            return
        margin = [""] * sheet.start[1]  # calamine keeps empty rows above, not columns to the left.
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            row = [*margin, *cells]
            for column in failed.get(number, ()):
                row[column : column + 1] = ["#N/A"]
            yield row


def _inspect(file: IO[bytes]) -> dict[str, _FailedCells]:
    """Refuse an archive that is too large, and find each sheet's formulas that have no value."""
    with zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            gigabytes = limits.UNPACKED_BYTES // 1024**3
            raise Unreadable(f"розпакована книга більша за {gigabytes} ГБ; поділіть її")
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        return {name: _scan(archive, part, name) for name, part in _sheet_parts(archive).items()}


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name", ""): "xl/" + targets[link].removeprefix("/xl/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and link
    }


def _scan(archive: zipfile.ZipFile, part: str, name: str) -> _FailedCells:
    failed: _FailedCells = {}
    width, height, overlap = 26, 0, b""
    with archive.open(part) as xml:
        while chunk := xml.read(1024**2):
            chunk, overlap = overlap + chunk, chunk[-1024:]
            width = max([width, *map(_column_number, set(_FAR_COLUMN.findall(chunk)))])
            height = max([height, *map(int, _ROW.findall(chunk))])
            if width * height > limits.SHEET_CELLS:
                raise Unreadable(f"аркуш «{name}» завеликий; видаліть зайві рядки та стовпці")
            if b"<f" in chunk or b't="e"' in chunk:
                for letters, row in _NO_VALUE.findall(chunk):
                    failed.setdefault(int(row), []).append(_column_number(letters) - 1)
    return failed


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
