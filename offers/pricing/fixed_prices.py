"""Prices that a contract knows ahead, and the transmission tariff that they include."""

import re
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from core.hours import DAY, Period, month_of
from core.series import MissingDataError
from market.prices import MarketMonth
from market.rates import Network, RateTable
from offers.language.evaluation import NoValueError
from offers.pricing.explanation import definitions_behind
from offers.pricing.inputs import AgreedTerms, MonthInputs, SiteMonth
from offers.pricing.month import price_month
from offers.terms import Terms


def names_another_price(old: Terms, new: Terms, *, agreed: Collection[str]) -> bool:
    """Whether the price that includes transmission differs, parameters in `agreed` aside."""
    return _price_with_transmission(old, agreed) != _price_with_transmission(new, agreed)


def _price_with_transmission(terms: Terms, agreed: Collection[str]) -> list[object]:
    found: list[object] = []
    for component in terms.act.price.values():
        steps = definitions_behind(terms, [component.formula])
        text = " ".join([component.formula, *(step.formula for step in steps)])
        words = re.findall(r"[\w.]+|\S", text)
        if "transmission_at_start" in words:
            own = {
                name: each.value for name, each in terms.parameters.items() if name not in agreed
            }
            found += [own.get(word, word) for word in words]
    return found


def find_fixed_price(deal: AgreedTerms, day: date, rates: RateTable) -> Decimal | None:
    """That day's price without VAT. None if it depends on the market, the hours or the site."""
    period = Period(day, day + DAY)
    site = SiteMonth("", "b", Network("", ""), period, total_wh=1000)
    try:
        month = price_month(MonthInputs(deal, period, [site], MarketMonth(month_of(day)), rates))
    except (MissingDataError, NoValueError):
        return None
    return month.act.lines[0].price.value
