"""A grid of cells, whatever kind of file it came from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from tables.cells import Cell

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
