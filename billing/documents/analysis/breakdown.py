"""A document's lines, each taken apart into the components of its price."""

from dataclasses import dataclass, replace
from decimal import Decimal

from billing.documents.pdf.sheet import Sheet
from billing.models import Document
from core.exact import Arithmetic
from offers.language.formulas import MARKET_AVERAGE_OF, Node, parse
from offers.pricing.explanation import ComponentWorking, Step, explain_price
from offers.pricing.lines import Line
from offers.terms import Terms


@dataclass(frozen=True)
class Part:
    component: ComponentWorking
    amount: Decimal


@dataclass(frozen=True)
class LineBreakdown:
    title: str
    line: Line
    parts: list[Part]  # their amounts add up to the line's
    steps: list[Step]


def break_down(document: Document) -> list[LineBreakdown]:
    sheet = Sheet(document)
    return [_break_down(sheet, line) for line in sheet.priced.quote.lines]


def collect_formula_names(terms: Terms, formula: str) -> set[str]:
    """Every name that a formula rests on, through definitions. An index counts as the market."""

    def names(node: Node) -> set[str]:
        if node.kind == MARKET_AVERAGE_OF or node.text in terms.indices:
            return {"market_average"}
        if node.kind != "name":
            return {name for argument in node.arguments for name in names(argument)}
        definition = terms.formulas.get(node.text)
        return names(parse(definition)) if definition else {node.text}

    return names(parse(formula))


def _break_down(sheet: Sheet, line: Line) -> LineBreakdown:
    formula, price = sheet.disclose(line)
    line, working = replace(line, price=price), explain_price(sheet.terms, formula, price)
    amounts = [Arithmetic().amount(line.volume_wh, each.value) for each in working.components]
    if amounts:
        # Only the line is rounded, so the first component takes up the odd kopeck.
        amounts[0] += line.amount - sum(amounts)
    parts = [Part(*pair) for pair in zip(working.components, amounts, strict=True)]
    return LineBreakdown(sheet.read_title(line), line, parts, working.steps)
