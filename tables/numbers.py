"""Exact numbers from cells, whichever decimal mark and digit grouping the file uses."""

import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tables.cells import Cell, as_text, fold
from tables.problems import BadValue, quoted

_SIGNS = str.maketrans("−–\u00a0\u202f\u2009'’", "--     ")
# One mark before exactly three digits: 1,045 is about one to some and over a thousand to others.
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?([0-9]*|[1-9][0-9]{{0,2}}(( [0-9]{{3}})+|([{group}][0-9]{{3}})+))"
        rf"([{mark}][0-9]+)?(?<=[0-9])([eE][+-]?[0-9]{{1,2}})?"
    )
    for mark, group in (".,", ",.")
}
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d][^\d]*)")
_OTHER_MARK = {".": ",", ",": "."}
_FLOAT_NOISE = Decimal("1e-5")  # Of the last kept place.
_LONGEST = 40
_INT64_DIGITS = 18
_INT64_GROUPS = 2  # Of three digits, after the first and before any decimals.


@dataclass(frozen=True)
class Notation:
    """What a file's other cells say about a number or a date that can be read in two ways."""

    decimal_marks: frozenset[str] = frozenset()
    group_marks: frozenset[str] = frozenset()
    unsettled_marks: frozenset[str] = frozenset()
    comma_delimited: bool = False
    day_first: bool | None = None

    @classmethod
    def of(cls, cells: Iterable[Cell], *, comma_delimited: bool = False) -> "Notation":
        decimal_marks, group_marks, unsettled = set(), set(), set()
        for written in {_split_unit(_tidy(cell))[0] for cell in cells if isinstance(cell, str)}:
            marks = [mark for mark, form in _FORMS.items() if form.fullmatch(written)]
            if two_ways := _TWO_WAYS.fullmatch(written):
                unsettled.add(two_ways[1])
            elif len(marks) == 1:
                decimal_marks.add(marks[0])
                if _OTHER_MARK[marks[0]] in written:
                    group_marks.add(_OTHER_MARK[marks[0]])
        return cls(
            frozenset(decimal_marks), frozenset(group_marks), frozenset(unsettled), comma_delimited
        )

    def decimal_mark(self, mark: str, *, places: int) -> str | None:
        """The decimal mark of a number like 1,045 that has this mark, if that can be told."""
        if mark in self.group_marks:
            return None if mark in self.decimal_marks else _OTHER_MARK[mark]
        if mark in self.decimal_marks:
            return mark
        if self.decimal_marks or self.unsettled_marks - {mark}:
            return None
        return None if places < 3 or (mark == "," and self.comma_delimited) else mark


@dataclass(frozen=True)
class Number:
    """A number of at most `places` decimals within a range, as a `Decimal`.

    With `scaled`, it is a whole count of the last place instead: Wh for kWh with three places.
    """

    places: int
    least: int = 0
    most: int = 10**12
    scaled: bool = False
    suffix: str = ""
    units: Sequence[str] = ()  # A cell's format may print one after the number.
    notation: Notation = Notation()

    def __call__(self, cell: Cell) -> Decimal | int:
        units, scale = self._units(cell), 10**self.places
        if units < 0 <= self.least:
            raise BadValue(f"значення {quoted(cell)} не може бути від’ємним")
        if not self.least * scale <= units <= self.most * scale:
            bounds = f"від {self.least:,} до {self.most:,}".replace(",", " ")
            raise BadValue(f"неправдоподібне значення {quoted(cell)}: можна {bounds}")
        return units if self.scaled else Decimal(units).scaleb(-self.places)

    def plain_column(self, cells: Sequence[Any], *, empty: int | None) -> Sequence[int] | None:
        """A text file's column at once, if every cell is like 54.675 or 1 054,6 and in range.

        Meter readings seldom repeat, so no cache makes them quick. Empty cells become `empty`.
        """
        text, scale = "\n".join(cells).replace("\u00a0", " ") + "\n", 10**self.places
        mark = "," if "," in text else "."
        is_settled = (
            mark not in text or self.notation.decimal_mark(mark, places=self.places) == mark
        )
        if not (self.scaled and is_settled and _is_plain(text, mark, self.places)):
            return None
        units, filled = _plain_units(text.replace(" ", ""), mark, self.places)
        # They outnumber the cells if one has a line break of its own.
        if len(units) != len(cells) or (empty is None and not filled.all()):
            return None
        if ((units < self.least * scale) | (units > self.most * scale))[filled].any():
            return None
        return array("q", np.where(filled, units, empty or 0).tobytes())

    def _units(self, cell: Cell) -> int:
        exact = self._decimal(cell).scaleb(self.places)
        units = exact.to_integral_value()
        if abs(exact - units) > max(_FLOAT_NOISE, abs(exact) * Decimal("1e-15")):
            raise BadValue(
                f"у числі {quoted(cell)} забагато знаків після коми: округліть до {self.places}"
            )
        return int(units)

    def _decimal(self, cell: Cell) -> Decimal:
        if not isinstance(cell, str | int | float):
            raise BadValue(f"замість числа — дата або час {quoted(as_text(cell))}")
        written = _tidy(cell).removesuffix(self.suffix).strip()
        number, unit = _split_unit(written)
        if unit and fold(unit) in map(fold, self.units):
            written = number
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(written)]
        if not marks or len(written) > _LONGEST:
            raise BadValue(f"{quoted(cell)} не є числом")
        mark: str | None = marks[0]
        if isinstance(cell, str) and (two_ways := _TWO_WAYS.fullmatch(written)):
            mark = self.notation.decimal_mark(two_ways[1], places=self.places)
        if mark is None:
            raise BadValue(
                f"не зрозуміло, чи в числі {quoted(cell)} відділено тисячі, чи дробову частину; "
                "пишіть числа без розділювача тисяч і з однаковим десятковим знаком"
            )
        return Decimal(re.sub(f"[ {_OTHER_MARK[mark]}]", "", written).replace(",", "."))


def _is_plain(text: str, mark: str, places: int) -> bool:
    whole = rf"[0-9]{{1,{_INT64_DIGITS - places}}}+"
    if " " in text:
        whole = rf"(?:[1-9][0-9]{{0,2}}+(?: [0-9]{{3}}){{1,{_INT64_GROUPS}}}+|{whole})"
    fraction = rf"(?:[{mark}][0-9]{{1,{places}}}+)?+" if places else ""
    return bool(re.fullmatch(rf"(?:{whole}{fraction}\n|\n)++", text))


def _plain_units(text: str, mark: str, places: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Each line's number in units of the last place, and whether the line has one."""
    chars = np.frombuffer(text.encode(), np.uint8)
    ends, marks = np.flatnonzero(chars == ord("\n")), np.flatnonzero(chars == ord(mark))
    filled = np.diff(ends, prepend=-1) > 1
    units, decimals = np.zeros((2, len(ends)), np.int64)
    units[filled] = np.fromstring(text.replace(mark, "").strip(), np.int64, sep="\n")
    marked = filled if len(marks) == filled.sum() else np.searchsorted(ends, marks)
    decimals[marked] = ends[marked] - marks - 1
    return units * 10 ** (places - decimals), filled


def _split_unit(written: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(written)
    return (match[1], match[2]) if match else (written, "")


def _tidy(cell: Cell) -> str:
    return as_text(cell).translate(_SIGNS).replace("₴", "грн").strip()
