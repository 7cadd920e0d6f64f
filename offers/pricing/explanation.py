"""A formula in Ukrainian words, and again with the numbers that a trace recorded."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from core.exact import round_to
from core.formats import MINUS, format_number
from offers.language.evaluation import TRACED
from offers.language.formulas import MARKET_AVERAGE_OF, Node, parse, read_market_span
from offers.language.names import NAMES
from offers.pricing.disclosure import UNDISCLOSED, UNDISCLOSED_LABEL
from offers.pricing.lines import UnitPrice
from offers.terms import Definition, Price, Terms

SHOWN_PLACES = 6  # one more than a price has, so that its rounding can be followed
_SIGNS = {"+": "+", "-": MINUS, "*": "×", "/": "÷", "<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_STRENGTH = {"if": 0, "first": 0, "<": 1, "<=": 1, ">": 1, ">=": 1, "+": 2, "-": 2, "*": 3, "/": 3}
_TIGHTEST = 4
_PHRASES = {
    "negate": MINUS + "({0})",
    "sum": "Σ({0})",
    "mean": "середнє за годинами ({0})",
    "average": "середнє ({0}) з вагою «{1}»",
    "max": "max({0}; {1})",
    "min": "min({0}; {1})",
    "abs": "|{0}|",
    "round_price": "округлено ({0})",
    "clock": "години з {0} до {1}",
    "first": "{0}, а за відсутності — {1}",
    "if": "{1}, якщо {0}, інакше {2}",
}
# By the offset, and by whether days of it are named.
_NEAR_MONTHS = {
    (0, False): "розрахунковий місяць",
    (0, True): "розрахункового місяця",
    (-1, False): "попередній місяць",
    (-1, True): "попереднього місяця",
}

Figures = Mapping[str, str]


@dataclass(frozen=True)
class Step:
    label: str
    words: str
    numbers: str  # the same formula, filled in
    value: str
    unit: str


@dataclass(frozen=True)
class ComponentWorking:
    name: str
    label: str
    value: Decimal
    words: str
    numbers: str


@dataclass(frozen=True)
class PriceWorking:
    steps: list[Step]  # each after those that it uses
    components: list[ComponentWorking]


def in_words(terms: Terms, formula: str) -> str:
    return _render(terms, parse(formula), {})


def with_numbers(terms: Terms, formula: str, figures: Figures) -> str:
    if UNDISCLOSED in formula:
        return ""
    hidden = terms.hidden_parameters
    return _render(terms, parse(formula), {n: f for n, f in figures.items() if n not in hidden})


def definitions_behind(terms: Terms, formulas: list[str]) -> list[Definition]:
    """Every named step that these formulas may go through."""
    names = (name for formula in formulas for name in _definitions_in(terms, parse(formula)))
    return [terms.definitions[name] for name in dict.fromkeys(names)]


def steps_behind(terms: Terms, formulas: list[str], figures: Figures) -> list[Step]:
    """The offer's named steps that these formulas really went through."""
    names = dict.fromkeys(n for f in formulas for n in _definitions_in(terms, parse(f)))
    return [
        Step(
            label=(definition := terms.definitions[name]).label,
            words=in_words(terms, definition.formula),
            numbers=with_numbers(terms, definition.formula, figures),
            value=_show(figures[name]),
            unit=definition.unit,
        )
        for name in names
        if name in figures
    ]


def explain_price(terms: Terms, price: Price, found: UnitPrice) -> PriceWorking:
    """`price` is the part of `terms` that gave `found`. Components of zero are left out."""
    components = [
        ComponentWorking(
            name=name,
            label=price[name].label if name in price else NAMES[name].label.capitalize(),
            value=value,
            words=in_words(terms, formula := price[name].formula if name in price else name),
            numbers=with_numbers(terms, formula, found.figures),
        )
        for name, value in found.components.items()
        if value
    ]
    formulas = [component.formula for component in price.values()]
    return PriceWorking(steps_behind(terms, formulas, found.figures), components)


def find_label(terms: Terms, name: str) -> str:
    if name == UNDISCLOSED:
        return UNDISCLOSED_LABEL
    return (terms.find_own(name) or NAMES[name]).label


def _definitions_in(terms: Terms, node: Node) -> Iterator[str]:
    for argument in node.arguments:
        yield from _definitions_in(terms, argument)
    if node.kind == "name" and node.text in terms.definitions:
        yield from _definitions_in(terms, parse(terms.formulas[node.text]))
        yield node.text


def _show(figure: str) -> str:
    return format_number(round_to(Decimal(figure), SHOWN_PLACES))


def _is_known(node: Node, figures: Figures) -> bool:
    if node.kind == "name" or node.kind in TRACED:
        return node.text in figures
    return all(_is_known(argument, figures) for argument in node.arguments)


def _name_market_span(offset: int, first: int, last: int) -> str:
    days = "" if (first, last) == (1, 31) else f"{first}–{last} число "
    month = _NEAR_MONTHS.get((offset, bool(days)))
    month = month or f"{-offset}-{'го місяця' if days else 'й місяць'} перед розрахунковим"
    return f"{NAMES['market_average'].label} за {days}{month}"


def _render(terms: Terms, node: Node, figures: Figures, *, at_least: int = 0) -> str:
    """In brackets if the node binds more loosely than `at_least`."""
    if node.text in figures:
        shown = _show(figures[node.text])
        return f"({shown})" if at_least and shown.startswith(MINUS) else shown
    if node.kind == "number":
        return format_number(node.text)
    if node.kind == "name":
        return find_label(terms, node.text)
    if node.kind == MARKET_AVERAGE_OF:
        return _name_market_span(*read_market_span(node))
    if node.kind == "first" and figures:
        preferred, fallback = node.arguments
        taken = preferred if _is_known(preferred, figures) else fallback
        return _render(terms, taken, figures, at_least=at_least)
    strength = _STRENGTH.get(node.kind, _TIGHTEST)
    if node.kind in _SIGNS:
        left = _render(terms, node.arguments[0], figures, at_least=strength)
        right = _render(terms, node.arguments[1], figures, at_least=strength + 1)
        text = f"{left} {_SIGNS[node.kind]} {right}"
    else:
        text = _PHRASES[node.kind].format(*(_render(terms, a, figures) for a in node.arguments))
    return f"({text})" if strength < at_least else text
