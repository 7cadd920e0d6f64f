"""Closed months whose inputs have changed are priced again, and the difference is issued."""

from dataclasses import dataclass, replace
from functools import partial

from billing.books.book import Book
from billing.books.rows import MonthRow
from billing.documents.pricing_inputs import PricingInputs
from billing.models import Document, Hold
from billing.models.details import ActDetails
from billing.steps.charges import require_idle_cost_decision, settle_charges
from billing.steps.closing import close_months, gather_closing_inputs, record_billed_volumes
from billing.steps.differences import as_difference
from billing.steps.estimates import record_estimates
from billing.steps.expectations import note_expected_figures, price_or_expect
from billing.steps.export_limit import report_excess
from billing.steps.fines import review_fines
from billing.steps.net_billing import draft_net_billing
from core.exact import Arithmetic
from offers.pricing.lines import Quote
from offers.pricing.month import PricedMonth

Kind = Document.Kind
NOTHING_SUPPLIED = PricedMonth(Quote(), Quote(), {})


@dataclass(frozen=True)
class Adjustment:
    pricing: PricingInputs | None  # None once the contract no longer covers the month
    priced: PricedMonth
    documents: list[Document]


def close_and_adjust_months(book: Book) -> None:
    """Oldest first, whether a month is closed or adjusted: each one's money goes on to the next."""
    for row in [row for _, row in sorted(book.months.items()) if row.is_closed and row.is_stale]:
        is_early = row.month in book.loader.estimated_closes[book.contract.pk]
        if is_early and row.month > book.rules.latest_closable_month(book.day):
            continue  # Or each day's new prices would bring an adjustment of their own.
        close_months(book, until=row.month)
        work = partial(_price_adjustment, book, row)
        if (adjustment := book.attempt(row.month, Hold.Step.ADJUSTMENT, work)) is None:
            continue
        for document in adjustment.documents:
            book.issue(document)
        record_billed_volumes(row, adjustment.priced)
        issued = book.loader.issued_for_stale_months[book.contract.pk, row.month]
        row.is_stale = not settle_charges(book, row.month, adjustment.priced, issued=issued)
        if pricing := adjustment.pricing:
            record_estimates(book, pricing.forecasts)
            earlier = book.loader.fines_of_stale_months[book.contract.pk, row.month]
            report_excess(book, pricing)
            row.is_stale |= not review_fines(book, pricing, earlier=earlier)
    close_months(book)


def _price_adjustment(book: Book, row: MonthRow) -> Adjustment:
    month = row.month
    issued = book.loader.issued_for_stale_months[book.contract.pk, month]
    act, *adjustments = [each for each in issued if each.spec.bills_supply]
    act.offer_version = book.rules.catalogue.by_id(act.offer_version_id)
    pricing, priced = None, NOTHING_SUPPLIED
    if supply := book.agreement.supply(month):
        # A later change of the rounding settings is no reason to adjust.
        arithmetic = Arithmetic(*act.inputs["arithmetic"])
        pricing = replace(gather_closing_inputs(book, supply), arithmetic=arithmetic)
        pricing, priced = price_or_expect(book, pricing, is_first=False)
        require_idle_cost_decision(book, month, priced.unshared_cost)
    whole = book.draft(
        Kind.ADJUSTMENT,
        month,
        net=priced.act.net,
        vat_percent=act.vat_percent,
        quote=priced.act,
        inputs=pricing.record if pricing else {},
        basis=act,
    )
    if pricing:
        note_expected_figures(whole, pricing)
    net_billing = draft_net_billing(
        book,
        act=act,
        act_total=whole.total,
        export=priced.purchase,
        pricing=pricing,
        issued=issued,
    )
    adjustment = as_difference(whole, [act, *adjustments])
    documents = [adjustment] if adjustment.net else []
    documents += net_billing.documents
    # Where the act itself stands, a changed set-off alone alters what the consumer owes.
    if claimant := next((d for d in documents if d.kind in (Kind.ADJUSTMENT, Kind.OFFSET)), None):
        claim = (adjustment.total if adjustment.net else 0) - net_billing.set_off
        book.demand(claimant, claim, act.offer_version.terms.settlement.due)
        ActDetails(adjustment).set_off = net_billing.set_off
    return Adjustment(pricing, priced, documents)
