"""Why a document differs from the month before's. The causes add up to the difference exactly.

The change of volume is valued at the earlier price, and each change of price at the later volume.
"""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from billing.documents.analysis.breakdown import collect_formula_names
from billing.documents.analysis.forecast_error import perfect_quote, prices_forecast
from billing.documents.corrected import latest_correction, whole_month
from billing.documents.pdf.sheet import Sheet
from billing.documents.pricing_inputs import recorded_inputs
from billing.models import Document
from billing.models.details import AdvanceDetails
from billing.models.kinds import KINDS
from core.exact import PRICE_PLACES, WH_PER_KWH, ZERO, round_to
from core.formats import format_kwh, format_price, format_uah
from core.hours import add_months
from offers.language.names import TARIFFS
from offers.pricing.lines import Quote

MARKET_NAMES = frozenset(
    {
        "dam",
        "purchased_cost",
        "market_average",
        "previous_energy",
        "regulated_day",
        "regulated_night",
    }
)
PRICE_CAUSES = {"market": "Ринкова ціна", "tariffs": "Тарифи"}


@dataclass(frozen=True)
class Cause:
    name: str
    label: str
    amount: Decimal
    note: str = ""


@dataclass(frozen=True)
class Change:
    earlier: Document
    difference: Decimal  # of the totals
    causes: list[Cause]

    @property
    def main_cause(self) -> Cause:
        return max(self.causes, key=lambda cause: abs(cause.amount))


@dataclass(frozen=True)
class _Month:
    """A document's cost with its forecast error set apart, so that it is not blamed on prices."""

    document: Document

    @cached_property
    def quote(self) -> Quote:
        document = self.document
        is_act = _kind(document) == Document.Kind.ACT and document.inputs
        if is_act and prices_forecast(document.offer_version.terms):
            return perfect_quote(recorded_inputs(document), document.quote) or document.quote
        return document.quote

    @property
    def error(self) -> Decimal:
        return self.document.quote.net - self.quote.net

    @property
    def kwh(self) -> Fraction:
        """What is paid for: a share of an advance is that share of the volume."""
        share = AdvanceDetails(self.document).share
        percent = Fraction(share["percent"] if share else 100)
        return Fraction(self.quote.volume_wh, WH_PER_KWH) * percent / 100

    @cached_property
    def prices(self) -> dict[str, Fraction]:
        """The mean price of a kWh, by what moves it."""
        terms, prices = self.document.offer_version.terms, defaultdict[str, Fraction](Fraction)
        for line in self.quote.lines if self.quote.volume_wh else ():
            price, shown = Sheet(self.document).disclose(line)
            for name, part in shown.components.items():
                names = (
                    collect_formula_names(terms, price[name].formula) if name in price else {name}
                )
                cause = "market" if names & MARKET_NAMES else "tariffs" if names & TARIFFS else ""
                prices[cause] += Fraction(part) * line.volume_wh / self.quote.volume_wh
        return prices


def change_since_last_month(document: Document) -> Change | None:
    """Of whole months: the month before is taken as last corrected."""
    first = _counterpart(document)
    if first is None:
        return None
    earlier = whole_month(latest_correction(first) or first)
    before, now = _Month(earlier), _Month(document)
    # A month with no volume had no price, so all of the change is the volume's.
    price = sum((before if before.kwh else now).prices.values(), Fraction())
    volumes = f"{format_kwh(before.quote.volume_wh)} → {format_kwh(now.quote.volume_wh)} кВт·год"
    causes = [Cause("volume", "Обсяг", round_to((now.kwh - before.kwh) * price, 2), volumes)]
    if before.kwh and now.kwh:
        causes += [_price_cause(name, before, now) for name in PRICE_CAUSES]
    if before.error or now.error:
        errors = f"{format_uah(before.error)} → {format_uah(now.error)}"
        causes.append(Cause("forecast", "Похибка прогнозу", now.error - before.error, errors))
    rest = document.net - earlier.net - sum((cause.amount for cause in causes), ZERO)
    others = [
        Cause("rest", "Інші складові ціни й округлення", rest),
        Cause("vat", "ПДВ", document.vat - earlier.vat),
        Cause("withheld", "Утримані податки", earlier.withheld - document.withheld),
    ]
    causes += [cause for cause in others if cause.amount]
    return Change(earlier, document.total - earlier.total, causes)


def _price_cause(name: str, before: _Month, now: _Month) -> Cause:
    old, new = before.prices[name], now.prices[name]
    shown = " → ".join(format_price(round_to(price, PRICE_PLACES)) for price in (old, new))
    note = f"{shown} грн/кВт·год" if old or new else "не входить у ціну окремо"
    return Cause(name, PRICE_CAUSES[name], round_to((new - old) * now.kwh, 2), note)


def _counterpart(document: Document) -> Document | None:
    if not KINDS[_kind(document)].is_comparable or _role(document) is None:
        return None
    same_kind = Document.objects.filter(
        contract=document.contract_id, kind=_kind(document), month=add_months(document.month, -1)
    )
    found = same_kind.select_related("offer_version").order_by("pk")
    return next((other for other in found if _role(other) == _role(document)), None)


def _kind(document: Document) -> str:
    return Document.Kind.ACT if document.kind == Document.Kind.ADJUSTMENT else document.kind


def _role(document: Document) -> int | None:
    """The number of an advance's share; None for a document that only amends another."""
    details = AdvanceDetails(document)
    is_amendment = details.is_further or details.is_corrective
    if is_amendment or (document.basis_id and not document.lines):
        return None
    return details.share["number"] if details.share else 1
