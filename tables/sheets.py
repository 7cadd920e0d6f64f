"""A grid of cells, whatever kind of file it came from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import islice, zip_longest
from typing import Protocol

from tables.batches import BATCH_ROWS
from tables.cells import Cell, as_text, fold

Row = Sequence[Cell]
HEAD_ROWS = 50


class Block(Protocol):
    """Some rows that follow one another."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Row]: ...

    def part(self, rows: slice) -> "Block": ...

    def columns(self, width: int) -> Sequence[Sequence[Cell]]:
        """The cells by column, in at least `width` of them. Those that a row lacks are empty."""


class Rows(list[Row]):
    def part(self, rows: slice) -> "Rows":
        return Rows(self[rows])

    def columns(self, width: int) -> Sequence[Sequence[Cell]]:
        rows: Iterable[Row] = self
        if max(map(len, self), default=0) > width + 1:
            # One cell stands for all beyond the width, or one long row would widen the rest.
            rows = (_cut(row, width) if len(row) > width else row for row in self)
        return padded(list(zip_longest(*rows, fillvalue="")), width, len(self))


def _cut(row: Row, width: int) -> Row:
    return [*row[:width], next((cell for cell in row[width:] if cell != ""), "")]


def padded(columns: Sequence[Sequence[Cell]], width: int, height: int) -> list[Sequence[Cell]]:
    return [*columns, *[[""] * height] * (width - len(columns))]


@dataclass
class Sheet:
    """`rows()` starts again from the top and keeps empty rows, so the nth is the person's row n."""

    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    # A text file as it is written, for layouts that are not proper CSV.
    lines: Callable[[], Iterator[str]] = lambda: iter(())
    # A quicker way to the same rows. `replace` drops it, so a copy may be given other rows.
    quick_blocks: Callable[[int], Iterator[Block]] | None = field(default=None, init=False)

    @cached_property
    def head(self) -> list[Row]:
        """Enough of the top to find the headings under any title, or to recognise a layout."""
        return list(islice(self.rows(), HEAD_ROWS))

    @cached_property
    def folded_head(self) -> list[dict[str, list[int]]]:
        """For each row of the head, where its words stand. Every layout looks for its own."""
        found: list[dict[str, list[int]]] = [{} for _ in self.head]
        folded = cache(fold)
        for words, row in zip(found, self.head, strict=True):
            for position, cell in enumerate(row):
                if cell != "":
                    words.setdefault(folded(cell), []).append(position)
        return found

    def blocks(self, start: int) -> Iterator[Block]:
        """The rows from that index on."""
        if self.quick_blocks:
            return self.quick_blocks(start)
        rows = islice(self.rows(), start, None)
        return iter(lambda: Rows(islice(rows, BATCH_ROWS)), Rows())


def cell_at(row: Row, position: int) -> Cell:
    return row[position] if position < len(row) else ""


def filled_width(row: Row) -> int:
    return max((at + 1 for at, cell in enumerate(row) if as_text(cell)), default=0)


def find_cell(sheet: Sheet, heading: str) -> tuple[int, int] | None:
    """The index of the row near the top that has this heading, and its position there."""
    wanted = fold(heading)
    rows = enumerate(sheet.folded_head)
    return next(((index, words[wanted][0]) for index, words in rows if wanted in words), None)


def read_title(sheet: Sheet, header_index: int) -> str:
    """The sheet's name and whatever stands over its header."""
    above = (as_text(cell) for row in sheet.head[:header_index] for cell in row)
    return "; ".join(filter(None, (sheet.name, *above)))
