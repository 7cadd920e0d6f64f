"""Offers as a text file: TOML documents, with a separating line between any two."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date

from offers.authoring.errors import InvalidOfferError, OfferError, read_toml
from offers.authoring.validation import read_terms
from offers.models import ALWAYS, OfferVersion
from offers.terms import Terms

SEPARATOR = "# --- offer ---"
_START = re.compile(r"^[ \t]*valid_from[ \t]*=.*\n?", re.MULTILINE)


@dataclass(frozen=True)
class OfferFile:
    source: str
    terms: Terms
    valid_from: date | None


def write_offers(versions: Iterable[OfferVersion]) -> str:
    def document(version: OfferVersion) -> str:
        start = "" if version.valid_from == ALWAYS else f"valid_from = {version.valid_from}\n"
        return f"{start}{version.source.rstrip()}\n"

    return f"{SEPARATOR}\n".join(map(document, versions))


def split_offers(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Each document, with the number of its first line."""
    first, kept = 1, list[str]()
    for number, line in enumerate([*lines, SEPARATOR], start=1):
        if line.strip() != SEPARATOR:
            kept.append(line.rstrip("\r\n") + "\n")
            continue
        if (text := "".join(kept)).strip():
            yield first, text
        first, kept = number + 1, []


def read_offer(text: str) -> OfferFile:
    """`valid_from` belongs to the version and not to its terms, so it is taken out of the text."""
    start = _START.search(text)
    if not start:
        return OfferFile(text, read_terms(text), None)
    before, after = text[: start.start()], text[start.end() :]
    terms = read_terms(f"{before}\n{after}")  # The blank line keeps the numbering.
    return OfferFile(before + after, terms, _first_day(start[0], line=before.count("\n") + 1))


def _first_day(statement: str, *, line: int) -> date:
    try:
        day = read_toml(statement)["valid_from"]
    except InvalidOfferError:
        day = None
    if type(day) is date and day.day == 1 and ALWAYS <= day < date(2100, 1, 1):
        return day
    flaw = OfferError("потрібне перше число місяця, без лапок: 2026-03-01", ("valid_from",))
    raise InvalidOfferError([replace(flaw, line=line)])
