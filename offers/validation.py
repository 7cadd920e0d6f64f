"""Reads an offer's TOML document, and says where it is wrong."""

import tomllib
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from offers.deadlines import Timetable
from offers.formulas import FUNCTIONS, NUMBER, FormulaError, Node, Shape, parse, shape_of
from offers.names import AT_CLOSE, IN_ADVANCE, NAMES, TARIFFS
from offers.terms import Price, Share, Terms

_CAUSES = {
    "missing": "обов’язкове поле не заповнено",
    "extra_forbidden": "невідоме поле",
    "literal_error": "можливі значення: {expected}",
    "greater_than": "має бути більше за {gt}",
    "greater_than_equal": "має бути не менше за {ge}",
    "less_than_equal": "має бути не більше за {le}",
    "string_pattern_mismatch": "дозволено лише малі латинські літери, цифри та роздільник",
    "too_short": "потрібне хоча б одне значення",
    "value_error": "{error}",
}


class InvalidOfferError(ValueError):
    def __init__(self, problems: list[str]) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


@lru_cache(maxsize=256)
def read_terms(source: str) -> Terms:
    try:
        terms = Terms.model_validate(tomllib.loads(source, parse_float=Decimal))
    except tomllib.TOMLDecodeError as error:
        raise InvalidOfferError([f"Документ не є коректним TOML: {error}"]) from None
    except ValidationError as error:
        raise InvalidOfferError([_describe(problem) for problem in error.errors()]) from None
    if problems := [*_check_sense(terms), *_check_formulas(terms)]:
        raise InvalidOfferError(problems)
    return terms


def _describe(problem: ErrorDetails) -> str:
    cause = _CAUSES.get(problem["type"], "значення не підходить для цього поля")
    return f"{'.'.join(map(str, problem['loc']))}: {cause.format(**problem.get('ctx', {}))}"


def _check_sense(terms: Terms) -> Iterator[str]:
    if terms.advance and sum(share.percent for share in terms.advance.shares) != 100:
        yield "advance.shares: частки мають давати разом 100%"
    if terms.advance and not _in_order(terms.advance.shares):
        yield "advance.shares: частки мають іти в порядку їх виставлення"
    if terms.forecast.correction and not terms.forecast.deadline:
        yield "forecast.correction: коригувати можна лише прогноз, що має строк подання"
    if terms.net_billing and "b" in terms.eligibility.groups:
        yield "eligibility.groups: самовиробництво потребує погодинного обліку (лише група a)"
    if terms.act.carried_energy and terms.act.carried_energy not in terms.definitions:
        yield "act.carried_energy: такого імені немає в definitions"
    taken = {*NAMES, *FUNCTIONS}
    for section, names in (("parameters", terms.parameters), ("definitions", terms.definitions)):
        yield from (f"{section}.{name}: це ім’я вже зайняте" for name in names if name in taken)
        taken.update(names)


def _in_order(shares: Sequence[Share]) -> bool:
    any_month = date(2025, 6, 1)
    days = [Timetable().supplier_date(share.issue, any_month) for share in shares]
    return days == sorted(days)


def _uses(terms: Terms) -> Iterator[tuple[str, str, frozenset[str]]]:
    """Each formula that must give a number: its place, its text and the names open to it."""

    def components(
        place: str, price: Price, names: frozenset[str]
    ) -> list[tuple[str, str, frozenset[str]]]:
        return [(f"{place}.price.{key}.formula", c.formula, names) for key, c in price.items()]

    yield from components("act", terms.act.price, AT_CLOSE | TARIFFS)
    if terms.advance:
        yield from components("advance", terms.advance.price, IN_ADVANCE | TARIFFS)
    if terms.net_billing:
        yield from components("net_billing", terms.net_billing.price, AT_CLOSE)
    if terms.act.shared_cost:
        yield "act.shared_cost", terms.act.shared_cost, AT_CLOSE
    if terms.act.carried_energy in terms.definitions:
        yield "act.carried_energy", terms.act.carried_energy, AT_CLOSE
    for name, fine in terms.fines.items():
        yield f"fines.{name}.formula", fine.formula, AT_CLOSE


def _check_formulas(terms: Terms) -> Iterator[str]:
    for place, formula, names in _uses(terms):
        try:
            shape = _Checker(terms, names).check(place, formula)
        except InvalidOfferError as error:
            yield from error.problems
        else:
            if shape != NUMBER:
                yield f"{place}: формула має давати число, а дає {shape.value}"


class _Checker:
    def __init__(self, terms: Terms, names: frozenset[str]) -> None:
        self._terms = terms
        self._names = names
        self._open: list[str] = []
        self._shapes: dict[str, Shape] = dict.fromkeys(terms.parameters, NUMBER)

    def check(self, place: str, formula: str) -> Shape:
        try:
            return shape_of(parse(formula), self._shape_of_name)
        except FormulaError as error:
            raise InvalidOfferError([f"{place}, {error}"]) from None

    def _shape_of_name(self, node: Node) -> Shape:
        name = node.text
        if name in self._open:
            raise FormulaError(f"«{name}» визначено через саме себе", node.position)
        if name in self._terms.definitions and name not in self._shapes:
            self._open.append(name)
            place = f"definitions.{name}.formula"
            self._shapes[name] = self.check(place, self._terms.formulas[name])
            self._open.pop()
        if name in self._shapes:
            return self._shapes[name]
        if name not in NAMES:
            raise FormulaError(f"невідоме ім’я «{name}»", node.position)
        if name not in self._names or (self._open and name in TARIFFS):
            raise FormulaError(f"«{name}» тут недоступне", node.position)
        return NAMES[name].shape
