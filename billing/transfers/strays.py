"""Money that went to a consumer and fits no transfer. Staff say what it was."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books import postings
from billing.books.batch import open_book
from billing.books.refusals import refusal, required_reason
from billing.models import (
    Disbursement,
    Document,
    Obligation,
    OutgoingPayment,
    OutgoingReview,
    PaymentOrder,
    RegisterLine,
)
from billing.models.details import RefundDetails
from billing.payments.purposes import read_purpose
from billing.steps.overpayment import current_month, draft_refund
from billing.transfers.disbursements import OUTGOING_LOCK
from billing.transfers.obligations import list_transfers
from billing.transfers.refunds import issue_cancellation
from contracts.activity import record
from contracts.models import Consumer, Contract, User
from core.database import lock
from core.formats import format_date, format_uah


def read_document_numbers(row: OutgoingPayment) -> Sequence[str]:
    return read_purpose(row.purpose, paid_date=row.date).documents


def find_recipients(rows: Sequence[OutgoingPayment]) -> dict[int, list[int]]:
    """By row id: the consumers that its code, account or purpose points to, likeliest first."""
    numbers = {row.pk: read_document_numbers(row) for row in rows}
    codes = {row.recipient_edrpou for row in rows} - {""}
    ibans = {row.recipient_iban for row in rows} - {""}
    named = {number for own in numbers.values() for number in own}
    payee = "document__contract__consumer"
    consumers = defaultdict(list)
    for clue, consumer_id in (
        *Consumer.objects.filter(edrpou__in=codes).values_list("edrpou", "pk"),
        *Consumer.objects.filter(iban__in=ibans).values_list("iban", "pk"),
        *PaymentOrder.objects.filter(iban__in=ibans).values_list("iban", payee),
        *RegisterLine.objects.filter(iban__in=ibans).values_list("iban", payee),
        *Obligation.objects.filter(number__in=named).values_list("number", "contract__consumer"),
    ):
        consumers[clue].append(consumer_id)
    clues = {row.pk: (row.recipient_edrpou, *numbers[row.pk], row.recipient_iban) for row in rows}
    return {pk: [each for clue in own for each in consumers[clue]] for pk, own in clues.items()}


@transaction.atomic
def book_as_returned(
    row: OutgoingPayment, *, contract: Contract, purse: str, user: User, today: date
) -> Document:
    """Issues a refund that the row has paid. What the credit does not cover becomes a debt."""
    lock(OUTGOING_LOCK)
    _require_unused(row)
    if contract.consumer_id not in find_recipients([row])[row.pk]:
        raise refusal("Ці кошти пішли не цьому споживачеві.", "stranger", "contract")
    with open_book(contract, today=today) as book:
        # A later request may have reserved the very credit that has already gone back.
        for transfer in reversed(list_transfers([contract.pk])):
            is_ours = transfer.can_be_withdrawn and transfer.document.purse == purse
            if is_ours and book.allocator.credit(purse) < row.amount:
                reason = f"Переплату вже повернуто {format_date(row.date)}."
                issue_cancellation(book, transfer.document, reason=reason)
        month = current_month(book.agreement, book.day)
        refund = draft_refund(book, row.amount, month=month, purse=purse)
        RefundDetails(refund).returned = {"day": format_date(row.date), "iban": row.recipient_iban}
        book.issue(refund)
        paid = Disbursement(
            document=refund, date=row.date, amount=row.amount, outgoing=row, recorded_by=user
        )
        book.post(postings.for_disbursement(paid, bank=row.purse))
    paid.save()
    text = f"Проведено повернення {format_uah(row.amount)} від {format_date(row.date)}"
    record(user=user, consumer=contract.consumer, contract=contract, text=text)
    return refund


@transaction.atomic
def dismiss_stray(review: OutgoingReview, *, reason: str, user: User) -> None:
    """It paid for something else, such as rent. It can still be linked or booked."""
    lock(OUTGOING_LOCK)
    stray = OutgoingReview.objects.stray().filter(pk=review.pk)
    if not stray.update(dismissed_by=user, reason=required_reason(reason)):
        raise ValidationError("Це списання вже з’ясовано.", code="decided")


def _require_unused(row: OutgoingPayment) -> None:
    if Disbursement.objects.filter(outgoing=row).exists():
        raise ValidationError("Це списання вже проведено.", code="decided")
