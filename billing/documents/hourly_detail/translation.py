"""An offer's formulas as spreadsheet formulas: a row for each number, a column for each series."""

import re
from collections.abc import Sequence
from fractions import Fraction

from billing.documents.hourly_detail.grid import ROW, Column, Grid
from billing.documents.hourly_detail.sources import SourceColumns, added
from core.exact import PRICE_PLACES, Rounding
from core.series import MissingDataError
from offers.language.evaluation import AGGREGATES, TRACED, NoValueError
from offers.language.formulas import Node, parse
from offers.language.hourly import Hourly, Value
from offers.language.names import NAMES, PRICE_UNIT, Name
from offers.pricing.explanation import in_words
from offers.pricing.inputs import MonthInputs
from offers.pricing.scopes import closing_scope
from offers.pricing.volumes import SiteVolumes

FUNCTIONS = {"max": "MAX", "min": "MIN", "abs": "ABS", "if": "IF", "first": "IFERROR"}
ARITHMETIC = ("+", "-", "*", "/", "negate")
CLOCK = f"C{ROW}"
NO_VALUE = "NA()"
GUARD_DIGITS = 6


def rounded(formula: str, places: int, rounding: Rounding) -> str:
    """A spreadsheet counts in binary: the inner rounding keeps an exact half exact."""
    clean = f"ROUND({formula},{places + GUARD_DIGITS})"
    if rounding == "half_away":
        return f"ROUND({clean},{places})"
    is_half_past_even = f"MOD(ROUND(ABS({formula})*{10**places},{GUARD_DIGITS}),2)=0.5"
    return f"IF({is_half_past_even},ROUNDDOWN({clean},{places}),ROUND({clean},{places}))"


class Translator:
    """For the sites that share one price. What a formula needs is written on first use."""

    def __init__(
        self, grid: Grid, sources: SourceColumns, month: MonthInputs, sites: Sequence[SiteVolumes]
    ) -> None:
        self._grid, self._sources, self._month, self._sites = grid, sources, month, sites
        self._scope = closing_scope(month, sites)
        self._cells: dict[str, str] = {}
        self._columns: dict[str, Column] = {}  # by their formulas

    def set_tariff(self, name: str, value: Fraction) -> None:
        self._scope.set(name, value)
        self._cells[name] = self._grid.figure(NAMES[name].label, value, PRICE_UNIT)

    def translate(self, formula: str) -> tuple[Fraction, str]:
        """Its value, and the spreadsheet formula that gives it."""
        return self._scope.number(formula), self._formula(parse(formula))

    def _formula(self, node: Node) -> str:
        if node.kind == "number":
            return node.text
        if node.kind == "name" or node.kind in TRACED:
            try:
                return self._aggregate(node) if node.kind in AGGREGATES else self._name(node.text)
            except (NoValueError, MissingDataError):
                return NO_VALUE  # in a branch that the act did not take
        return self._operation(node, [self._operand(node, each) for each in node.arguments])

    def _operation(self, node: Node, operands: list[str]) -> str:
        match node.kind:
            case "negate":
                return f"-{operands[0]}"
            case "round_price":
                return rounded(operands[0], PRICE_PLACES, self._month.arithmetic.rounding)
            case "clock":
                start, end = (f"TRUNC({each})" for each in operands)
                sides = f"{CLOCK}>={start},{CLOCK}<{end}"
                return f"IF(IF({operands[0]}<={operands[1]},AND({sides}),OR({sides})),1,0)"
            case name if name in FUNCTIONS:
                return f"{FUNCTIONS[name]}({','.join(operands)})"
        return node.kind.join(operands)

    def _operand(self, parent: Node, node: Node) -> str:
        formula = self._formula(node)
        needs_brackets = parent.kind in ARITHMETIC and node.kind in ARITHMETIC
        return f"({formula})" if needs_brackets else formula

    def _aggregate(self, node: Node) -> str:
        if node.kind != "average":
            function = "SUM" if node.kind == "sum" else "AVERAGE"
            return f"{function}({self._span(node.arguments[0])})"
        value, weights = node.arguments
        product = parse(f"({value.text}) * ({weights.text})")
        return f"(SUM({self._span(product)})/SUM({self._span(weights)}))"

    def _span(self, node: Node) -> str:
        value = self._value(node.text)
        column = self._column(
            in_words(self._month.deal.terms, node.text), value, "", self._formula(node)
        )
        return self._grid.span(column)

    def _name(self, name: str) -> str:
        if name not in self._cells:
            value, about = self._value(name), self._about(name)
            definition = self._month.deal.terms.formulas.get(name)
            formula = self._formula(parse(definition)) if definition else self._source(name)
            self._cells[name] = (
                self._column(about.label, value, about.unit, formula).cell
                if isinstance(value, Hourly)
                else self._grid.figure(about.label, value, about.unit, formula)
            )
        return self._cells[name]

    def _source(self, name: str) -> str:
        """The formula of a name that the offer does not define. Empty for a plain input."""
        sources, eics = self._sources, [member.site.eic for member in self._sites]
        if name == "shape" and all(member.site.group == "a" for member in self._sites):
            name = "actual"
        for member in self._sites if name == "forecast" else ():
            sources.add_forecast(member)
        if all((eic, name) in sources.columns for eic in eics):
            return added(sources.columns[eic, name].cell for eic in eics)
        match name:
            case "volume":
                return added(sources.totals[eic] for eic in eics)
            case "purchased":
                return added(volumes.cell for volumes, _ in sources.purchases)
            case "purchased_cost":
                spans = (",".join(map(self._grid.span, pair)) for pair in sources.purchases)
                return added(f"SUMPRODUCT({pair})" for pair in spans)
        return ""

    def _column(self, label: str, value: Value, unit: str, formula: str) -> Column:
        if is_a_column := re.fullmatch(rf"([A-Z]+){re.escape(ROW)}", formula):
            return Column(is_a_column[1])
        if not formula or formula not in self._columns:
            assert isinstance(value, Hourly)
            values = [each * value.scale for each in value.units.tolist()]
            self._columns[formula] = self._grid.column(label, values, unit, formula)
        return self._columns[formula]

    def _value(self, formula: str) -> Value:
        return self._scope.number(formula)

    def _about(self, name: str) -> Name:
        terms = self._month.deal.terms
        if own := terms.find_own(name):
            return Name(own.label, own.unit)
        return NAMES.get(name) or Name(in_words(terms, name), PRICE_UNIT)  # `market_average_of`
