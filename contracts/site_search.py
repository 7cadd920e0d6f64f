"""Finding a site among hundreds by whatever a person remembers of it."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Row = TypeVar("Row")

_APOSTROPHES = str.maketrans("'`ʼ", "’’’")


def search_sites(
    rows: Iterable[Row], words: str, site_of: Callable[[Row], Any] = lambda row: row
) -> list[Row]:
    """The rows whose site has every word in its name, address, branch or EIC."""
    wanted = _fold(words).split()

    def matches(site: Any) -> bool:
        text = _fold(f"{site.title} {site.branch} {site.eic}")
        return all(word in text for word in wanted)

    return [row for row in rows if matches(site_of(row))]


def _fold(text: str) -> str:
    return text.casefold().translate(_APOSTROPHES)
