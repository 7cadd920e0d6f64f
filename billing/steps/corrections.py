"""Keeps a month's advance in step with forecasts that changed after it went out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial

from billing.books.book import Book
from billing.books.rows import DemandRow, MonthRow
from billing.models import Document, Hold
from billing.models.details import AdvanceDetails
from billing.steps.advance_plan import AdvancePlan, advance_version, plan_advance
from billing.steps.estimates import record_estimates
from contracts.models import Forecast
from core.hours import month_of
from offers.pricing.lines import Quote
from offers.terms import FIVE_WORKING_DAYS


@dataclass(frozen=True)
class Correction:
    plan: AdvancePlan
    forecasts: Mapping[int, Forecast]
    documents: list[Document]


def correct_advances(book: Book) -> None:
    for month, row in sorted(book.months.items()):
        if row.is_stale and not row.is_closed:
            # Once a supplied month has ended, its act settles any difference.
            is_over = month < month_of(book.day) and book.agreement.supply(month)
            row.is_stale = bool(
                row.shares_issued and not is_over and not correct_advance(book, row)
            )


def correct_advance(book: Book, row: MonthRow, *, only_down: bool = False) -> bool:
    """Whether the advance now matches the forecasts."""
    work = partial(_price_correction, book, row, only_down=only_down)
    correction = book.attempt(row.month, Hold.Step.ADVANCE, work)
    if correction is None:
        return False
    record_estimates(book, correction.forecasts)
    row.advance = correction.plan.as_json()
    for document in correction.documents:
        book.issue(document)
    return True


def _price_correction(book: Book, row: MonthRow, *, only_down: bool) -> Correction | None:
    month, plan = row.month, AdvancePlan.from_json(row.advance)
    wanted: Mapping[str, int] = {}
    forecasts: Mapping[int, Forecast] = {}
    documents = []
    if supply := book.agreement.supply(month):
        fresh, pricing = plan_advance(book, supply, like=plan)
        wanted, forecasts = fresh.volumes, pricing.forecasts
        plan = replace(plan, prices={**fresh.prices, **plan.prices})  # A new site needs a price.
        terms = supply.terms.advance if supply.version.pk == plan.version_id else None
        if terms and terms.follows_rates and not only_down:
            stale, plan = plan, replace(plan, prices={**plan.prices, **fresh.prices})
            documents.append(_draft_repricing(book, month, stale, plan))
    change = {eic: wanted.get(eic, 0) - plan.invoiced.get(eic, 0) for eic in plan.prices}
    if only_down:
        change = {eic: min(wh, 0) for eic, wh in change.items()}
    by_volume = _draft_volume_changes(book, month, plan, change, forecasts)
    lowered = -sum(document.claim for document in by_volume if document.claim < 0)
    if supply:
        terms = advance_version(book, month).terms.advance
        demanded = sum(d.amount - d.lowered for d in book.allocator.advances(month))
        if terms and row.shares_issued < len(terms.shares) and lowered > demanded:
            return None  # It lowers more than has been asked for so far.
    invoiced = {eic: plan.invoiced.get(eic, 0) + wh for eic, wh in change.items()}
    documents = [document for document in (*documents, *by_volume) if document.total]
    return Correction(replace(plan, invoiced=invoiced), forecasts, documents)


def _draft_volume_changes(
    book: Book,
    month: date,
    plan: AdvancePlan,
    change: Mapping[str, int],
    forecasts: Mapping[int, Forecast],
) -> list[Document]:
    """A note for what fell and an invoice for what rose.

    An increase that depends on payment gets an invoice of its own, and while that is unpaid
    its site gets a note of its own. So no site's figures decide another's increase.
    """
    by_eic = {site.eic: forecasts[site.pk] for site in book.agreement.sites if site.pk in forecasts}
    waiting = {eic for eic, f in by_eic.items() if f.status == Forecast.Status.AWAITING_PAYMENT}

    def draft(kind: Document.Kind, eics: set[str]) -> Document:
        quote = plan.quote(book, month, {eic: change[eic] for eic in eics})
        document = _draft_difference(book, kind, plan, month, quote)
        details = AdvanceDetails(document)
        details.forecast_versions = {
            str(f.site_id): f.version for eic, f in by_eic.items() if eic in eics
        }
        if kind == Document.Kind.DECREASE:
            _spare_increases(book, document, besides=eics)
        else:
            details.is_further, details.is_conditional = True, bool(eics & waiting)
        return document

    risen = {eic for eic, wh in change.items() if wh > 0}
    fallen = {eic for eic, wh in change.items() if wh < 0}
    unpaid = {e for e in fallen if any(d.outstanding for d in find_increases(book, month, {e}))}
    lowered = [*({eic} for eic in sorted(unpaid)), fallen - unpaid]
    raised = [risen - waiting, *({eic} for eic in sorted(risen & waiting))]
    notes = [draft(Document.Kind.DECREASE, eics) for eics in lowered]
    return notes + [draft(Document.Kind.ADVANCE, eics) for eics in raised]


def find_increases(book: Book, month: date, eics: set[str]) -> list[DemandRow]:
    """The invoices that these sites' increases depend on. An older one may cover several sites."""
    return [
        demand
        for demand in book.allocator.advances(month)
        if demand.is_conditional
        if any(eics & set(line.volumes) for line in demand.document.quote.lines)
    ]


def _spare_increases(book: Book, note: Document, *, besides: set[str]) -> None:
    """Names the invoices that the note must not cancel, or they would pass for paid."""
    own = {demand.document_id for demand in find_increases(book, note.month, besides)}
    increases = {d.document_id for d in book.allocator.advances(note.month) if d.is_conditional}
    if spared := increases - own:
        AdvanceDetails(note).spares = sorted(spared)


def _draft_repricing(book: Book, month: date, old: AdvancePlan, new: AdvancePlan) -> Document:
    """The volumes already invoiced, at the new prices less the old."""
    taken_back = old.quote(book, month, {eic: -wh for eic, wh in old.invoiced.items()})
    quote = Quote((*taken_back.lines, *new.quote(book, month, old.invoiced).lines))
    kind = Document.Kind.ADVANCE if quote.net > 0 else Document.Kind.DECREASE
    document = _draft_difference(book, kind, new, month, quote)
    AdvanceDetails(document).is_corrective = True
    if quote.net < 0:
        _spare_increases(book, document, besides=set())
    return document


def _draft_difference(
    book: Book, kind: Document.Kind, plan: AdvancePlan, month: date, quote: Quote
) -> Document:
    """Where the advance is a part of the forecast's value, so is any change to it."""
    advance = book.rules.catalogue.by_id(plan.version_id).terms.advance
    percent = advance.percent if advance else Decimal(100)
    net, vat_percent = (
        book.rules.arithmetic.percent(quote.net, percent),
        book.tax_percent("vat", month),
    )
    document = book.draft(kind, month, net=net, vat_percent=vat_percent, quote=quote)
    if percent < 100:
        document.volume_wh = None
        AdvanceDetails(document).share = {"number": 1, "percent": str(percent)}
    AdvanceDetails(document).market_month = plan.market_month
    terms = book.agreement.version(month).terms.forecast.correction
    return book.demand(document, document.total, terms.increase_due if terms else FIVE_WORKING_DAYS)
