"""Keeps a month's advance in step with forecasts that changed after it went out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial

from billing.book import Book
from billing.models import BillingMonth, Document, Hold
from billing.steps.advance_plan import AdvancePlan, plan_advance
from billing.steps.estimates import keep_estimates
from contracts.models import Forecast
from market.exact import ZERO
from market.hours import last_day_of, month_of
from offers.deadlines import Within
from offers.lines import Quote
from offers.terms import FIVE_WORKING_DAYS


@dataclass(frozen=True)
class Correction:
    plan: AdvancePlan
    forecasts: Mapping[int, Forecast]
    documents: list[Document]


def decide(book: Book, forecast: Forecast, status: Forecast.Status) -> None:
    forecast.status, forecast.decided_date = status, book.day
    book.decided.append(forecast)


def correct_advances(book: Book) -> None:
    for month, row in sorted(book.months.items()):
        if row.is_stale and not row.is_closed:
            # Once a supplied month has ended, its act settles any difference.
            is_over = month < month_of(book.day) and book.agreement.supply(month)
            row.is_stale = bool(row.shares_issued and not is_over and not _correct(book, row))


def settle_increases(book: Book) -> None:
    """An increase that waits for payment takes effect once paid, and lapses with its month."""
    for month in sorted(book.sources.months_awaiting_payment[book.contract.pk]):
        versions = book.sources.forecasts(month)
        waiting = [
            forecast
            for site in book.agreement.sites
            for forecast in versions[site.pk]
            if forecast.status == Forecast.Status.AWAITING_PAYMENT
        ]
        is_paid = _is_increase_paid(book, month)
        if waiting and (is_paid or month < month_of(book.day)):
            for forecast in waiting:
                decide(
                    book, forecast, Forecast.Status.ACCEPTED if is_paid else Forecast.Status.LAPSED
                )
            if not is_paid and book.month(month).shares_issued:
                _correct(book, book.month(month), only_down=True)


def _is_increase_paid(book: Book, month: date) -> bool:
    row = book.months.get(month)
    if row is None or row.is_stale or not row.shares_issued:
        return False  # It is not invoiced yet.
    invoices = [demand for demand in book.wallet.advances(month) if demand.is_conditional]
    return all((demand.settled_date or date.max) <= last_day_of(month) for demand in invoices)


def _correct(book: Book, row: BillingMonth, *, only_down: bool = False) -> bool:
    """Whether the advance now matches the forecasts."""
    work = partial(_work_out, book, row, only_down=only_down)
    correction = book.attempt(row.month, Hold.Step.ADVANCE, work)
    if correction is None:
        return False
    keep_estimates(book, correction.forecasts)
    row.advance = correction.plan.as_json()
    for document in correction.documents:
        book.issue(document)
    return True


def _work_out(book: Book, row: BillingMonth, *, only_down: bool) -> Correction | None:
    month, plan = row.month, AdvancePlan.from_json(row.advance)
    wanted: Mapping[str, int] = {}
    forecasts: Mapping[int, Forecast] = {}
    repriced: list[Document] = []
    if supply := book.agreement.supply(month):
        fresh, evidence = plan_advance(book, supply, like=plan)
        wanted, forecasts = fresh.volumes, evidence.forecasts
        plan = replace(plan, prices={**fresh.prices, **plan.prices})  # A new site needs a price.
        if supply.terms.advance and supply.terms.advance.follows_rates and not only_down:
            stale, plan = plan, replace(plan, prices={**plan.prices, **fresh.prices})
            repriced = [_corrective(book, month, stale, plan)]
    change = {eic: wanted.get(eic, 0) - plan.invoiced.get(eic, 0) for eic in plan.prices}
    if only_down:
        change = {eic: min(wh, 0) for eic, wh in change.items()}
    waiting = {
        site.eic
        for site in book.agreement.sites
        if site.pk in forecasts and forecasts[site.pk].status == Forecast.Status.AWAITING_PAYMENT
    }
    less = {eic: wh for eic, wh in change.items() if wh < 0}
    note = _note(book, plan, month, less)
    if supply and _has_shares_to_come(book, row) and -note.claim > _demanded(book, month):
        return None  # It lowers more than has been asked for so far.
    more = {eic: wh for eic, wh in change.items() if wh > 0}
    firm = {eic: wh for eic, wh in more.items() if eic not in waiting}
    conditional = {eic: wh for eic, wh in more.items() if eic in waiting}
    documents = [
        *repriced,
        note,
        _further(book, plan, month, firm, False),
        _further(book, plan, month, conditional, True),
    ]
    for document, volumes in zip(documents, (less, firm, conditional), strict=True):
        document.details["forecast_versions"] = {
            str(site.pk): forecasts[site.pk].version
            for site in book.agreement.sites
            if site.eic in volumes and site.pk in forecasts
        }
    invoiced = {eic: plan.invoiced.get(eic, 0) + wh for eic, wh in change.items()}
    return Correction(
        replace(plan, invoiced=invoiced), forecasts, [d for d in documents if d.total]
    )


def _has_shares_to_come(book: Book, row: BillingMonth) -> bool:
    terms = book.agreement.version(row.month).terms.advance
    return terms is not None and row.shares_issued < len(terms.shares)


def _demanded(book: Book, month: date) -> Decimal:
    return sum((d.amount - d.lowered for d in book.wallet.advances(month)), ZERO)


def _note(book: Book, plan: AdvancePlan, month: date, volumes: Mapping[str, int]) -> Document:
    return _difference(book, Document.Kind.DECREASE, plan, month, plan.quote(book, month, volumes))


def _further(
    book: Book, plan: AdvancePlan, month: date, volumes: Mapping[str, int], is_conditional: bool
) -> Document:
    invoice = _difference(
        book, Document.Kind.ADVANCE, plan, month, plan.quote(book, month, volumes)
    )
    invoice.due_date = book.due_date(_increase_due(book, month), month)
    invoice.details |= {"is_further": True, "is_conditional": is_conditional}
    return invoice


def _corrective(book: Book, month: date, old: AdvancePlan, new: AdvancePlan) -> Document:
    """The volumes already invoiced, at the new prices less the old."""
    taken_back = old.quote(book, month, {eic: -wh for eic, wh in old.invoiced.items()})
    quote = Quote((*taken_back.lines, *new.quote(book, month, old.invoiced).lines))
    kind = Document.Kind.ADVANCE if quote.net > 0 else Document.Kind.DECREASE
    document = _difference(book, kind, new, month, quote)
    document.details["is_corrective"] = True
    return book.demand(document, document.total, _increase_due(book, month))


def _increase_due(book: Book, month: date) -> Within:
    terms = book.agreement.version(month).terms.forecast.correction
    return terms.increase_due if terms else FIVE_WORKING_DAYS


def _difference(
    book: Book, kind: Document.Kind, plan: AdvancePlan, month: date, quote: Quote
) -> Document:
    document = book.draft(
        kind,
        month,
        net=quote.net,
        vat_percent=book.tax_percent("vat", month),
        quote=quote,
        details={"market_month": plan.market_month.isoformat()},
    )
    document.claim = document.total
    return document
