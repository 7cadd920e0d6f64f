"""The fine for leaving early follows the acts, and until it is approved the payments."""

from functools import partial

from billing.books.book import Book
from billing.models import Fine, Hold
from billing.steps.fines import FineQuote, sum_charged, update_fine
from billing.steps.fines_for_breach import LEAVING, leaving_fine
from core.hours import month_of


def review_leaving_fine(book: Book) -> None:
    last_day = book.loader.early_leavings.get(book.contract.pk)
    if last_day is None:
        return
    has_news = book.documents or book.booked or book.is_replayed
    if not has_news and not book.contract.holds.filter(step=Hold.Step.FINE).exists():
        return
    work = partial(leaving_fine, book, last_day)
    quote = book.attempt(month_of(last_day), Hold.Step.FINE, work)
    if quote and not (quote.follows_payments and sum_charged(leaving_fines(book))):
        update_leaving_fine(book, quote)


def update_leaving_fine(book: Book, quote: FineQuote) -> Fine | None:
    return update_fine(book, quote, leaving_fines(book))


def leaving_fines(book: Book) -> list[Fine]:
    return list(book.contract.fines.filter(name=LEAVING).order_by("pk"))
