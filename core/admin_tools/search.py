"""Search that forgives how a number was typed, and reaches large tables through their indexes."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Exists, Model, OuterRef, Q, QuerySet

from tables.cells import INVISIBLE, TO_LATIN

# Columns too long to scan, as "app.Model.field", and how a word is looked up in their index.
INDEXED: dict[str, Callable[[str], Q]] = {}

_MOST_WORDS = 8
MOST_IDS = 1000
_ALIKE = [*(chr(cyrillic) + chr(latin) for cyrillic, latin in TO_LATIN.items()), "'’ʼ`", "-–—"]
_CLASSES = {letter: f"[{letters}]" for letters in _ALIKE for letter in letters}


def search(rows: QuerySet, fields: Iterable[str], query: str) -> QuerySet:
    """Rows that have every word in one of the fields. A field written `=name` must equal it."""
    words = re.findall(r'[^\s№"«»“”]+', query.translate(INVISIBLE))
    # Numbers first: they are quick to look for, and leave few rows for the words.
    for word in sorted(words[:_MOST_WORDS], key=lambda word: not word.isdecimal()):
        rows = rows.filter(_matching(rows.model, fields, word))
    return rows


def _matching(model: type[Model], fields: Iterable[str], word: str) -> Q:
    found, through = Q(), defaultdict(list)
    for field in fields:
        mark = "=" if field.startswith("=") else ""
        name, _, rest = field.lstrip("=^").partition("__")
        if rest:
            through[name].append(mark + rest)
        elif lookup := INDEXED.get(f"{model._meta.label}.{name}"):
            found |= lookup(word)
        elif mark:
            found |= Q((f"{name}__in", {word, word.lower(), word.upper().translate(TO_LATIN)}))
        else:
            found |= containing(name, word)
    for name, their_fields in through.items():
        found |= _related(model, name, their_fields, word)
    return found


def containing(name: str, word: str) -> Q:
    """A regular expression is slow, so it sees only the rows that have the word's digits."""
    if word.isdecimal():
        return Q((f"{name}__contains", word))
    digits = [(f"{name}__contains", run) for run in re.findall("[0-9]+", word)]
    return Q(*digits, (f"{name}__iregex", _pattern(word)))


def _related(model: type[Model], name: str, fields: list[str], word: str) -> Q:
    """An OR across a join reads the whole table, and an OR of lists of ids reads its indexes."""
    link: Any = model._meta.get_field(name)
    rows = link.related_model._base_manager.filter(_matching(link.related_model, fields, word))
    if link.many_to_many or not link.concrete:
        name, rows = "pk", model._base_manager.filter(Q((f"{name}__in", rows)))
    keys = rows.order_by().values_list("pk", flat=True)
    ids = list(keys[: MOST_IDS + 1])
    if len(ids) <= MOST_IDS:
        return Q((f"{name}__in", ids))
    # A common word. Asked row by row, a page of finds is full long before the table ends.
    return Q(Exists(rows.filter(pk=OuterRef(name))))


def _pattern(word: str) -> str:
    """Either alphabet's look-alike will do, and a number inside may have lost its zeros."""
    parts = re.findall(r"[0-9]+|.", word.upper())
    return "".join(
        f"0*{part}" if index and part.isdecimal() else _CLASSES.get(part, re.escape(part))
        for index, part in enumerate(parts)
    )
