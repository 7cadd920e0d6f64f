"""Finds the refund or payout that an outgoing bank row paid. What is uncertain is left to staff."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.batch import lock_books
from billing.models import Document, Obligation, OutgoingPayment, OutgoingReview
from billing.transfers.disbursements import OUTGOING_LOCK, settle_by_row
from billing.transfers.obligations import Transfer, list_transfers
from billing.transfers.strays import find_recipients, read_document_numbers
from contracts.rules import load_rules
from core.database import lock
from core.hours import DAY

# How far the date that staff gave may be from the bank's, for a row that names no document.
CONFIRMATION_WINDOW = 7 * DAY


@transaction.atomic
def settle_from_statements(day: date) -> None:
    """Reads each new row once. Only those that went to consumers and still wait are tried again."""
    lock(OUTGOING_LOCK)
    _review_new_rows(day)
    # A row that staff took off a transfer is theirs to place.
    waiting = OutgoingPayment.objects.filter(
        review__in=OutgoingReview.objects.stray(), undoings=None, date__lte=day
    ).order_by("date", "pk")
    if not (rows := list(waiting)):
        return
    consumers = {pk for own in find_recipients(rows).values() for pk in own}
    owed = Obligation.objects.filter(contract__consumer__in=consumers, disbursement__outgoing=None)
    contract_ids = sorted(set(owed.values_list("contract", flat=True)))
    if not _pair_rows(rows, contract_ids):
        return
    lock_books(contract_ids)  # All at once, by id, whatever the statement's order.
    # Rows that name their document go first, so that they leave fewer for the others.
    for by_number in (True, False):
        rows = [row for row in waiting.all() if bool(read_document_numbers(row)) == by_number]
        pairs = _pair_rows(rows, contract_ids)
        rivals = Counter(document.pk for _, document in pairs)
        for row, document in pairs:
            if by_number or rivals[document.pk] == 1:
                with suppress(ValidationError):  # Another row got there first.
                    settle_by_row(document, row=row, user=None, today=day)


def _review_new_rows(day: date) -> None:
    if not (rows := list(OutgoingPayment.objects.filter(review=None, date__lte=day))):
        return
    # What left before billing began here is in the opening balances.
    since = load_rules().billing_start
    recipients = find_recipients([row for row in rows if row.date >= since])
    OutgoingReview.objects.bulk_create(
        OutgoingReview(row=row, consumer_id=next(iter(recipients.get(row.pk, ())), None))
        for row in rows
    )


def _pair_rows(
    rows: Sequence[OutgoingPayment], contract_ids: Sequence[int]
) -> list[tuple[OutgoingPayment, Document]]:
    """Each row that fits exactly one document."""
    by_amount: dict[Decimal, list[Transfer]] = defaultdict(list)
    for transfer in list_transfers(contract_ids):
        for amount in transfer.expected_amounts:
            by_amount[amount].append(transfer)
    pairs = []
    for row in rows:
        named = read_document_numbers(row)
        fitting = [each for each in by_amount[row.amount] if _fits(row, each, named)]
        if len(fitting) == 1:
            pairs.append((row, fitting[0].document))
    return pairs


def _fits(row: OutgoingPayment, transfer: Transfer, named: Sequence[str]) -> bool:
    document, paid = transfer.document, transfer.disbursement
    consumer = document.contract.consumer
    if row.date < document.issued_date or row.recipient_edrpou not in ("", consumer.edrpou):
        return False
    if named:
        return document.number in named
    ibans = {consumer.iban, transfer.iban, *transfer.listed_ibans} - {""}
    is_theirs = bool(row.recipient_edrpou) or row.recipient_iban in ibans
    is_near = paid is None or abs(paid.date - row.date) <= CONFIRMATION_WINDOW
    return is_theirs and is_near and row.amount in (transfer.amount, *transfer.listed_amounts)
