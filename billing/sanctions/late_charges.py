"""Late-payment charges outside the monthly document: a look ahead, an early bill, a waiver."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError

from billing.books.batch import open_book, read_book
from billing.books.book import Book
from billing.books.refusals import refusing_missing_data, required_reason
from billing.models import Document, LateChargeProposal, Purse
from billing.models.details import PenaltyDetails
from billing.steps.booking import book_payments
from billing.steps.lateness import (
    bill_or_propose,
    find_late_charge_mode,
    issue_late_charges,
    list_debts,
    load_billed_charges,
    unbilled_charges,
    unbilled_inflation,
)
from contracts.models import Contract, User
from contracts.models.parties import LateCharges
from core.exact import ZERO
from core.hours import DAY, Period, add_months, last_day_of, month_of
from core.series import MissingDataError
from offers.pricing.lateness import Charge, daily_charges

Status = LateChargeProposal.Status


@dataclass(frozen=True)
class Accrual:
    charges: list[Charge]  # not billed yet, today included
    tomorrow: Decimal  # what one more day adds if nothing is paid
    gap: str = ""  # what is missing, if it could not be worked out
    is_automatic: bool = True  # or billed only if staff decide so

    @property
    def total(self) -> Decimal:
        return sum((charge.amount for charge in self.charges), ZERO)


def accrued_so_far(contract: Contract, *, today: date, invoice: Document | None = None) -> Accrual:
    return accrued_in(read_book(contract, today=today), invoice=invoice)


def accrued_in(book: Book, *, invoice: Document | None = None) -> Accrual:
    """On all of the contract's debts, or on one invoice."""
    tomorrow = Period(book.day + DAY, book.day + DAY * 2)
    try:
        charges = unbilled_charges(book, tomorrow.start)
        rates, arithmetic = book.loader.rates, book.rules.arithmetic
        more = [
            c for debt in list_debts(book) for c in daily_charges(debt, tomorrow, rates, arithmetic)
        ]
    except MissingDataError as error:
        return Accrual([], ZERO, str(error))
    if invoice:
        charges, more = ([c for c in cs if c.document == invoice.number] for cs in (charges, more))
    is_automatic = find_late_charge_mode(book) == LateCharges.CHARGE
    return Accrual(charges, sum((c.amount for c in more), ZERO), is_automatic=is_automatic)


def bill_inflation_now(contract: Contract, *, today: date) -> Document:
    """On unpaid debts too, up to the latest month whose index is out."""
    with open_book(contract, today=today) as book:
        recent = (add_months(month_of(today), -back) for back in (1, 2, 3))
        indexed = next((m for m in recent if book.loader.rates.find("cpi", m)), None)
        if indexed is None:
            raise ValidationError("Немає індексів цін за останні місяці.", code="no_index")
        charges = unbilled_inflation(book, unpaid_too=last_day_of(indexed))
        if book.holds:
            raise ValidationError([held.reason for held in book.holds.values()], code="no_index")
        if (document := issue_late_charges(book, charges, None)) is None:
            raise ValidationError("Ненарахованих інфляційних втрат немає.", code="nothing")
    return document


def approve_late_charges(
    proposal: LateChargeProposal, *, user: User, today: date
) -> LateChargeProposal:
    """Bills it if it still stands. If a payment has changed it, gives the row that replaces it."""
    with open_book(proposal.contract, today=today) as book, refusing_missing_data():
        current = _require_open(book, proposal)
        book_payments(book)
        charges = unbilled_charges(book, current.period.end)
        if sum((charge.amount for charge in charges), ZERO) != current.amount:
            return bill_or_propose(book, charges, current.period) or current
        current.document = issue_late_charges(book, charges, current.period)
        _decide(book, current, Status.APPROVED, user)
    return current


def forgo_late_charges(
    proposal: LateChargeProposal, *, reason: str, user: User, today: date
) -> None:
    """Its days are never charged. Nothing was billed, so no document goes out."""
    reason = required_reason(reason)
    with open_book(proposal.contract, today=today) as book:
        current = _require_open(book, proposal)
        current.decision_note = reason
        _decide(book, current, Status.WAIVED, user)


def _require_open(book: Book, proposal: LateChargeProposal) -> LateChargeProposal:
    for each in book.loader.late_charge_proposals[proposal.contract_id]:
        if each == proposal and each.status in each.OPEN:
            return each
    raise ValidationError("Цю суму вже розглянуто або перераховано.", code="decided")


def _decide(book: Book, proposal: LateChargeProposal, status: Status, user: User) -> None:
    proposal.status, proposal.decided_date, proposal.decided_by = status, book.day, user
    book.late_charge_proposals.append(proposal)


def waive_late_charges(document: Document, *, reason: str, today: date) -> Document:
    """Credits what stands for a monthly document's days, which are never charged again."""
    reason = required_reason(reason)
    with open_book(document.contract, today=today) as book:
        if document.followers.filter(kind=Document.Kind.PENALTY).exists():
            raise ValidationError("Ці нарахування вже списано.", code="waived")
        if not (amount := load_billed_charges(book).waivable(document)):
            raise ValidationError("За дні цього документа немає чого списувати.", code="nothing")
        waiver = book.draft(
            Document.Kind.PENALTY,
            document.month,
            net=-amount,
            claim=-amount,
            purse=Purse.SANCTIONS,
            basis=document,
        )
        PenaltyDetails(waiver).waiver = reason
        book.issue(waiver)
    return waiver
