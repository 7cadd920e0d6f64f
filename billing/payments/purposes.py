"""Reads a payment's purpose as people write it.

Each kind of mention is cut out once read, so that a date, a sum or an invoice's number is never
also taken for a contract or a month.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from billing.books.numbering import SERIES, format_number
from market.hours import add_months, month_of

# Banks and people swap Latin letters for the Cyrillic ones that look the same.
_TO_CYRILLIC = str.maketrans("abcehikmoptxy–—−", "авсенікмортху---")
_LETTER = "[а-яіїєґ]"
_LONGEST_RANGE = 12

# In full, in Ukrainian and Russian; then the short forms, which count only before a year.
_MONTH_NAMES = (
    ("с[іи]ч(?:ень|ня|ні)|январ[ьяе]", "січ|янв"),
    ("лют(?:ий|ого|ому)|феврал[ьяе]", "лют|февр?"),
    ("берез(?:ень|ня|ні)|март[ае]?", "бер|берез|мар"),
    ("кв[іи]т(?:ень|ня|ні)|апрел[ьяе]", "квіт?|апр"),
    ("трав(?:ень|ня|ні)|ма[йяе]", "трав?"),
    ("черв(?:ень|ня|ні)|июн[ьяе]", "черв?"),
    ("лип(?:ень|ня|ні)|июл[ьяе]", "лип"),
    ("серп(?:ень|ня|ні)|август[ае]?", "серп?|авг"),
    ("верес(?:ень|ня|ні)|сентябр[ьяе]", "вер|верес|сент?"),
    ("жовт(?:ень|ня|ні)|октябр[ьяе]", "жовт?|окт"),
    ("листопад[аіу]?|ноябр[ьяе]", "лист|нояб?"),
    ("груд(?:ень|ня|ні)|декабр[ьяе]", "груд?|дек"),
)
_FULL_NAME = "|".join(full for full, _ in _MONTH_NAMES)
_NAME = "|".join(rf"({full}|(?:{short})(?=\.?\s*20\d\d))" for full, short in _MONTH_NAMES)
_NAMED_MONTH = re.compile(
    rf"(?:(?<!{_LETTER})|(?<=за))(?:{_NAME})(?!{_LETTER}|\s+{_LETTER}\.\s?{_LETTER}\.(?!\w))"
    r"(?:\.?\s*(?:місяць|месяц|міс\.?|м-ць?)?[\s,'-]*"
    r"(?P<year>20\d\d|[23]\d(?=\s*(?:[рг]|[,;.]|$)))(?![.,]?\d)(?:\s*(?:року|года|[рг]\b\.?))?)?"
)
_MM = r"(0?[1-9]|1[0-2])"
_NUMERIC_MONTHS = (
    re.compile(rf"(?<![\d/])(?<!\d[.,])(?:{_MM}\s*-\s*)?{_MM}[./](20\d\d)(?![.,]?\d)"),
    re.compile(rf"за\s*(?:{_MM}-)?{_MM}(?:[./](?=[23]\d(?!\d))|[ -](?=20\d\d))(\d+)(?![.,/]?\d)"),
)
_ISO_MONTH = re.compile(r"за\s*(20\d\d)[-./](0[1-9]|1[0-2])(?![-./]?\d)")
_RANGE_WORD = re.compile(r"\s*(?:-|по|до)\s*")
_LIST_WORD = re.compile(r"\s*(?:[-,/+]|по|до|та|і|и|й)?\s*(?:за)?\s*")

_DAY = rf"\d\d?[./]{_MM}[./](20\d\d|\d\d)(?!\d)"
_PERIOD = re.compile(rf"(?:\b[зс]|за|період|период)\s*{_DAY}\s*(?:[рг]\.?)?\s*(?:-|по|до)\s*{_DAY}")
_DAY_DATE = re.compile(
    r"(?:(?:від|вид|от)\s*)?(?<![\d/№-])(?:\d\d?[./]\d\d?[./](?:20)?\d\d|20\d\d-\d\d-\d\d)(?!\d)"
    rf"|(?:(?:від|вид|от)\s*[\"«]?|(?<![\d№./-]))\d\d?[\"»]?\s*(?:{_FULL_NAME})(?<=[яао])"
    r"(?:\s*20\d\d)?"
)
_QUANTITY = re.compile(r"(?<![\d/-])\d+(?:[.,]\d{1,3})?\s*(?:грн|uан|квт|мвт|коп\b|%)")
_GLUED_WORD = re.compile(rf"(?<=\d)(?=від|вид|от\s*\d|за|зг|дог|рах|пдв|ндс|{_FULL_NAME})")

_SIGN = r"(?:№|nо?(?![a-z])|#|номер|ном\b)"
_LEAD = rf"[\s.:]*{_SIGN}?[\s.:\"'«“„]*"
_SERIES = "|".join(sorted(set(SERIES.values()))).lower()
_DOCUMENT = re.compile(rf"({_SERIES})[\s/-]*(20\d\d)[\s/-]*(\d{{1,9}})(?![.,]?\d)")
_SHORT_DOCUMENT = re.compile(
    rf"(?:(?:рах(?:ун{_LETTER}*)?|р-к|сч(?:[её]т{_LETTER}*)?)(?:[ -]факт{_LETTER}*)?{_LEAD}"
    rf"|\b(?=(?:{_SERIES})[\s№-]*\d))"
    rf"(?:({_SERIES})[\s№-]*)?(?:(20\d\d)[/-])?(\d{{1,6}})(?![./-]?\d)"
)
_ADDENDUM = re.compile(rf"(?:дод|доп){_LETTER}*[\s.]*(?:угод|соглаш){_LETTER}*{_LEAD}\d+")
_NUMBER = r"(?:[^\W\d]{1,5}[/-]?)?\d(?:[\w/-]*\w)?+(?![\w/-]*\.\d\d(?:\d\d)?\b)"
_CONTRACT = re.compile(
    rf"(?:дог(?:ов{_LETTER}*)?|\bд-р[ау]?|угод{_LETTER}*|контракт{_LETTER}*|\bо/р(?:ах)?|\bл/с"
    rf"|\bос(?:об{_LETTER}*)?[\s.]*рах{_LETTER}*|лиц{_LETTER}*[\s.]*сч{_LETTER}*)"
    rf"(?:(?:[\s.]+(?!рах|сч|акт|за\b)(?:{_LETTER}|/)+){{1,7}}(?=[\s.]*{_SIGN}))?"
    rf"{_LEAD}(?P<first>{_NUMBER})"
    rf"(?P<more>(?:[\"»”]?\s*(?:,|\+|та|і|и)\s*(?:№\s*|[\"«]?(?=\d{{3}})){_NUMBER}(?!,\d\d\b))*)"
)


class ShortNumber(NamedTuple):
    """A document's number with its series or year left out."""

    series: str
    year: str
    sequence: int

    def fits(self, number: str) -> bool:
        series, year, sequence = number.split("-")
        return (
            self.series in ("", series)
            and self.year in ("", year)
            and self.sequence == int(sequence)
        )


@dataclass(frozen=True)
class Purpose:
    contracts: tuple[str, ...]  # folded
    documents: tuple[str, ...]
    months: tuple[date, ...]
    short_numbers: tuple[ShortNumber, ...] = ()


class _Text:
    def __init__(self, text: str) -> None:
        self.rest = _GLUED_WORD.sub(" ", " ".join(unify_letters(text).split()))

    def take(self, pattern: re.Pattern[str], *, leaving: str = " ; ") -> list[re.Match[str]]:
        matches = list(pattern.finditer(self.rest))
        self.rest = pattern.sub(leaving, self.rest)
        return matches


def unify_letters(text: str) -> str:
    return text.lower().translate(_TO_CYRILLIC)


def read_purpose(text: str, *, paid_date: date) -> Purpose:
    words = _Text(text)
    documents = [
        format_number(f"{match[1].upper()}-{match[2]}", int(match[3]))
        for match in words.take(_DOCUMENT)
    ]
    months = [
        month
        for match in words.take(_PERIOD)
        for month in _span(_month(match[2], match[1]), _month(match[4], match[3]))
    ]
    words.take(_DAY_DATE, leaving=" ")  # «дог. від 01.02.25 № 7» stays whole.
    words.take(_QUANTITY)
    words.take(_ADDENDUM)
    contracts = [
        number
        for match in words.take(_CONTRACT)
        for number in (match["first"], *re.findall(r"\d[\w/-]*", match["more"]))
    ]
    short_numbers = [
        ShortNumber((match[1] or "").upper(), match[2] or "", int(match[3]))
        for match in words.take(_SHORT_DOCUMENT)
    ]
    months += [*_numeric_months(words), *_named_months(words.rest, paid_date)]
    return Purpose(
        tuple(dict.fromkeys(contracts)),
        tuple(documents),
        tuple(sorted(set(months))),
        tuple(short_numbers),
    )


def _month(year: str, number: str | int) -> date:
    return date(2000 + int(year) % 100, int(number), 1)


def _span(first: date, last: date) -> list[date]:
    """A longer stretch than a year is a contract's term, not what is paid for."""
    months = [add_months(first, step) for step in range(_LONGEST_RANGE)]
    return months[: months.index(last) + 1] if last in months else []


def _latest(number: int, limit: date) -> date:
    """The last month of that number that is not after `limit`."""
    return add_months(limit, -((limit.month - number) % 12))


def _numeric_months(words: _Text) -> Iterator[date]:
    yield from (_month(match[1], match[2]) for match in words.take(_ISO_MONTH))
    for pattern in _NUMERIC_MONTHS:
        for match in words.take(pattern):
            last = _month(match[3], match[2])
            yield from _span(_latest(int(match[1] or match[2]), last), last)


def _named_months(text: str, paid_date: date) -> Iterator[date]:
    """From the right, because in «січень-лютий 2025» the year comes last."""
    later: tuple[int, date] | None = None
    for match in reversed(list(_NAMED_MONTH.finditer(text))):
        number = next(index for index, name in enumerate(match.groups(), start=1) if name)
        between = text[match.end() : later[0]] if later else ""
        if match["year"]:
            month = _month(match["year"], number)
        elif later and _LIST_WORD.fullmatch(between):
            month = _latest(number, later[1])
        else:  # An advance is paid at most two months ahead, so anything else is past.
            month = _latest(number, add_months(month_of(paid_date), 2))
        yield month
        if later and _RANGE_WORD.fullmatch(between):
            yield from _span(month, later[1])
        later = match.start(), month
