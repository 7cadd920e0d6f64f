"""What becomes of an overpayment: it is carried forward, or reserved and paid back."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, QuerySet, Sum

from billing.books.batch import lock_books, open_book
from billing.books.book import Book
from billing.models import Account, Document, Purse
from billing.models.details import CancellationDetails
from billing.queries import list_standing_write_offs
from billing.steps.overpayment import current_month, draft_refund, may_ask_for_refund
from billing.transfers.obligations import get_transfer, list_transfers
from contracts.activity import record
from contracts.models import Consumer, Contract, User
from contracts.payout_account import announce_iban_change
from core.exact import ZERO
from core.formats import format_uah
from tables import identifiers
from tables.problems import BadValue

Kind = Document.Kind


def free_credit(contract: Contract) -> dict[str, Decimal]:
    """By purse: money that no demand and no refund has taken."""
    funds = contract.funds.filter(reversed_date=None).exclude(booked_date=None)
    sums = dict(funds.values_list("purse").annotate(Sum("unspent")))
    return {purse: sums.get(purse, ZERO) for purse in Purse.values}


def waiting_refunds() -> QuerySet[Document]:
    unpaid = Document.objects.filter(kind=Kind.REFUND, disbursement=None)
    return unpaid.exclude(followers__kind=Kind.REFUND_CANCEL)


def request_refund(
    contract: Contract,
    *,
    amount: Decimal,
    purse: str = Purse.ENERGY,
    user: User | None,
    today: date,
    by_staff: bool = False,
) -> tuple[Document, bool]:
    """The refund, and whether it is new: the same sum again on the same day is a repeat."""
    with open_book(contract, today=today) as book:
        same = {"contract": contract, "purse": purse, "total": amount, "issued_date": book.day}
        if repeated := waiting_refunds().filter(basis=None, **same).first():
            return repeated, False
        _require_refunds(book, by_staff=by_staff)
        if not by_staff and list_standing_write_offs().filter(contract=contract, purse=purse):
            message = "За договором є списаний борг. Про повернення зверніться до нас."
            raise ValidationError(message, code="written_off")
        if amount <= 0 or amount != round(amount, 2):
            raise ValidationError("Потрібна сума понад нуль, у цілих копійках.", code="bad_amount")
        if amount > (credit := book.allocator.credit(purse)):
            message = f"Повернути можна лише вільну переплату: {format_uah(credit)}."
            raise ValidationError(message, code="no_credit")
        month = current_month(book.agreement, book.day)
        refund = draft_refund(book, amount, month=month, purse=purse)
        book.issue(refund)
        _log(contract, user, f"Замовлено повернення переплати: {format_uah(amount)}")
    return refund, True


def cancel_refund(
    refund: Document, *, user: User | None, today: date, reason: str = "", by_staff: bool = False
) -> None:
    """The reserved money is credit again. Cancelling twice changes nothing."""
    with open_book(refund.contract, today=today) as book:
        transfer = get_transfer(refund)
        if transfer and transfer.is_cancelled:
            return
        if not (transfer and transfer.is_refund and transfer.is_open):
            message = "Скасувати можна лише повернення, яке ще не перераховано."
            raise ValidationError(message, code="not_waiting")
        if transfer.order:
            message = "Це повернення вже передано в банк. Скасувати його не можна."
            raise ValidationError(message, code="ordered")
        if not (by_staff or transfer.can_be_withdrawn):
            message = "Це повернення вже в реєстрі платежів. Скасувати його може лише постачальник."
            raise ValidationError(message, code="in_register")
        issue_cancellation(book, refund, reason=reason)
        _log(refund.contract, user, f"Скасовано повернення № {refund.number}")


def issue_cancellation(book: Book, refund: Document, *, reason: str) -> None:
    if not book.is_replayed:
        book.replay()  # An open book leaves out the demands that are covered, as this one is.
    note = book.draft(Kind.REFUND_CANCEL, refund.month, net=-refund.total, purse=refund.purse)
    note.basis, CancellationDetails(note).reason = refund, reason
    book.issue(note)


@transaction.atomic
def cancel_uncovered_refunds(day: date) -> None:
    """A reversed payment can take away the credit that a waiting refund had reserved.

    One that may be at the bank already is left to staff.
    """
    uncovered = waiting_refunds().filter(demand__paid__lt=F("total"), issued_date__lte=day)
    if not (contract_ids := sorted(set(uncovered.values_list("contract", flat=True)))):
        return
    lock_books(contract_ids)  # All of them before the first cancellation takes a number.
    for transfer in list_transfers(contract_ids):
        # Asked afresh: staff may have got there first, or a cancellation has freed enough.
        if transfer.can_be_withdrawn and uncovered.filter(pk=transfer.document.pk).exists():
            reason = "Після перерахунку платежів переплати на цю суму немає."
            cancel_refund(transfer.document, user=None, today=day, reason=reason)


def choose_surplus(
    contract: Contract, *, refund: bool, user: User | None, today: date, by_staff: bool = False
) -> None:
    """The standing choice, for the months that close from now on."""
    with open_book(contract, today=today) as book:
        choice = Account.Surplus.CARRY
        if refund:
            _require_refunds(book, by_staff=by_staff)
            choice = Account.Surplus.AGREED if by_staff else Account.Surplus.REFUND
        if Account.objects.filter(pk=contract.pk).exclude(surplus=choice).update(surplus=choice):
            _log(contract, user, f"Переплату за місяць вирішено {choice.label}")


@transaction.atomic
def set_iban(consumer: Consumer, *, iban: str, user: User | None) -> None:
    """The company's one account for all that is to be paid to it and is not ordered yet."""
    try:
        iban = identifiers.iban(iban)
    except BadValue as error:
        raise ValidationError(f"Перевірте рахунок: {error}.", code="bad_iban") from None
    stored = Consumer.objects.select_for_update(no_key=True).get(pk=consumer.pk)
    consumer.iban = iban
    consumer.save(update_fields=["iban"])
    announce_iban_change(consumer, old=stored.iban, user=user)


def _require_refunds(book: Book, *, by_staff: bool) -> None:
    if not (by_staff or may_ask_for_refund(book.agreement, book.day)):
        message = "За вашою пропозицією переплата йде на наступні місяці, доки договір чинний."
        raise ValidationError(message, code="not_offered")
    if not book.contract.consumer.iban:
        raise ValidationError("Спершу вкажіть рахунок для виплат (IBAN).", code="no_iban")


def _log(contract: Contract, user: User | None, text: str) -> None:
    record(user=user, consumer=contract.consumer, contract=contract, text=text)
