"""Reads an offer's TOML document, and says everything that is wrong with it."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from keyword import iskeyword
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from market.rates import RATE_LABELS
from offers.authoring.errors import InvalidOfferError, OfferError, Path, located, read_toml
from offers.authoring.formula_checks import check_formulas
from offers.deadlines import Timetable, Within
from offers.language.formulas import FUNCTIONS, NUMBER_LIMITS, is_reasonable
from offers.language.names import NAMES
from offers.pricing.disclosure import find_margin_host
from offers.terms import MARGIN, Share, Terms

__all__ = ["MAX_CHARACTERS", "InvalidOfferError", "find_offer_errors", "read_terms"]

MAX_CHARACTERS = 30_000
MAX_NESTING = 8
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")
# By pydantic's error type, or by its first word.
_CAUSES = {
    "missing": "обов’язкове поле не заповнено",
    "extra_forbidden": "невідоме поле",
    "literal_error": "можливі значення: {expected}",
    "greater_than": "має бути більше за {gt}",
    "greater_than_equal": "має бути не менше за {ge}",
    "less_than_equal": "має бути не більше за {le}",
    "string_pattern_mismatch": "дозволено лише малі латинські літери, цифри та роздільник",
    "string_too_short": "не може бути порожнім",
    "string_too_long": "має бути не довше за {max_length} символів",
    "too_short": "потрібне хоча б одне значення",
    "too_long": "значень має бути не більше за {max_length}",
    "value_error": "{error}",
    "string": "потрібен текст у лапках",
    "int": "потрібне ціле число",
    "decimal": "потрібне число, з крапкою перед дробовою частиною",
    "bool": "потрібно true або false",
    "tuple": "потрібен список у квадратних дужках",
    "model": "потрібні поля у фігурних дужках або окремий розділ",
}


@lru_cache(maxsize=256)
def read_terms(source: str) -> Terms:
    if len(source) > MAX_CHARACTERS:
        raise InvalidOfferError([OfferError(f"документ довший за {MAX_CHARACTERS} символів")])
    document = read_toml(source)
    flaws = list(_check_values(document))
    if not flaws:  # Even converting an absurd number can take minutes.
        try:
            terms = Terms.model_validate(document)
        except ValidationError as error:
            flaws += _schema_flaws(error.errors())
        else:
            flaws += _check_sense(terms)
    if flaws := [*flaws, *check_formulas(document)]:
        raise InvalidOfferError(located(flaws, source))
    return terms


def find_offer_errors(source: str, *, code: str) -> list[OfferError]:
    """What stops this text from being a version of the offer with that code."""
    try:
        terms = read_terms(source)
    except InvalidOfferError as error:
        return error.flaws
    return (
        [] if terms.code == code else located([OfferError(f"має бути «{code}»", ("code",))], source)
    )


def _check_values(value: Any, path: Path = ()) -> Iterator[OfferError]:
    if len(path) > MAX_NESTING:
        raise InvalidOfferError([OfferError("забагато вкладених дужок", path[:1])])
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _check_values(inner, (*path, key))
    elif isinstance(value, str) and _CONTROL.search(value):
        yield OfferError("текст містить службовий символ", path)
    elif _is_absurd_number(value, path):
        yield OfferError(NUMBER_LIMITS, path)


def _is_absurd_number(value: Any, path: Path) -> bool:
    if path and path[-1] in ("title", "summary", "label", "formula"):
        return False
    try:  # The schema takes a number in quotes too.
        return isinstance(value, str | int | Decimal) and not is_reasonable(Decimal(value))
    except ArithmeticError:
        return False


def _schema_flaws(problems: Sequence[ErrorDetails]) -> Iterator[OfferError]:
    for problem in problems:
        kind, place = problem["type"], problem["loc"]
        if _is_other_form(problem) or (kind == "too_short" and problem["input"]):
            continue
        cause = _CAUSES.get(kind) or _CAUSES.get(kind.split("_")[0], "значення тут не підходить")
        path = tuple(part for part in place if not _is_schema_label(part))
        yield OfferError(cause.format(**problem.get("ctx", {})).replace("' or '", "' або '"), path)


def _is_schema_label(part: str | int) -> bool:
    return part in ("[key]", "DayRule") or "Within" in str(part)


def _is_other_form(problem: ErrorDetails) -> bool:
    """A share's `due` is a day or a count; only complaints about the one meant are of use."""
    place, given = problem["loc"], problem["input"]
    if "DayRule" in place:
        keys = given if isinstance(given, dict) else place
        return any(name in keys for name in Within.model_fields)
    is_count = any("Within" in str(part) for part in place)
    return is_count and problem["type"] == "extra_forbidden"


def _check_sense(terms: Terms) -> Iterator[OfferError]:
    if terms.advance and (total := terms.advance.percent) > 100:
        cause = f"частки можуть давати разом до 100%, а дають {total}%"
        yield OfferError(cause, ("advance", "shares"))
    if terms.late_payment.daily_percent and not terms.late_payment.nbu_multiple:
        cause = "денну пеню обмежує nbu_multiple, тож з нулем її не буде"
        yield OfferError(cause, ("late_payment", "daily_percent"))
    correction = terms.forecast.correction
    counts = {
        ("contract", "silence_accepts"): terms.contract.silence_accepts,
        ("contract", "objection"): terms.contract.objection,
        ("forecast", "correction", "increase_due"): correction.increase_due if correction else None,
    }
    for path, count in counts.items():
        if count and count.from_receipt:
            yield OfferError("цей строк не можна рахувати від отримання", (*path, "from_receipt"))
    if terms.advance and not _in_order(terms.advance.shares):
        yield OfferError("частки мають іти в порядку їх виставлення", ("advance", "shares"))
    if terms.forecast.correction and not terms.forecast.deadline:
        cause = "коригувати можна лише прогноз, що має строк подання"
        yield OfferError(cause, ("forecast", "correction"))
    if terms.net_billing and "b" in terms.eligibility.groups:
        cause = "самовиробництво потребує погодинного обліку (лише група a)"
        yield OfferError(cause, ("eligibility", "groups"))
    if terms.act.carried_energy and terms.act.carried_energy not in terms.definitions:
        yield OfferError("такого імені немає в definitions", ("act", "carried_energy"))
    margins = [price for price in terms.prices if MARGIN in price]
    if terms.hides_margin and not (margins and all(find_margin_host(terms, p) for p in margins)):
        cause = "ціна повинна мати складову margin і складову енергії, до якої її додати"
        yield OfferError(cause, ("hides_margin",))
    yield from _check_names(terms)


def _check_names(terms: Terms) -> Iterator[OfferError]:
    taken = {*NAMES, *FUNCTIONS}
    for section in ("parameters", "definitions", "indices"):
        names = getattr(terms, section)
        if section == "indices":  # They are entered among the rates.
            taken.update(RATE_LABELS)
        clashes = [name for name in names if name in taken or iskeyword(name)]
        yield from (OfferError("це ім’я вже зайняте", (section, name)) for name in clashes)
        taken.update(names)


def _in_order(shares: Sequence[Share]) -> bool:
    any_month = date(2025, 6, 1)
    days = [Timetable().supplier_date(share.issue, any_month) for share in shares]
    return days == sorted(days)
