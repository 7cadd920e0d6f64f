"""Telling a file's kind from what is in it. Its name is never looked at."""

from market.importers.kinds import Kind
from portal.kinds import IMPORTS
from tables.columns import find_header
from tables.records import has_columns
from tables.source import Source

# The rest keep the order of `IMPORTS`.
_FIRST = ("supplier", "rates", "offers", "contracts")


def fitting_kinds(source: Source) -> list[Kind]:
    """Unless there is exactly one, a person has to say."""
    kinds = list(IMPORTS.values())
    by_layout = [kind for kind in kinds if any(each.recognises(source) for each in kind.layouts)]
    if by_layout:
        return by_layout
    # Purchases have every column of market prices, so a kind that explains less gives way.
    explained = [_explained_cells(source, kind) for kind in kinds]
    return [
        kind
        for kind, cells in zip(kinds, explained, strict=True)
        if cells
        and has_columns(source, kind.columns)
        and not any(cells < other for other in explained)
    ]


def working_order(kind: str) -> int:
    """A file may rely on those with a lower number."""
    return [*_FIRST, *IMPORTS, kind].index(kind)


def _explained_cells(source: Source, kind: Kind) -> set[tuple[int, int]]:
    return {
        (number, position)
        for number, sheet in enumerate(source.sheets)
        for positions in find_header(sheet, kind.columns).positions.values()
        for position in positions
    }
