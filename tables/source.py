"""An opened file: its sheets, and the problems found in it so far."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, NoReturn

from tables import limits
from tables.delimited import text_sheet
from tables.problems import FileRefused, Problem, Unreadable
from tables.sheets import Sheet
from tables.workbooks import is_workbook, workbook_sheets

File = str | Path | IO[bytes]
_SHEET_STRIDE = 10**9


class Source:
    """A *line* is a sheet and a row in one integer, cheap enough to keep for each of millions."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.layout = ""  # The title of the outside layout that it is in, if any.
        self.sheets: list[Sheet] = []
        self.headings: dict[str, str] = {}  # A column's name, and how this file spells it.
        self.warnings: list[Problem] = []
        self.has_doubts = False
        self.has_other_rows = False  # Sound ones that the tally leaves out, such as money spent.
        self.sample: list[list[str]] = []  # How some rows were read, under headings, for a preview.
        self._problems: list[Problem] = []

    def first_line(self, sheet: Sheet) -> int:
        return self.sheets.index(sheet) * _SHEET_STRIDE + 1

    def row(self, line: int) -> int:
        """The line's number as the person sees it."""
        return line % _SHEET_STRIDE

    def warn(self, cause: str, *, line: int | None = None) -> None:
        if len(self.warnings) < limits.PROBLEMS:
            self.warnings.append(self._problem(cause, line, ""))

    def doubt(self, cause: str, *, line: int | None = None) -> None:
        """Warn of a figure that may be a slip. Where a person is present, they must confirm it."""
        self.has_doubts = True
        del self.warnings[limits.PROBLEMS - 1 :]  # Lesser warnings must not crowd it out.
        self.warn(cause, line=line)

    def complain(self, cause: str, *, line: int | None = None, column: str = "") -> None:
        """Note a reason to refuse the file, and read on so that one pass shows several."""
        self._problems.append(self._problem(cause, line, column))
        if len(self._problems) >= limits.PROBLEMS:
            raise self._refusal(more=True)

    def refuse(self, cause: str, *, line: int | None = None, column: str = "") -> NoReturn:
        self.complain(cause, line=line, column=column)
        raise self._refusal()

    @property
    def has_problems(self) -> bool:
        return bool(self._problems)

    def check(self) -> None:
        """Refuse the file if anything was wrong with it."""
        if self._problems:
            raise self._refusal()

    def _refusal(self, *, more: bool = False) -> FileRefused:
        in_order = sorted(self._problems, key=lambda problem: (problem.sheet, problem.row or 0))
        return FileRefused(in_order, more=more)

    def _problem(self, cause: str, line: int | None, column: str) -> Problem:
        column = self.headings.get(column, column)
        if line is None:
            return Problem(self.name, cause, column=column)
        sheet = self.sheets[line // _SHEET_STRIDE].name if len(self.sheets) > 1 else ""
        return Problem(self.name, cause, sheet, self.row(line), column)


@contextmanager
def open_source(
    file: File, *, name: str = "", size: limits.Size = limits.FOR_STAFF
) -> Iterator[Source]:
    """Open a path or an upload by its content. Leaving the block raises any `FileRefused`."""
    own_name = file if isinstance(file, str | Path) else getattr(file, "name", None)
    source = Source(name or str(own_name or "файл"))
    try:
        with _seekable(file) as opened:
            source.sheets = _sheets(opened, size)
            yield source
    except Unreadable as error:
        source.refuse(str(error), line=error.row)
    source.check()


@contextmanager
def _seekable(file: File) -> Iterator[IO[bytes]]:
    with _open(Path(file)) if isinstance(file, str | Path) else nullcontext(file) as opened:
        if opened.seekable():
            yield opened
        else:
            with tempfile.TemporaryFile() as copy:
                shutil.copyfileobj(opened, copy)
                yield copy


def _open(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except FileNotFoundError:
        raise Unreadable("такого файлу немає") from None
    except IsADirectoryError:
        raise Unreadable("це тека, а не файл") from None
    except OSError as error:
        raise Unreadable(f"не вдалося відкрити файл ({error.strerror})") from None


def _sheets(file: IO[bytes], size: limits.Size) -> list[Sheet]:
    file.seek(0, os.SEEK_END)
    if not file.tell():
        raise Unreadable("файл порожній")
    if file.tell() > size.file_bytes:
        raise Unreadable(f"файл завеликий: можна до {limits.in_words(size.file_bytes)}")
    return workbook_sheets(file, size) if is_workbook(file) else [text_sheet(file, size)]
