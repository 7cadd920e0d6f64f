"""XLSX, XLS and ODS, read by calamine once it is clear that they fit in memory."""

import os
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO
from xml.parsers.expat import ExpatError

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from tables import sandbox
from tables.limits import Size
from tables.prescan import LOCKED, OLE, ZIP, FailedCells, survey
from tables.problems import Unreadable
from tables.sheets import Row, Sheet

_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, ExpatError),
    *(struct.error, EOFError, LookupError, RuntimeError, ValueError, OSError),
)


def is_workbook(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(4) in (ZIP, OLE)


def workbook_sheets(file: IO[bytes], size: Size) -> list[Sheet]:
    """The sheets that the person sees on opening the workbook."""
    size = size.for_workbook(file.seek(0, os.SEEK_END))
    with _explained():
        failed = survey(file, size)
        file.seek(0)
        memory = size.trial_memory_bytes
        if memory and not sandbox.fits(file.read(), memory_bytes=memory, letters=size.letters):
            raise Unreadable(
                "файл завеликий або пошкоджений: у клітинках забагато тексту, або книга не"
                " вміщується в пам’ять; збережіть дані як CSV"
            )
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
    return [
        Sheet(about.name, partial(_rows, book, about.name, failed.get(number, {})))
        for number, about in enumerate(book.sheets_metadata)
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    ]


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise Unreadable(LOCKED) from None
    except BaseException as error:
        # A panic inside calamine is no `Exception`, and its class cannot be imported.
        if isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException":
            raise Unreadable("файл пошкоджено, або це не книга XLSX, XLS чи ODS") from None
        raise


def _rows(book: CalamineWorkbook, name: str, failed: FailedCells) -> Iterator[Row]:
    with _explained():
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None:
            return
        margin = [""] * sheet.start[1]  # calamine keeps empty rows above, not columns to the left.
        for number, cells in enumerate(sheet.iter_rows()):
            row = [*margin, *cells]
            for columns in failed.get(number, ()):
                row += [""] * (columns.stop - len(row))
                row[columns.start : columns.stop] = ["#N/A"] * len(columns)
            yield row
