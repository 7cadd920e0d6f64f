"""Refund documents, and the one that a close issues to a consumer who has chosen refunds."""

from datetime import date
from decimal import Decimal

from billing.books.book import Book
from billing.models import Account, Document, Purse
from billing.models.details import ActDetails
from contracts.supply import LoadedContract
from core.exact import ZERO
from core.hours import month_of


def current_month(agreement: LoadedContract, day: date) -> date:
    """The month for a document that belongs to no month of supply."""
    return month_of(max(day, agreement.contract.start_date))


def may_ask_for_refund(agreement: LoadedContract, day: date) -> bool:
    has_ended = (agreement.contract.end_date or date.max) < day
    terms = agreement.version(current_month(agreement, day)).terms
    return has_ended or terms.settlement.refund_on_request


def draft_refund(book: Book, amount: Decimal, *, month: date, purse: str) -> Document:
    days = book.rules.settings.refund_working_days
    return book.draft(
        Document.Kind.REFUND,
        month,
        net=amount,
        claim=amount,
        purse=purse,
        due_date=book.rules.timetable.calendar.add_working_days(book.day, days),
    )


def surplus_refunds(book: Book, act: Document, prepaid: Decimal) -> list[Document]:
    """To be issued straight after the act, which is marked to keep that much from later demands."""
    choice = book.account.surplus
    if choice == Account.Surplus.CARRY:
        return []
    if choice == Account.Surplus.REFUND and not may_ask_for_refund(book.agreement, book.day):
        return []
    closing = book.allocator.advances(act.month)
    others = (demand for demand in book.allocator.unpaid(Purse.ENERGY) if demand not in closing)
    late = (each for each in others if each.due_date < book.day and not each.is_conditional)
    overdue = sum((demand.outstanding for demand in late), ZERO)
    amount = prepaid - act.claim - overdue
    if amount <= 0 or book.contract.pk in book.loader.written_off:
        return []
    ActDetails(act).to_refund = amount
    refund = draft_refund(book, amount, month=act.month, purse=Purse.ENERGY)
    refund.basis = act
    return [refund]
