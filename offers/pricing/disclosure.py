"""A price as its consumer sees it. A hidden margin joins the energy, and their working goes."""

from offers.language.names import TARIFFS
from offers.pricing.lines import UnitPrice
from offers.terms import MARGIN, Component, Price, Terms

# Stands for the margin in a formula that is only put into words. No offer may have such a name.
UNDISCLOSED = "Undisclosed"
UNDISCLOSED_LABEL = "винагорода постачальника"
NOT_SHOWN = "не розкривається"


def find_margin_host(terms: Terms, price: Price) -> str | None:
    """The component that takes the margin in: the first that is no tariff."""
    if not (terms.hides_margin and MARGIN in price):
        return None
    return next((name for name in price if name != MARGIN and name not in TARIFFS), None)


def disclose_formula(terms: Terms, price: Price) -> Price:
    if not (host := find_margin_host(terms, price)):
        return price
    joined = Component(label=price[host].label, formula=f"({price[host].formula}) + {UNDISCLOSED}")
    return {name: part for name, part in price.items() if name != MARGIN} | {host: joined}


def disclose_price(terms: Terms, price: Price, found: UnitPrice) -> UnitPrice:
    """`price` is the part of `terms` that gave `found`."""
    host = find_margin_host(terms, price)
    if not (host and MARGIN in found.components):
        return found
    components = dict(found.components)
    components[host] += components.pop(MARGIN)
    others = (part.formula for name, part in price.items() if name not in (host, MARGIN))
    shown = terms.collect_texts(others) - terms.hidden_parameters
    figures = {text: figure for text, figure in found.figures.items() if text in shown}
    return UnitPrice(found.value, components, figures)
