"""Contract numbers as people retype them: any case, Latin twins of letters, other separators."""

import re
from datetime import date

from django.db.models import CharField, F, Func, Value

from core.formats import format_date

_LATIN_TWINS, _CYRILLIC_TWINS = "abcehikmoptxy", "авсенікмортху"
_UNIFIED = str.maketrans(f"{_LATIN_TWINS}–—−", f"{_CYRILLIC_TWINS}---")
_CAPITALS = "ABCDEFGHIJKLMNOPQRSTUVWXYZАБВГҐДЕЁЄЖЗИІЇЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ"
_SEPARATORS = " /\\._-–—−№#()"


def cite_contract(number: str, signed_date: date | None) -> str:
    return f"№ {number} від {format_date(signed_date)}" if signed_date else f"№ {number}"


def unify_letters(text: str) -> str:
    """Lower case, with Cyrillic letters for the Latin ones that look the same."""
    return text.lower().translate(_UNIFIED)


def split_number(number: str) -> tuple[str, ...]:
    """Its runs of digits and of letters: «15/25-Е» and «15/25 E» split alike, «1525» does not."""
    return tuple(re.findall(r"\d+|[^\W\d_]+", unify_letters(number)))


def number_key(field: str = "number") -> Func:
    """A contract's `split_number` joined together, as PostgreSQL works it out for an index."""
    letters = _CAPITALS + _LATIN_TWINS
    return Func(
        F(field),
        Value(letters + _SEPARATORS),
        Value(unify_letters(letters)),
        function="translate",
        output_field=CharField(),
    )
