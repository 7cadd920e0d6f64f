"""Buying an active consumer's export: the purchase act, the set-off and the payout.

Each is the month's whole figure less what was issued before, so a correction takes the same path.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from billing.books.book import Book
from billing.documents.pricing_inputs import PricingInputs
from billing.models import Document
from billing.models.details import OffsetDetails, PayoutDetails, PurchaseDetails
from billing.steps.differences import as_difference
from billing.steps.export_limit import record_excess
from contracts.models import Consumer
from core.exact import ZERO
from core.hours import add_months
from offers.pricing.lines import Quote

Kind = Document.Kind
WITHHELD_TAXES = ("income_tax", "military_levy")


@dataclass(frozen=True)
class NetBilling:
    documents: Sequence[Document] = ()
    set_off: Decimal = ZERO  # how much the month's set-off grows


def draft_net_billing(
    book: Book,
    *,
    act: Document,
    act_total: Decimal,
    export: Quote,
    pricing: PricingInputs | None,
    issued: Sequence[Document] = (),
) -> NetBilling:
    """`act_total` is the month's charge as it now stands, adjustments included."""
    month, terms = act.month, act.offer_version.terms.net_billing
    if terms is None:
        return NetBilling()
    earlier = [document for document in issued if document.kind == Kind.PURCHASE]
    purchase = _draft_whole_purchase(book, act, export, first=earlier[0] if earlier else None)
    purchase.inputs = pricing.record if pricing else {}
    if pricing:
        record_excess(purchase, pricing)
    payable = purchase.total
    set_off = max(min(act_total, payable), ZERO)
    if earlier:
        as_difference(purchase, earlier)
        for name, tax in PurchaseDetails(purchase).taxes.items():
            before = sum(Decimal(PurchaseDetails(each).taxes[name]["amount"]) for each in earlier)
            tax["amount"] = str(Decimal(tax["amount"]) - before)
    basis = purchase if purchase.total or not earlier else earlier[-1]
    offset = book.draft(Kind.OFFSET, month, net=set_off, basis=basis)
    payout = book.draft(Kind.PAYOUT, month, net=payable - set_off, basis=basis)
    details = OffsetDetails(offset)
    details.as_of, details.act_total = add_months(month, 1), act_total
    for document in (offset, payout):
        PayoutDetails(document).payable = payable
        if issued:
            as_difference(document, [each for each in issued if each.kind == document.kind])
    if payout.total > 0:
        payout.due_date = book.rules.timetable.supplier_date(terms.payout_due, month)
    return NetBilling([each for each in (purchase, offset, payout) if each.total], offset.total)


def _draft_whole_purchase(
    book: Book, act: Document, export: Quote, first: Document | None
) -> Document:
    """A correction keeps the taxes of the first purchase act, whatever has changed since."""
    vat_percent, taxes = None, {}
    status = book.contract.consumer.tax_status
    dated = book.day if act.pk else act.dated  # A correction bears its own day.
    if first:
        vat_percent = first.vat_percent
        taxes = {
            name: Decimal(tax["percent"]) for name, tax in PurchaseDetails(first).taxes.items()
        }
    elif status == Consumer.TaxStatus.VAT:
        vat_percent = book.tax_percent("vat", act.month, dated)
    elif status == Consumer.TaxStatus.INDIVIDUAL and export.net:
        taxes = {name: book.tax_percent(name, act.month, dated) for name in WITHHELD_TAXES}
    withheld = {name: book.rules.arithmetic.percent(export.net, p) for name, p in taxes.items()}
    purchase = book.draft(
        Kind.PURCHASE,
        act.month,
        net=export.net,
        vat_percent=vat_percent,
        withheld=sum(withheld.values(), ZERO),
        quote=export,
        dated=dated,
        basis=act,
    )
    PurchaseDetails(purchase).taxes = {
        n: {"percent": str(p), "amount": str(withheld[n])} for n, p in taxes.items()
    }
    return purchase
