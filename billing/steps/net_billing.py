"""Buying an active consumer's export: the purchase act, the set-off and the payout."""

from decimal import Decimal

from billing.book import Book
from billing.models import Document
from contracts.models import Consumer
from contracts.supply import Supply
from market.exact import WH_PER_KWH, ZERO
from market.hours import add_months
from offers.lines import Quote

WITHHELD_TAXES = ("income_tax", "military_levy")


def export_caps(supply: Supply) -> dict[int, int]:
    """By site id: the most Wh an hour that is bought, where the excess is not."""
    terms = supply.terms.net_billing
    if terms is None or terms.export_limit_percent is None or terms.pays_excess:
        return {}
    share = terms.export_limit_percent / 100
    return {site.pk: int(site.power_kw * WH_PER_KWH * share) for site in supply.sites}


def set_off_of(act_total: Decimal, payable: Decimal) -> Decimal:
    return max(min(act_total, payable), ZERO)


def draft_purchase(book: Book, *, act: Document, quote: Quote) -> Document | None:
    if not quote.net:
        return None
    status = book.contract.consumer.tax_status
    taxes = {}
    if status == Consumer.TaxStatus.INDIVIDUAL:
        taxes = {name: book.tax_percent(name, act.month) for name in WITHHELD_TAXES}
    withheld = {name: book.rules.arithmetic.percent(quote.net, p) for name, p in taxes.items()}
    return book.draft(
        Document.Kind.PURCHASE,
        act.month,
        net=quote.net,
        vat_percent=act.vat_percent if status == Consumer.TaxStatus.VAT else None,
        withheld=sum(withheld.values(), ZERO),
        quote=quote,
        inputs=act.inputs,
        basis=act,
        details={
            "taxes": {n: {"percent": str(p), "amount": str(withheld[n])} for n, p in taxes.items()}
        },
    )


def issue_net_billing(book: Book, *, act: Document, purchase: Document) -> None:
    month, set_off = act.month, set_off_of(act.total, purchase.total)
    terms = book.agreement.version(month).terms.net_billing
    book.issue(purchase)
    if set_off:
        as_of = {"as_of": add_months(month, 1).isoformat()}
        book.issue(
            book.draft(Document.Kind.OFFSET, month, net=set_off, basis=purchase, details=as_of)
        )
    if terms and purchase.total > set_off:
        payout = book.draft(
            Document.Kind.PAYOUT,
            month,
            net=purchase.total - set_off,
            due_date=book.rules.timetable.supplier_date(terms.payout_due, month),
            basis=purchase,
        )
        book.issue(payout)
