"""Reads a payment's purpose as people write it."""

import re
from dataclasses import dataclass
from datetime import date

from billing.numbering import SERIES, format_number
from market.hours import add_months, month_of

# Banks and people swap Latin letters for the Cyrillic ones that look the same.
_TO_CYRILLIC = str.maketrans("abcehikmoptxy", "авсенікмортху")

_MONTH_STEMS = (
    *("січ(?:ень|ня|ні)", "лют(?:ий|ого|ому)", "берез(?:ень|ня|ні)", "квіт(?:ень|ня|ні)"),
    *("трав(?:ень|ня|ні)", "черв(?:ень|ня|ні)", "лип(?:ень|ня|ні)", "серп(?:ень|ня|ні)"),
    *("верес(?:ень|ня|ні)", "жовт(?:ень|ня|ні)", "листопад[аіу]?", "груд(?:ень|ня|ні)"),
)
_ANY_MONTH = "|".join(f"({stem})" for stem in _MONTH_STEMS)
_DAY_DATE = re.compile(
    rf"\b\d{{1,2}}[./]\d{{1,2}}[./]\d{{2,4}}|\bвід\s*\d{{1,2}}\s*(?:{_ANY_MONTH})(?:\s*\d{{4}})?"
)
_NAMED_MONTH = re.compile(rf"\b(?:{_ANY_MONTH})(?![а-яіїє])(?:\s*(?P<year>20\d\d)(?!\d))?")
_NUMERIC_MONTH = re.compile(r"(?<![\d.,/-])(0?[1-9]|1[0-2])[./](20\d\d)(?!\d)")
_CONTRACT = re.compile(
    r"\b(?:дог(?:ов[іо]р\w*?)?|о/р)[\s.:]*(?:№|n|#)?[\s.\"'«“]*(\d[\w/-]*|\w[\w/-]*\d[\w/-]*)"
)
_DOCUMENT = re.compile(
    rf"({'|'.join(set(SERIES.values())).lower()})[\s-]*(20\d\d)[\s-]*(\d{{1,9}})"
)


@dataclass(frozen=True)
class Purpose:
    contracts: tuple[str, ...]  # folded
    documents: tuple[str, ...]
    months: tuple[date, ...]


def fold(text: str) -> str:
    return text.lower().translate(_TO_CYRILLIC)


def read_purpose(text: str, *, paid_date: date) -> Purpose:
    text = fold(text)
    documents = [
        format_number(f"{series.upper()}-{year}", int(sequence))
        for series, year, sequence in _DOCUMENT.findall(text)
    ]
    contracts = _CONTRACT.findall(text)
    rest = _DAY_DATE.sub(" ", _CONTRACT.sub(" ", _DOCUMENT.sub(" ", text)))
    months = [date(int(year), int(month), 1) for month, year in _NUMERIC_MONTH.findall(rest)]
    months += [_named_month(match, paid_date) for match in _NAMED_MONTH.finditer(rest)]
    return Purpose(tuple(contracts), tuple(documents), tuple(months))


def _named_month(match: re.Match[str], paid_date: date) -> date:
    number = next(index for index, name in enumerate(match.groups(), start=1) if name)
    if match["year"]:
        return date(int(match["year"]), number, 1)
    # With no year: an advance is paid at most two months ahead, so anything else is past.
    latest = add_months(month_of(paid_date), 2)
    return add_months(latest, -((latest.month - number) % 12))
