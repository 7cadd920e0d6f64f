"""The fine for leaving early follows the acts that it rests on."""

from functools import partial

from billing.books.book import Book
from billing.models import Document, Fine, Hold
from billing.sanctions.fines_for_breach import LEAVING, leaving_fine
from billing.steps.fines import FineQuote, bring_up_to_date
from market.hours import month_of

Kind = Document.Kind


def review_leaving_fine(book: Book) -> None:
    last_day = book.sources.early_leavings.get(book.contract.pk)
    if last_day is None or not _needs_review(book):
        return
    work = partial(leaving_fine, book, last_day)
    if quote := book.attempt(month_of(last_day), Hold.Step.FINE, work):
        update_leaving_fine(book, quote)


def update_leaving_fine(book: Book, quote: FineQuote) -> Fine | None:
    return bring_up_to_date(book, quote, leaving_fines(book))


def leaving_fines(book: Book) -> list[Fine]:
    return list(book.contract.fines.filter(name=LEAVING).order_by("pk"))


def _needs_review(book: Book) -> bool:
    has_new_act = any(each.kind in (Kind.ACT, Kind.ADJUSTMENT) for each in book.documents)
    return has_new_act or book.contract.holds.filter(step=Hold.Step.FINE).exists()
