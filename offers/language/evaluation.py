"""Works formulas out in exact fractions, noting every figure on the way."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, cast

import numpy as np

from core.exact import Arithmetic, round_to
from core.hours import Period, clock_hours
from offers.language.formulas import MARKET_AVERAGE_OF, Node, parse, read_market_span
from offers.language.hourly import Hourly, Value, combine, multiply

TRACE_PLACES = 10
Source = Callable[[], Value]


class NoValueError(ArithmeticError):
    """A figure that does not exist, such as an average over no volume. `first` passes it over.

    Data that should exist and does not is a MissingDataError, which nothing passes over.
    """


def as_figure(value: Fraction) -> str:
    """How a trace keeps a number."""
    return f"{round_to(value, TRACE_PLACES).normalize():f}"


def _divide(left: Value, right: Fraction) -> Value:
    if not right:
        raise NoValueError("ділення на нуль")
    return multiply(left, 1 / right) if isinstance(left, Hourly) else left / right


def _negate(value: Value) -> Value:
    return multiply(value, Fraction(-1))


def _average(value: Value, weights: Hourly) -> Value:
    return _divide(cast("Hourly", multiply(value, weights)).total(), weights.total())


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda left, right: combine(left, right, operator.add, operator.add),
    "-": lambda left, right: combine(left, right, operator.sub, operator.sub),
    "*": multiply,
    "/": _divide,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "negate": _negate,
    "max": lambda left, right: combine(left, right, max, np.maximum),
    "min": lambda left, right: combine(left, right, min, np.minimum),
    "abs": lambda value: combine(value, _negate(value), max, np.maximum),
    "sum": Hourly.total,
    "mean": lambda series: series.total() / len(series.units),
    "average": _average,
}
AGGREGATES = ("sum", "mean", "average")
TRACED = (*AGGREGATES, MARKET_AVERAGE_OF)  # calls whose values a trace keeps


class Scope:
    """The names that a formula can see. A source is read only if a formula needs it."""

    def __init__(
        self,
        *,
        sources: Mapping[str, Source],
        definitions: Mapping[str, str],
        period: Period,
        arithmetic: Arithmetic,
        market_average: Callable[[int, int, int], Fraction],
    ) -> None:
        self._market_average = market_average
        self._sources = sources
        self._definitions = definitions
        self._period = period
        self._arithmetic = arithmetic
        self._known: dict[str, Value] = {}
        self._figures: dict[str, str] = {}

    def number(self, formula: str) -> Fraction:
        return cast("Fraction", self._evaluate(parse(formula)))

    def set(self, name: str, value: Fraction) -> None:
        self._known[name] = self._note(name, value)

    def figures(self) -> dict[str, str]:
        """Every named number and every sum over hours so far, by its text in the formula."""
        return dict(self._figures)

    def _evaluate(self, node: Node) -> Value:
        match node.kind:
            case "number":
                return node.number
            case "name":
                return self._look_up(node.text)
            case "market_average_of":
                return self._note(node.text, self._market_average(*read_market_span(node)))
            case "if":
                condition, if_true, if_false = node.arguments
                return self._evaluate(if_true if self._evaluate(condition) else if_false)
            case "first":
                try:
                    return self._evaluate(node.arguments[0])
                except NoValueError:
                    return self._evaluate(node.arguments[1])
        return self._apply(node, [self._evaluate(argument) for argument in node.arguments])

    def _apply(self, node: Node, arguments: list[Any]) -> Value:
        if node.kind == "round_price":
            return Fraction(self._arithmetic.price(arguments[0]))
        if node.kind == "clock":
            return self._clock(*arguments)
        value: Value = _OPERATIONS[node.kind](*arguments)
        return self._note(node.text, value) if node.kind in AGGREGATES else value

    def _look_up(self, name: str) -> Value:
        if name not in self._known:
            formula = self._definitions.get(name)
            value = self._evaluate(parse(formula)) if formula else self._sources[name]()
            self._known[name] = self._note(name, value)
        return self._known[name]

    def _note(self, text: str, value: Value) -> Value:
        if not isinstance(value, Hourly):
            self._figures[text] = as_figure(value)
        return value

    def _clock(self, start: Fraction, end: Fraction) -> Hourly:
        """1 for the hours from `start` to `end` on the wall clock, past midnight if need be."""
        clock = np.array(clock_hours(self._period.month)[self._period.hours])
        after, before = clock >= int(start), clock < int(end)
        inside = after & before if start <= end else after | before
        return Hourly(inside.astype(np.int64), Fraction(1), 1)
