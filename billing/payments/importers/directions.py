"""The words with which banks say whether money came in (1) or went out (−1)."""

from collections.abc import Mapping

from tables.cells import Cell, as_text, fold
from tables.problems import BadValue, quoted

_IN = (
    "кредит кредитова кредитовий кт кр надходження зарахування прихід вхідний вхідна поповнення"
    " приход поступление зачисление входящий входящая credit cr crdt in incoming income"
)
_OUT = (
    "дебет дебетова дебетовий дт дб списання видаток витрата витрати вихідний вихідна"
    " расход списание исходящий исходящая debit db dr dbit out outgoing expense"
)


def direction_key(cell: Cell) -> str:
    return fold(cell) or as_text(cell).replace("−", "-")


WORDS = {fold(word): sign for words, sign in ((_IN, 1), (_OUT, -1)) for word in words.split()}
# These may mean anything, unless a heading or staff say that the column is the direction.
MARKS = {direction_key(mark): sign for marks, sign in (("CК+", 1), ("DД-", -1)) for mark in marks}
KNOWN = WORDS | MARKS


def parse_direction(cell: Cell, signs: Mapping[str, int] = KNOWN) -> int:
    if sign := signs.get(direction_key(cell)):
        return sign
    raise BadValue(f"не зрозуміло, чи {quoted(cell)} означає надходження, чи списання")
