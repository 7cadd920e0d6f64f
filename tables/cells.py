"""Parsers of text cells. Each takes a cell that is not empty and may raise `BadValue`."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Generic, TypeVar

from tables.problems import BadValue, quoted

# A text file has only strings; a workbook keeps numbers and dates as such.
Cell = str | int | float | date | time | timedelta
T = TypeVar("T")

TO_LATIN = str.maketrans("АВСЕНІКМОРТХУ", "ABCEHIKMOPTXY")
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffd]")
_FORMULA_ERROR = re.compile(r"#(N/A|Н/Д|NAME\?|ІМ'Я\?|[A-ZА-ЯІ/0]+!)")
_FORMATTED_AS_NUMBER = re.compile(r"([0-9]+(?:[\u00a0\u202f][0-9]{3})*)([.,]00?)?")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def as_text(cell: Cell) -> str:
    """What the person sees in the cell, without the spaces around it."""
    if isinstance(cell, str):
        return cell.translate(INVISIBLE).strip()
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return f"{cell:%d.%m.%Y}" if isinstance(cell, date) else str(cell)


def fold(cell: Cell) -> str:
    """A key under which spellings meet: no case, spaces, punctuation or look-alike letters."""
    letters = unicodedata.normalize("NFKC", as_text(cell)).upper().translate(TO_LATIN)
    return re.sub(r"[\W_ʼ]+", "", letters)


def text(cell: Cell) -> str:
    value = unicodedata.normalize("NFC", as_text(cell))
    value = re.sub(r"\r\n?", "\n", value).replace("\u00a0", " ")
    if _CONTROL.search(value):
        raise BadValue("у тексті є недруковані або пошкоджені символи")
    if _FORMULA_ERROR.fullmatch(value):
        raise BadValue(f"замість значення — помилка формули {quoted(value)}")
    # Exports put an apostrophe before text that a spreadsheet would run.
    return value[1:] if value.startswith("'") and FORMULA_START.match(value) else value


def code(cell: Cell) -> str:
    """A number or name that identifies something, which spreadsheets like to damage."""
    if isinstance(cell, date):
        raise BadValue(f"код перетворився на дату {quoted(as_text(cell))}; збережіть його як текст")
    if formatted := _FORMATTED_AS_NUMBER.fullmatch(as_text(cell)):
        return "".join(formatted[1].split())
    value = text(cell)
    if re.fullmatch(r"\d([.,]\d+)?E\+\d+", value, re.IGNORECASE):
        raise BadValue(f"код {quoted(value)} скорочено як число; збережіть його як текст")
    if "\n" in value or "\t" in value:
        raise BadValue(f"у коді {quoted(value)} є розрив рядка або табуляція")
    kept = _KEPT_AS_TEXT.fullmatch(value)
    return kept[1] if kept else re.sub(r"^'(?=\d)", "", value)


@dataclass(frozen=True)
class Limited:
    """Text, or a code, of at most `length` characters."""

    length: int
    is_code: bool = False

    def __call__(self, cell: Cell) -> str:
        value = code(cell) if self.is_code else text(cell)
        if len(value) > self.length:
            raise BadValue(f"задовгий текст: {len(value)} символів, а можна до {self.length}")
        return value


class Choice(Generic[T]):
    """One of a few values, by its own name or by any of its other spellings."""

    def __init__(self, spellings: Mapping[T, Iterable[str]]) -> None:
        self._allowed = ", ".join(map(str, spellings))
        self._values = {
            fold(spelling): value
            for value, others in spellings.items()
            for spelling in (str(value), *others)
        }

    def __call__(self, cell: Cell) -> T:
        try:
            return self._values[fold(cell)]
        except KeyError:
            raise BadValue(f"невідоме значення {quoted(cell)}; можливі: {self._allowed}") from None


_YES_OR_NO = Choice(
    {"yes": ("так", "true", "істина", "1"), "no": ("ні", "false", "хибність", "0")},
)


def flag(cell: Cell) -> bool:
    return _YES_OR_NO(cell) == "yes"
