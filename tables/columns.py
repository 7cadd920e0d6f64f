"""The columns that a table should have, and finding their headings in a sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from tables.cells import Cell, fold, text
from tables.sheets import Row, Sheet

KWH = ("кВт·год", "кВт·г", "kWh")
MWH = ("МВт·год", "MWh")
UAH = ("грн", "UAH")
UAH_PER_MWH = ("грн/МВт·год", "UAH/MWh")


@dataclass(frozen=True)
class Column:
    """A heading is the name or an alias, alone or with one of the column's own `units`.

    So a column of MWh is never taken for one of kWh. An `optional` column may be left out,
    and its empty cells read as `default`.
    """

    name: str
    aliases: Sequence[str] = ()
    parse: Callable[[Cell], object] = text
    units: Sequence[str] = ()
    optional: bool = False
    default: object = None
    needs_heading: bool = False  # though optional, where a lost column would change the meaning

    @cached_property
    def spellings(self) -> frozenset[str]:
        names, units = (self.name, *self.aliases), ("", *self.units)
        return frozenset(fold(name + unit) for name in names for unit in units)

    def __str__(self) -> str:
        return f"{self.name} («{self.aliases[0]}»)" if self.aliases else self.name


@dataclass(frozen=True)
class Header:
    index: int
    cells: Row
    positions: dict[str, list[int]]

    def missing(self, columns: Sequence[Column]) -> list[Column]:
        needed = (each for each in columns if each.needs_heading or not each.optional)
        return [each for each in needed if each.name not in self.positions]

    def unread(self) -> list[int]:
        """The positions that no column has taken."""
        taken = {at for positions in self.positions.values() for at in positions}
        return [at for at in range(len(self.cells)) if at not in taken]


def find_header(sheet: Sheet, columns: Sequence[Column]) -> Header:
    """The row near the top that names most of the columns; it may name none."""
    names = {spelling: column.name for column in columns for spelling in column.spellings}
    best = Header(0, sheet.head[0] if sheet.head else (), {})
    for index, words in enumerate(sheet.folded_head):
        positions: dict[str, list[int]] = {}
        found = ((at, name) for word, name in names.items() for at in words.get(word, ()))
        for at, name in sorted(found):
            positions.setdefault(name, []).append(at)
        if len(positions) > len(best.positions):
            best = Header(index, sheet.head[index], positions)
    return best
