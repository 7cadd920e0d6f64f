"""Staff decide whose a payment is. Nothing is rewritten: a share is reversed and booked anew.

Each operation says what the shares should be, and `_settle` makes the books agree at once.
"""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from billing.books import postings
from billing.books.batch import open_book
from billing.books.book import Book
from billing.books.postings import Posting
from billing.models import Fund, Payment, PaymentDecision, Purse
from billing.payments.directory import Directory
from billing.payments.matching import draft_funds
from billing.payments.ownership import Evidence
from billing.steps.booking import book_payments
from billing.steps.closing import invoice_acts
from billing.steps.increases import accept_paid_increases
from billing.steps.leaving import review_leaving_fine
from contracts.models import Contract, User
from core.exact import ZERO
from core.formats import format_date, format_uah

Action, Status = PaymentDecision.Action, Payment.Status


class Place(NamedTuple):
    """One of a contract's two balances."""

    contract: Contract
    purse: str

    def __str__(self) -> str:
        return f"{self.contract}, {Purse(self.purse).label}"


@dataclass(frozen=True, kw_only=True)
class Grounds:
    by: User
    reason: str
    today: date


Shares = dict[Place, Decimal]


def list_shares(payment: Payment) -> Shares:
    shares: Shares = defaultdict(Decimal)
    for fund in _standing(payment).select_related("contract").order_by("pk"):
        shares[Place(fund.contract, fund.purse)] += fund.amount
    return shares


def unassigned(payment: Payment) -> Decimal:
    return payment.amount - sum(list_shares(payment).values(), ZERO)


@transaction.atomic
def assign(payment: Payment, *, to: Place, amount: Decimal | None = None, grounds: Grounds) -> None:
    """Of the money that is on no contract: all of it, unless `amount` says less."""
    shares = _lock(payment)
    shares[to] += _part(amount, of=unassigned(payment))
    _settle(payment, shares, Action.ASSIGN, grounds)


@transaction.atomic
def move(
    payment: Payment, *, source: Place, to: Place, amount: Decimal | None = None, grounds: Grounds
) -> None:
    """To another contract, to the other balance, or both."""
    shares = _lock(payment)
    amount = _part(amount, of=shares[source])
    shares[source] -= amount
    shares[to] += amount
    _settle(payment, shares, Action.MOVE, grounds)


@transaction.atomic
def split(payment: Payment, *, shares: Mapping[Place, Decimal], grounds: Grounds) -> None:
    """Replaces the shares that there were. The new ones add up to the payment."""
    _lock(payment)
    total = sum((_part(amount, of=payment.amount) for amount in shares.values()), ZERO)
    if total != payment.amount:
        message = f"Частини дають {format_uah(total)}, а платіж — {format_uah(payment.amount)}."
        raise ValidationError(message, code="bad_total")
    _settle(payment, dict(shares), Action.SPLIT, grounds)


@transaction.atomic
def reverse(
    payment: Payment, *, source: Place, amount: Decimal | None = None, grounds: Grounds
) -> None:
    """Takes money off a contract. It waits for staff, and the run does not match it again."""
    shares = _lock(payment)
    shares[source] -= _part(amount, of=shares[source])
    _settle(payment, shares, Action.REVERSE, grounds)


@transaction.atomic
def set_aside(payment: Payment, *, grounds: Grounds) -> None:
    """What is on no contract is no consumer's, and leaves the queue. It can still be assigned."""
    shares = _lock(payment)
    _part(None, of=unassigned(payment))
    _settle(payment, shares, Action.SET_ASIDE, grounds)


def _standing(payment: Payment) -> QuerySet[Fund]:
    return payment.funds.filter(reversed_date=None)


def _lock(payment: Payment) -> Shares:
    payment.refresh_from_db(from_queryset=Payment.objects.select_for_update(no_key=True))
    return list_shares(payment)


def _part(amount: Decimal | None, *, of: Decimal) -> Decimal:
    if not of:
        raise ValidationError("Цих коштів уже немає: платіж рознесено інакше.", code="no_money")
    if amount is not None and not (0 < amount <= of and amount == round(amount, 2)):
        message = f"Сума має бути від 0,01 до {format_uah(of)}, у цілих копійках."
        raise ValidationError(message, code="bad_amount")
    return of if amount is None else amount


def _settle(payment: Payment, shares: Shares, action: str, grounds: Grounds) -> None:
    if not grounds.reason.strip():
        raise ValidationError("Вкажіть причину.", code="no_reason")
    if payment.date > grounds.today:
        raise ValidationError("Дата надходження платежу ще не настала.", code="future")
    before, shares = list_shares(payment), {place: sum_ for place, sum_ in shares.items() if sum_}
    changed = {
        place: shares.get(place, ZERO)
        for place in (*before, *shares)
        if shares.get(place) != before.get(place)
    }
    if not changed and action != Action.SET_ASIDE:
        raise ValidationError("Платіж уже рознесено саме так.", code="no_change")
    # A likely repeat stays out of the ledger until staff put it on a contract.
    if (shares or payment.status == Status.NEW) and not payment.transactions.exists():
        postings.store([postings.for_arrival(payment)])
    with ExitStack() as stack:
        # All are locked, in the run's order, before any is stored and takes a document's number.
        for contract in sorted({place.contract for place in changed}, key=lambda each: each.pk):
            book = stack.enter_context(open_book(contract, today=grounds.today))
            _rebook(
                book, payment, {p.purse: a for p, a in changed.items() if p.contract == contract}
            )
    _note(payment, shares, action, grounds)


def _rebook(book: Book, payment: Payment, amounts: Mapping[str, Decimal]) -> None:
    for fund in _standing(payment).filter(contract=book.contract, purse__in=amounts):
        _reverse_fund(book, fund)
    for purse, amount in amounts.items():
        if amount:
            _book_fund(book, payment, purse, amount)
    # Payments that only await the run may cover what this one no longer does.
    arrived = book.unbooked
    book_payments(book)
    book.replay(also=arrived)
    book.account.in_order_date = max(book.account.in_order_date or payment.date, payment.date)
    invoice_acts(book)
    accept_paid_increases(book)
    review_leaving_fine(book)


def _reverse_fund(book: Book, fund: Fund) -> None:
    if fund.booked_date:
        _post(book, postings.for_reversal(fund), "Зарахування платежу скасовано")
    book.unbooked = [other for other in book.unbooked if other.id != fund.pk]
    fund.unspent, fund.booked_date, fund.reversed_date = (
        ZERO,
        fund.booked_date or book.day,
        book.day,
    )
    fund.save()


def _book_fund(book: Book, payment: Payment, purse: str, amount: Decimal) -> None:
    evidence = Evidence(payment, Directory([payment], also=[book.contract.pk]))
    (fund,) = draft_funds([(payment, evidence.share(book.contract.pk, "Так вирішив працівник"))])
    fund.purse, fund.amount, fund.unspent, fund.booked_date = purse, amount, amount, book.day
    fund.save()
    what = (
        "Платіж" if amount == payment.amount else f"Частину платежу на {format_uah(payment.amount)}"
    )
    _post(book, postings.for_booking(fund), f"{what} зараховано", payment.purpose)


def _post(book: Book, posting: Posting, what: str, purpose: str = "") -> None:
    """The consumer reads the memo, so the staff's reason, which may name others, stays out."""
    posting.memo = f"{what} {format_date(book.day)}. {purpose}".strip()
    book.post(posting)


def _note(payment: Payment, shares: Shares, action: str, grounds: Grounds) -> None:
    parts = [f"{place}: {format_uah(amount)}" for place, amount in shares.items()]
    rest = payment.amount - sum(shares.values(), ZERO)
    if rest:
        parts.append(f"Не рознесено: {format_uah(rest)}")
    if not rest:
        payment.status, payment.doubt = Status.MATCHED, ""
    elif action == Action.SET_ASIDE:
        payment.status, payment.doubt = Status.FOREIGN, grounds.reason
    elif action != Action.MOVE:
        payment.status, payment.doubt = Status.HELD, f"{parts[-1]}. {grounds.reason}"
    payment.save(update_fields=["status", "doubt"])
    payment.decisions.create(
        action=action,
        outcome="\n".join(parts),
        reason=grounds.reason,
        by=grounds.by,
        date=grounds.today,
    )
