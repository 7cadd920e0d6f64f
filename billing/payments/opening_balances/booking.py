"""Opening balances become documents, ahead of the payments that may name them."""

from collections import defaultdict
from datetime import date

from billing.books.batch import Batch, lock_books
from billing.books.book import Book
from billing.models import Document, OpeningBalance
from billing.models.details import OpeningDetails
from billing.steps.workings import as_json, explain_amount
from core.database import indexed_transaction
from core.formats import format_date, format_month
from core.hours import add_months, month_of

BOOKS_AT_ONCE = 500


@indexed_transaction()
def book_opening_balances(day: date) -> None:
    waiting = OpeningBalance.objects.filter(document=None, date__lte=day)
    ids = sorted(set(waiting.values_list("contract", flat=True)))
    if ids:
        lock_books(ids)  # All of them before the first batch takes its numbers.
    for start in range(0, len(ids), BOOKS_AT_ONCE):
        chosen = ids[start : start + BOOKS_AT_ONCE]
        batch, rows = Batch(chosen, day=day), defaultdict(list)
        # Read with the books locked, so that two runs cannot both book a row.
        unbooked = waiting.filter(contract__in=chosen).select_for_update(of=["self"])
        for row in unbooked.order_by("date", "due_date", "pk"):
            rows[row.contract_id].append(row)
        for book in batch.books:
            has_history = book.account.in_order_date is not None
            for row in rows[book.contract.pk]:
                row.document = _draft(book, row)
                book.issue(row.document)
            if rows[book.contract.pk] and has_history:
                book.replay()
        batch.store()
        booked = [row for book in batch.books for row in rows[book.contract.pk]]
        OpeningBalance.objects.bulk_update(booked, ["document"])


def _draft(book: Book, row: OpeningBalance) -> Document:
    """It bears the row's own date, so that a payment made since then counts from its own."""
    since = max(row.date, book.rules.billing_start)
    is_prepayment = row.amount > 0 and row.month is not None
    label = "Борг" if row.amount < 0 else "Передоплата" if is_prepayment else "Переплата"
    label += f" за {format_month(row.month)}" if row.month else ""
    words = f"за попереднім обліком постачальника на початок дня {format_date(row.date)}"
    document = book.draft(
        Document.Kind.OPENING,
        month_of(since),  # for the terms now in force
        net=-row.amount,
        claim=-row.amount,
        purse=row.purse,
        due_date=row.due_date,
    )
    details = OpeningDetails(document)
    details.label, details.is_prepayment, details.charged_from = label, is_prepayment, since
    details.grounds = f"документ № {row.old_number}" if row.old_number else ""
    details.working = as_json([explain_amount(label, words, abs(row.amount))])
    document.issued_date = document.dated = row.date
    document.month = row.month or add_months(book.rules.billing_start, -1)
    return document
