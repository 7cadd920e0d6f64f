"""Recording that a refund or payout was paid, and taking that back."""

from datetime import date

import pgtrigger
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from billing.books import postings
from billing.books.batch import open_book
from billing.books.book import Book
from billing.books.postings import Posting
from billing.books.refusals import refusal, required_reason
from billing.models import (
    Disbursement,
    Document,
    OutgoingPayment,
    PaymentOrder,
    Transaction,
    UndoneDisbursement,
)
from billing.models.details import RefundDetails
from billing.transfers.obligations import Transfer, get_transfer
from billing.transfers.refunds import issue_cancellation
from contracts.models import User
from core.database import lock
from core.formats import format_date

# Whoever gives an outgoing row a use takes this first, and the books after it.
OUTGOING_LOCK = "outgoing"
Status = PaymentOrder.Status


def settle(
    document: Document, *, paid_date: date, user: User | None, today: date, note: str = ""
) -> Disbursement:
    """Staff say that it was paid, for the sum that is due on it now."""
    with open_book(document.contract, today=today) as book:
        transfer = get_transfer(document)
        if transfer is None or not transfer.is_open:
            raise ValidationError("За цим документом перераховувати нічого.", code="not_open")
        if not document.issued_date <= paid_date <= book.day:
            message = "Дата має бути не раніше за дату документа і не в майбутньому."
            raise refusal(message, "bad_date", "paid_date")
        paid = Disbursement(
            document=document, date=paid_date, amount=transfer.amount, recorded_by=user, note=note
        )
        _book(book, paid, bank=transfer.purse)
    return paid


def rows_that_may_settle(transfer: Transfer, *, today: date) -> QuerySet[OutgoingPayment]:
    """Unused rows of the right sum and dates, whoever they name."""
    return OutgoingPayment.objects.filter(
        disbursement=None,
        amount__in=transfer.expected_amounts,
        date__range=(transfer.document.issued_date, today),
    ).order_by("date", "pk")


@transaction.atomic
def settle_by_row(
    document: Document, *, row: OutgoingPayment, user: User | None, today: date
) -> Disbursement:
    """For a transfer that staff have marked as paid, the row only confirms it."""
    lock(OUTGOING_LOCK)
    with open_book(document.contract, today=today) as book:
        transfer = get_transfer(document)
        if not (transfer and rows_that_may_settle(transfer, today=book.day).filter(pk=row.pk)):
            message = "Це списання вже використано, або його сума чи дата не відповідає документу."
            raise refusal(message, "does_not_fit", "row")
        if paid := transfer.disbursement:
            paid.outgoing = row
            paid.save(update_fields=["outgoing"])
        else:
            paid = Disbursement(
                document=document, date=row.date, amount=row.amount, outgoing=row, recorded_by=user
            )
            _book(book, paid, bank=row.purse)
    return paid


def undo_settlement(document: Document, *, reason: str, user: User, today: date) -> None:
    """The transfer waits again, under its order if it had one.

    The ledger keeps both the payment and its reversal.
    """
    reason = required_reason(reason)
    with open_book(document.contract, today=today) as book:
        paid = Disbursement.objects.filter(document=document).first()
        if paid is None:
            raise ValidationError("Цей документ не позначено перерахованим.", code="not_paid")
        book.post(_reversal(document, day=book.day))
        UndoneDisbursement.objects.create(
            document_id=document.pk,
            date=paid.date,
            amount=paid.amount,
            outgoing=paid.outgoing,
            reason=reason,
            undone_date=book.day,
            undone_by=user,
        )
        with pgtrigger.ignore("billing.Disbursement:no_delete"):
            paid.delete()
        document.orders.filter(status=Status.PAID).update(status=Status.ORDERED)
        if RefundDetails(document).returned:  # Nobody asked for it, so it must not wait to be paid.
            issue_cancellation(book, document, reason="Повернення було проведено помилково.")


def _book(book: Book, paid: Disbursement, *, bank: str) -> None:
    paid.save()
    paid.document.orders.filter(status=Status.ORDERED).update(status=Status.PAID)
    book.post(postings.for_disbursement(paid, bank=bank))


def _reversal(document: Document, *, day: date) -> Posting:
    """On the payment's own date, so that no day's balance shows money that never left."""
    paid = document.transactions.latest("pk")  # The document itself posts nothing.
    return Posting.of(
        Transaction.Kind(paid.kind),
        {entry.account: -entry.amount for entry in paid.entries.all()},
        date=paid.date,
        contract_id=document.contract_id,
        document_id=document.pk,
        memo=f"Позначку про перерахування скасовано {format_date(day)}.",
    )
