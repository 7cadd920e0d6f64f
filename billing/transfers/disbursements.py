"""Settling refunds and payouts: by staff, or by the outgoing rows of a bank statement."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import Q

from billing.books import postings
from billing.books.batch import open_book
from billing.books.book import Book
from billing.models import Disbursement, Document, Obligation, OutgoingPayment
from billing.payments.purposes import read_purpose
from billing.transfers.obligations import Transfer, transfer_of, transfers_of
from contracts.models import User
from market.hours import DAY

# How far the date that staff gave may be from the bank's, for a row that names no document.
CONFIRMATION_WINDOW = 7 * DAY


def settle(
    document: Document, *, paid_date: date, user: User | None, today: date, note: str = ""
) -> Disbursement:
    """Staff say that it was paid, for the sum that is due on it now."""
    with open_book(document.contract, today=today) as book:
        transfer = transfer_of(document)
        if transfer is None or not transfer.is_open:
            raise ValidationError("За цим документом перераховувати нічого.", code="not_open")
        if not document.issued_date <= paid_date <= book.day:
            message = "Дата має бути не раніше за дату документа і не в майбутньому."
            raise ValidationError({"paid_date": ValidationError(message, code="bad_date")})
        paid = Disbursement(
            document=document, date=paid_date, amount=transfer.amount, recorded_by=user, note=note
        )
        _book(book, paid, bank=transfer.purse)
    return paid


def settle_from_statements(day: date) -> None:
    """Rows that name their document go first, so that they leave fewer for the others."""
    for by_number in (True, False):
        pairs = _pairs(day, by_number=by_number)
        rivals = Counter(document.pk for _, document in pairs)
        for row, document in pairs:
            if by_number or rivals[document.pk] == 1:
                _settle_by_row(document, row, day)


def _pairs(day: date, *, by_number: bool) -> list[tuple[OutgoingPayment, Document]]:
    """Each unused row that fits exactly one document."""
    rows = OutgoingPayment.objects.filter(disbursement=None, date__lte=day).order_by("date", "pk")
    if not rows.exists():
        return []
    unconfirmed = Q(disbursement__outgoing=None)
    by_amount: dict[Decimal, list[Transfer]] = {}
    for transfer in transfers_of(Obligation.objects.filter(unconfirmed).values("contract")):
        for amount in _payable_amounts(transfer):
            by_amount.setdefault(amount, []).append(transfer)
    pairs = []
    for row in rows.filter(amount__in=by_amount):
        named = read_purpose(row.purpose, paid_date=row.date).documents
        fitting = [each for each in by_amount[row.amount] if _fits(row, each, named)]
        if bool(named) == by_number and len(fitting) == 1:
            pairs.append((row, fitting[0].document))
    return pairs


def _payable_amounts(transfer: Transfer) -> set[Decimal]:
    if paid := transfer.disbursement:
        return set() if paid.outgoing_id else {paid.amount}
    # The bank may have been told the whole sum before a correction lowered it.
    return set() if transfer.is_cancelled else {transfer.amount, transfer.document.total}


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


def _settle_by_row(document: Document, row: OutgoingPayment, day: date) -> None:
    with open_book(document.contract, today=day) as book:
        transfer = transfer_of(document)  # again, now that the account is locked
        is_used = Disbursement.objects.filter(outgoing=row).exists()
        if is_used or transfer is None or row.amount not in _payable_amounts(transfer):
            return
        if paid := transfer.disbursement:
            paid.outgoing = row
            paid.save(update_fields=["outgoing"])
        else:
            paid = Disbursement(document=document, date=row.date, amount=row.amount, outgoing=row)
            _book(book, paid, bank=row.purse)


def _book(book: Book, paid: Disbursement, *, bank: str) -> None:
    paid.save()
    book.post(postings.for_disbursement(paid, bank=bank))
