"""A grid of cells, whatever kind of file it came from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from tables.cells import Cell, as_text, fold

Row = Sequence[Cell]
HEAD_ROWS = 50


@dataclass
class Sheet:
    """`rows()` starts again from the top and keeps empty rows, so the nth is the person's row n."""

    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    # A text file as it is written, for layouts that are not proper CSV.
    lines: Callable[[], Iterator[str]] = lambda: iter(())

    @cached_property
    def head(self) -> list[Row]:
        """Enough of the top to find the headings under any title, or to recognise a layout."""
        return list(islice(self.rows(), HEAD_ROWS))


def cell_at(row: Row, position: int) -> Cell:
    return row[position] if position < len(row) else ""


def find_cell(sheet: Sheet, heading: str) -> tuple[int, int] | None:
    """The index of the row near the top that has this heading, and its position there."""
    cells = ((i, at, cell) for i, row in enumerate(sheet.head) for at, cell in enumerate(row))
    wanted = fold(heading)
    return next(((index, at) for index, at, cell in cells if fold(cell) == wanted), None)


def title_of(sheet: Sheet, header_index: int) -> str:
    """The sheet's name and whatever stands over its header."""
    above = (as_text(cell) for row in sheet.head[:header_index] for cell in row)
    return "; ".join(filter(None, (sheet.name, *above)))
