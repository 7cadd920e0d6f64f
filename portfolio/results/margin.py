"""What each contract earned in a month, as though it were balanced alone."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Sum

from billing.documents.site_sums import Billed, split_act
from billing.models import Document
from core.exact import ZERO, to_kwh
from core.series import MissingDataError
from market.importers.kinds import Export, Rows
from offers.pricing.inputs import MonthInputs
from offers.pricing.scopes import closing_scope
from offers.pricing.volumes import SiteVolumes
from portfolio.results.months import list_closed_contracts, list_closed_months, remember

COST = "purchased_cost + sum((forecast - purchased) * dam)"
IMBALANCE = (
    "sum(max(actual - forecast, 0) * negative_price)"
    " - sum(max(forecast - actual, 0) * positive_price)"
)
EXPORT_VALUE = "sum(export * dam)"


class Figures(NamedTuple):
    """Without VAT. One whose prices are missing is None."""

    kwh: Decimal
    revenue: Decimal
    transmission: Decimal
    distribution: Decimal
    energy_cost: Decimal | None
    imbalance_cost: Decimal | None
    export_gain: Decimal | None
    margin: Decimal | None


class Margin(NamedTuple):
    contract: str
    consumer: str
    offer: str
    month: date
    figures: Figures


def measure_margins(month: date) -> list[Margin]:
    purchases = Document.objects.filter(kind=Document.Kind.PURCHASE, month=month)
    paid_for_export = dict(purchases.values_list("contract").annotate(Sum("net")))
    found = []
    for act, inputs in list_closed_contracts(month):
        billed = sum(split_act(act).values(), Billed())
        cost, imbalance, value = _price_supply(inputs) if inputs else (ZERO, ZERO, ZERO)
        gain = None if value is None else value - paid_for_export.get(act.contract_id, ZERO)
        margin = None
        if cost is not None and imbalance is not None and gain is not None:
            margin = billed.energy - cost - imbalance + gain
        sold = (to_kwh(billed.wh), billed.net, billed.transmission, billed.distribution)
        whose = (act.contract.number, act.contract.consumer.name, act.offer_version.terms.title)
        found.append(Margin(*whose, month, Figures(*sold, cost, imbalance, gain, margin)))
    return found


def _price_supply(month: MonthInputs) -> list[Decimal | None]:
    scope = closing_scope(month, [SiteVolumes(site, month) for site in month.sites])
    found: list[Decimal | None] = []
    for formula in (COST, IMBALANCE, EXPORT_VALUE if month.deal.terms.net_billing else "0"):
        try:
            found.append(month.arithmetic.money(scope.number(formula)))
        except MissingDataError:
            found.append(None)
    return found


def list_margins(first: date, last: date) -> list[Margin]:
    months = list_closed_months(first, last)
    return [each for month in months for each in remember(measure_margins, month)]


def add_up(rows: Iterable[Figures]) -> Figures:
    """A sum with an unknown part is unknown."""
    columns: Iterable[Sequence[Any]] = zip(*rows, strict=True)
    return Figures(*(None if None in column else sum(column) for column in columns))  # type: ignore[arg-type]


def losing_first(figures: Figures) -> tuple[int, Decimal]:
    """Then those that cannot be told yet, and then those that earn."""
    if figures.margin is None:
        return 1, ZERO
    return 0 if figures.margin < 0 else 2, figures.margin


def margin_export(first: date, last: date) -> Export:
    def rows() -> Rows:
        for month in list_closed_months(first, last):
            found = measure_margins(month)
            for each in sorted(found, key=lambda row: (losing_first(row.figures), row.contract)):
                yield (each.contract, f"{month:%Y-%m}", *each.figures)

    return Export("margin", "Маржа", ("contract", "month", *Figures._fields), rows)
