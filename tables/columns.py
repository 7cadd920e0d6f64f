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
        return [each for each in columns if not each.optional and each.name not in self.positions]

    def unread(self) -> list[int]:
        """The positions that no column has taken."""
        taken = {at for positions in self.positions.values() for at in positions}
        return [at for at in range(len(self.cells)) if at not in taken]


def find_header(sheet: Sheet, columns: Sequence[Column]) -> Header:
    """The row near the top that names most of the columns; it may name none."""
    candidates = (_as_header(index, row, columns) for index, row in enumerate(sheet.head))
    return max(candidates, key=lambda header: len(header.positions), default=Header(0, (), {}))


def _as_header(index: int, row: Row, columns: Sequence[Column]) -> Header:
    names = {spelling: column.name for column in columns for spelling in column.spellings}
    positions: dict[str, list[int]] = {}
    for position, cell in enumerate(row):
        if name := names.get(fold(cell)):
            positions.setdefault(name, []).append(position)
    return Header(index, row, positions)
