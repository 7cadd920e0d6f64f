"""Advance invoices, share by share, for months that have not ended."""

from dataclasses import dataclass
from datetime import date
from functools import partial

from billing.books.book import Book
from billing.documents.pricing_inputs import PricingInputs
from billing.models import Document, Hold
from billing.models.details import AdvanceDetails
from billing.steps.advance_plan import AdvancePlan, advance_version, plan_advance
from billing.steps.closing import hold_if_siteless
from billing.steps.estimates import record_estimates
from billing.steps.increases import decide
from contracts.models import Forecast
from contracts.supply import ContractMonth
from core.hours import add_months, month_of
from offers.deadlines import MAX_MONTHS_AWAY
from offers.pricing.month import split_into_shares


@dataclass(frozen=True)
class Advance:
    plan: AdvancePlan
    pricing: PricingInputs | None  # only with the first share
    invoices: list[Document]


def months_open_to_advances(day: date) -> list[date]:
    return [add_months(month_of(day), ahead) for ahead in range(MAX_MONTHS_AWAY + 1)]


def issue_advances(book: Book) -> None:
    for month in months_open_to_advances(book.day):
        due = book.loader.shares_due(advance_version(book, month).pk, month)
        row = book.months.get(month)
        issued = row.shares_issued if row else 0
        if (
            due <= issued
            or (row and row.is_closed)
            or hold_if_siteless(book, month, Hold.Step.ADVANCE)
        ):
            continue
        if (supply := book.agreement.supply(month)) is None:
            continue
        work = partial(draft_advance, book, supply, range(issued, due))
        if (advance := book.attempt(month, Hold.Step.ADVANCE, work)) is None:
            continue
        if advance.pricing:
            record_estimates(book, advance.pricing.forecasts)
            # An increase that came before the advance is simply part of it.
            for forecast in advance.pricing.forecasts.values():
                if forecast.status == Forecast.Status.AWAITING_PAYMENT:
                    decide(book, forecast, Forecast.Status.ACCEPTED)
            book.month(month).advance = advance.plan.as_json()
        for invoice in advance.invoices:
            if invoice.total > 0:
                book.issue(invoice)
        book.month(month).shares_issued = due


def draft_advance(book: Book, supply: ContractMonth, indices: range) -> Advance:
    """The invoices for these shares, as they would go out on the book's day."""
    month, version = supply.month, advance_version(book, supply.month)
    shares = version.terms.advance.shares if version.terms.advance else ()
    if indices.start:
        plan, pricing = AdvancePlan.from_json(book.month(month).advance), None
    else:
        plan, pricing = plan_advance(book, supply)
    quote = plan.quote(book, month, plan.volumes)
    amounts = split_into_shares(quote.net, shares, book.rules.arithmetic)
    invoices = []
    for index in indices:
        invoice = book.draft(
            Document.Kind.ADVANCE,
            month,
            net=amounts[index],
            vat_percent=book.tax_percent("vat", month),
            quote=quote,
            inputs=pricing.record if pricing else {},
        )
        book.set_due_date(invoice, shares[index].due)
        details = AdvanceDetails(invoice)
        details.market_month = plan.market_month
        invoice.claim, invoice.offer_version = invoice.total, version
        if shares[index].percent < 100:
            invoice.volume_wh = None  # A share is of the value; its lines show the whole forecast.
            details.share = {"number": index + 1, "percent": str(shares[index].percent)}
        invoices.append(invoice)
    return Advance(plan, pricing, invoices)
