"""A document's lines, each taken apart into the components of its price."""

from dataclasses import dataclass
from decimal import Decimal

from billing.models import Document
from market.exact import Arithmetic
from offers.explanation import ComponentWorking, Step, explain_price
from offers.formulas import Node, parse
from offers.lines import Line
from offers.terms import Price, Terms

PREPAYMENTS = (Document.Kind.ADVANCE, Document.Kind.DECREASE)
LINE_TITLES = {
    "energy": "Електрична енергія",
    "network": "Передача й розподіл для установки зберігання",
    "export": "Відпущена електрична енергія",
}


@dataclass(frozen=True)
class Part:
    component: ComponentWorking
    amount: Decimal


@dataclass(frozen=True)
class LineBreakdown:
    line: Line
    parts: list[Part]  # their amounts add up to the line's
    steps: list[Step]

    @property
    def title(self) -> str:
        return LINE_TITLES[self.line.kind]


def break_down(document: Document) -> list[LineBreakdown]:
    return [_break_down(document, line) for line in document.quote.lines]


def price_behind(document: Document, line: Line) -> Price:
    """The part of the offer that priced this line."""
    terms = document.offer_version.terms
    if line.kind == "export" and terms.net_billing:
        return terms.net_billing.price
    if document.kind in PREPAYMENTS and terms.advance:
        return terms.advance.price
    return terms.act.price


def names_behind(terms: Terms, formula: str) -> set[str]:
    """Every name that a formula rests on, through the offer's definitions too."""

    def names(node: Node) -> set[str]:
        if node.kind != "name":
            return {name for argument in node.arguments for name in names(argument)}
        definition = terms.formulas.get(node.text)
        return names(parse(definition)) if definition else {node.text}

    return names(parse(formula))


def _break_down(document: Document, line: Line) -> LineBreakdown:
    working = explain_price(document.offer_version.terms, price_behind(document, line), line.price)
    amounts = [Arithmetic().amount(line.volume_wh, each.value) for each in working.components]
    if amounts:
        # Only the line is rounded, so the first component takes up the odd kopeck.
        amounts[0] += line.amount - sum(amounts)
    parts = [Part(*pair) for pair in zip(working.components, amounts, strict=True)]
    return LineBreakdown(line, parts, working.steps)
