"""Finds the refund or payout that an outgoing bank row paid. What is uncertain is left to staff."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import Q

from billing.models import Document, Obligation, OutgoingPayment
from billing.payments.purposes import read_purpose
from billing.transfers.disbursements import settle_by_row
from billing.transfers.obligations import Transfer, transfers_of
from market.hours import DAY

# How far the date that staff gave may be from the bank's, for a row that names no document.
CONFIRMATION_WINDOW = 7 * DAY


def settle_from_statements(day: date) -> None:
    """Rows that name their document go first, so that they leave fewer for the others."""
    for by_number in (True, False):
        pairs = _pairs(day, by_number=by_number)
        rivals = Counter(document.pk for _, document in pairs)
        for row, document in pairs:
            if by_number or rivals[document.pk] == 1:
                with suppress(ValidationError):  # Another row, or staff, got there first.
                    settle_by_row(document, row=row, user=None, today=day)


def _pairs(day: date, *, by_number: bool) -> list[tuple[OutgoingPayment, Document]]:
    """Each unused row that fits exactly one document. One that staff took off is theirs."""
    rows = OutgoingPayment.objects.filter(disbursement=None, undoings=None, date__lte=day)
    if not rows.exists():
        return []
    unconfirmed = Q(disbursement__outgoing=None)
    by_amount: dict[Decimal, list[Transfer]] = defaultdict(list)
    for transfer in transfers_of(Obligation.objects.filter(unconfirmed).values("contract")):
        for amount in transfer.expected_amounts:
            by_amount[amount].append(transfer)
    pairs = []
    for row in rows.filter(amount__in=by_amount).order_by("date", "pk"):
        named = read_purpose(row.purpose, paid_date=row.date).documents
        fitting = [each for each in by_amount[row.amount] if _fits(row, each, named)]
        if bool(named) == by_number and len(fitting) == 1:
            pairs.append((row, fitting[0].document))
    return pairs


def _fits(row: OutgoingPayment, transfer: Transfer, named: Sequence[str]) -> bool:
    document, paid = transfer.document, transfer.disbursement
    consumer = document.contract.consumer
    if row.date < document.issued_date or row.recipient_edrpou not in ("", consumer.edrpou):
        return False
    if named:
        return document.number in named
    is_theirs = bool(
        row.recipient_edrpou or (consumer.iban and row.recipient_iban == consumer.iban)
    )
    is_near = paid is None or abs(paid.date - row.date) <= CONFIRMATION_WINDOW
    return is_theirs and is_near and row.amount == transfer.amount
