"""What becomes of an overpayment: it is carried forward, or reserved and paid back."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, QuerySet, Sum

from billing.books.batch import open_book
from billing.books.book import Book
from billing.models import Account, Document, Purse
from billing.steps.surplus import current_month, draft_refund, may_ask_for_refund
from contracts.activity import record
from contracts.models import Consumer, Contract, User
from market.exact import ZERO
from market.formats import format_uah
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
        if amount <= 0 or amount != round(amount, 2):
            raise ValidationError("Потрібна сума понад нуль, у цілих копійках.", code="bad_amount")
        if amount > (credit := book.wallet.credit(purse)):
            message = f"Повернути можна лише вільну переплату: {format_uah(credit)}."
            raise ValidationError(message, code="no_credit")
        month = current_month(book.agreement, book.day)
        refund = draft_refund(book, amount, month=month, purse=purse)
        book.issue(refund)
        _log(contract, user, f"Замовлено повернення переплати: {format_uah(amount)}")
    return refund, True


def cancel_refund(refund: Document, *, user: User | None, today: date, reason: str = "") -> None:
    """The reserved money is credit again. Cancelling twice changes nothing."""
    with open_book(refund.contract, today=today) as book:
        if refund.followers.filter(kind=Kind.REFUND_CANCEL).exists():
            return
        if not waiting_refunds().filter(pk=refund.pk).exists():
            message = "Скасувати можна лише повернення, яке ще не перераховано."
            raise ValidationError(message, code="not_waiting")
        book.replay()  # An open book leaves out the demands that are covered, as this one is.
        note = book.draft(Kind.REFUND_CANCEL, refund.month, net=-refund.total, purse=refund.purse)
        note.basis, note.details = refund, {"reason": reason}
        book.issue(note)
        _log(refund.contract, user, f"Скасовано повернення № {refund.number}")


def cancel_uncovered_refunds(day: date) -> None:
    """A reversed payment can take away the credit that a waiting refund had reserved."""
    for refund in waiting_refunds().filter(demand__paid__lt=F("total"), issued_date__lte=day):
        reason = "Після перерахунку платежів переплати на цю суму немає."
        cancel_refund(refund, user=None, today=day, reason=reason)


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
    """The company's one account for all that is still to be paid to it."""
    try:
        iban = identifiers.iban(iban)
    except BadValue as error:
        raise ValidationError(f"Перевірте рахунок: {error}.", code="bad_iban") from None
    stored = Consumer.objects.select_for_update(no_key=True).get(pk=consumer.pk)
    consumer.iban = iban
    if stored.iban != iban:
        consumer.save(update_fields=["iban"])
        text = f"Рахунок для виплат змінено на {iban} (був: {stored.iban or 'не вказаний'})"
        record(user=user, consumer=consumer, text=text)


def _require_refunds(book: Book, *, by_staff: bool) -> None:
    if not (by_staff or may_ask_for_refund(book.agreement, book.day)):
        message = "За вашою пропозицією переплата йде на наступні місяці, доки договір чинний."
        raise ValidationError(message, code="not_offered")
    if not book.contract.consumer.iban:
        raise ValidationError("Спершу вкажіть рахунок для виплат (IBAN).", code="no_iban")


def _log(contract: Contract, user: User | None, text: str) -> None:
    record(user=user, consumer=contract.consumer, contract=contract, text=text)
