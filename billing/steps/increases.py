"""Decides the corrections that take effect only once their further advance is paid."""

from collections.abc import Iterator
from datetime import date

from billing.books.book import Book
from billing.steps.advance_plan import AdvancePlan
from billing.steps.corrections import correct_advance, find_increases
from contracts.models import Forecast, Site
from contracts.queries import forecast_in_force
from core.hours import last_day_of, month_of

Status = Forecast.Status


def decide(book: Book, forecast: Forecast, status: Status) -> None:
    forecast.status, forecast.decided_date = status, book.day
    book.decided.append(forecast)


def review_letters(book: Book) -> None:
    """Letters may be entered ahead of the books, so each is weighed on the day it was received."""
    for month in _list_waiting_months(book):
        for site, waiting in _find_waiting(book, month):
            versions = book.loader.forecasts(month)[site.pk]
            if later := [each for each in versions if each.precedence > waiting.precedence]:
                successor = min(later, key=lambda f: f.precedence)
                is_paid = _was_invoiced(book, site, waiting) and _is_paid(
                    book, site, month, by=successor.received_date
                )
                decide(book, waiting, Status.ACCEPTED if is_paid else Status.WITHDRAWN)
                continue
            current = forecast_in_force(versions, day=waiting.received_date)
            if current is None or waiting.total_wh <= current.total_wh:
                decide(book, waiting, Status.ACCEPTED)


def settle_increases(book: Book) -> None:
    """An increase that waits for payment takes effect once paid, and lapses with its month."""
    for month in _list_waiting_months(book):
        row = book.months.get(month)
        is_invoiced = bool(row and row.shares_issued and not row.is_stale)
        has_lapsed = False
        for site, forecast in _find_waiting(book, month):
            if is_invoiced and _is_paid(book, site, month, by=last_day_of(month)):
                decide(book, forecast, Status.ACCEPTED)
            elif month < month_of(book.day):
                decide(book, forecast, Status.LAPSED)
                has_lapsed = True
        if has_lapsed and row and row.shares_issued and not row.is_closed:
            correct_advance(book, row, only_down=True)


def accept_paid_increases(book: Book) -> None:
    """Between runs, when an increase may be newer than the month's invoices."""
    for month in _list_waiting_months(book):
        for site, forecast in _find_waiting(book, month):
            if _was_invoiced(book, site, forecast) and _is_paid(
                book, site, month, by=last_day_of(month)
            ):
                decide(book, forecast, Status.ACCEPTED)


def _list_waiting_months(book: Book) -> list[date]:
    return sorted(book.loader.months_awaiting_payment[book.contract.pk])


def _find_waiting(book: Book, month: date) -> Iterator[tuple[Site, Forecast]]:
    for site in book.agreement.sites:
        for forecast in sorted(book.loader.forecasts(month)[site.pk], key=lambda f: f.precedence):
            if forecast.status == Status.AWAITING_PAYMENT:
                yield site, forecast


def _was_invoiced(book: Book, site: Site, forecast: Forecast) -> bool:
    row = book.months.get(forecast.month)
    if row is None or not row.shares_issued:
        return False
    return AdvancePlan.from_json(row.advance).invoiced.get(site.eic) == forecast.total_wh


def _is_paid(book: Book, site: Site, month: date, *, by: date) -> bool:
    invoices = find_increases(book, month, {site.eic})
    return all((demand.settled_date or date.max) <= by for demand in invoices)
