from decimal import Decimal

from pydantic import BaseModel

from offers.authoring.description import differences
from offers.authoring.validation import read_terms
from offers.catalogue import builtin_sources

OFFERS = {terms.code: terms for terms in map(read_terms, builtin_sources())}


def variants(value, path=()):
    """The value with each of its numbers and switches changed in turn."""
    if isinstance(value, BaseModel):
        for name in type(value).model_fields:
            for where, new in variants(getattr(value, name), (*path, name)):
                yield where, value.model_copy(update={name: new})
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from ((w, value | {key: new}) for w, new in variants(item, (*path, key)))
    elif isinstance(value, tuple):
        for at, item in enumerate(value):
            yield from ((w, (*value[:at], n, *value[at + 1 :])) for w, n in variants(item, path))
    elif isinstance(value, int | Decimal):
        yield path, not value if isinstance(value, bool) else value + 1


def test_every_number_and_switch_shows_as_a_difference_in_some_offer():
    changes = [
        (path, differences(old, new)) for old in OFFERS.values() for path, new in variants(old)
    ]

    assert {path for path, _ in changes} == {path for path, found in changes if found}


def test_a_new_price_is_one_row():
    source = next(text for text in builtin_sources() if "6.60" in text)

    [(label, was, now)] = differences(read_terms(source), read_terms(source.replace("6.60", "7")))

    assert (label, was.split()[0], now.split()[0]) == ("Ціна: договірна ціна", "6,60", "7,00")
