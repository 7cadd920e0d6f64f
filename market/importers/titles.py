"""What a sheet's name and title rows say, weighed against what the person importing says."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import TypeVar

from tables import dates, identifiers
from tables.problems import BadValue
from tables.source import Source

T = TypeVar("T")


def named_site(title: str) -> str | None:
    # The third letter of a metering point's EIC is Z; a company's is X.
    return _only(r"\b\d\d[Zz][\w-]{13}(?![\w-])", identifiers.eic, title)


def named_day(title: str) -> date | None:
    return _only(r"\b\d\d\.\d\d\.\d{4}\b", dates.day, title)


def named_month(title: str) -> date | None:
    """From «квітень 2026» or «04.2026», but not from a whole date, which may be the letter's."""
    return _only(
        r"(?<!\d )(?<![\w.»\"])(?<![»\"] )(?:[^\W\d]{5,} |\d\d\.)20\d\d\b", dates.month, title
    )


def _only(pattern: str, parse: Callable[[str], T], title: str) -> T | None:
    found = set()
    for written in re.findall(pattern, title):
        with suppress(BadValue):
            found.add(parse(written))
    return found.pop() if len(found) == 1 else None


def agreed(
    source: Source, stated: T | None, given: T | None, show: Callable[[T], str] = str
) -> T | None:
    """Whichever is known. If both are and they differ, the wrong file may have been picked."""
    if stated and given and stated != given:
        source.refuse(f"у файлі зазначено {show(stated)}, а для імпорту вказано {show(given)}")
    return stated or given
