"""What each event debits and credits. Positive is a debit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from billing.books.rows import FundRow
from billing.models import (
    Disbursement,
    Document,
    Entry,
    Fund,
    Payment,
    PeriodLock,
    Purse,
    Transaction,
)
from billing.models.kinds import Entries
from core.bulk import insert_values, take_ids
from core.formats import format_date

Kind = Document.Kind
Ledger = Entry.Account
BANK = {Purse.ENERGY.value: Ledger.BANK_ENERGY, Purse.SANCTIONS.value: Ledger.BANK_SANCTIONS}


@dataclass(slots=True)
class Posting:
    """A transaction and its entries, until they are stored."""

    kind: str
    amounts: Mapping[str, Decimal]  # by ledger account
    date: date
    contract_id: int | None = None
    document_id: int | None = None
    payment_id: int | None = None
    memo: str = ""

    @staticmethod
    def of(kind: str, amounts: Mapping[str, Decimal], **fields: Any) -> "Posting":
        return Posting(kind, {name: amount for name, amount in amounts.items() if amount}, **fields)


def for_document(document: Document) -> Posting | None:
    """Invoices only ask for money, so they post nothing."""
    amounts: dict[str, Decimal]
    match document.spec.entries:
        case Entries.SALE:
            kind = Transaction.Kind.CHARGE
            amounts = {
                document.purse: document.total,
                Ledger.REVENUE: -document.net,
                Ledger.VAT_OUT: -document.vat,
            }
        case Entries.OTHER_INCOME:
            kind = Transaction.Kind.CHARGE
            amounts = {
                document.purse: document.total,
                Ledger.OTHER_INCOME: -document.net,
                Ledger.VAT_OUT: -document.vat,
            }
        case Entries.PURCHASE:
            kind = Transaction.Kind.PURCHASE
            amounts = {
                Ledger.PURCHASES: document.net,
                Ledger.VAT_IN: document.vat,
                Ledger.WITHHELD: -document.withheld,
                Ledger.PAYABLE: -document.total,
            }
        case Entries.SET_OFF:
            kind = Transaction.Kind.SET_OFF
            amounts = {Ledger.PAYABLE: document.total, Ledger.ENERGY: -document.total}
        case Entries.RECLAIM:
            kind = Transaction.Kind.CHARGE
            amounts = {document.purse: document.total, Ledger.PAYABLE: -document.total}
        case Entries.OPENING:
            kind = Transaction.Kind.OPENING
            amounts = {document.purse: document.total, Ledger.OPENING: -document.total}
        case Entries.WRITE_OFF:
            kind = Transaction.Kind.WRITE_OFF
            amounts = {document.purse: document.total, Ledger.BAD_DEBTS: -document.total}
        case Entries.NONE:
            return None
    return Posting.of(
        kind,
        amounts,
        date=document.dated,
        contract_id=document.contract_id,
        document_id=document.pk,
    )


def for_arrival(payment: Payment) -> Posting:
    amounts: dict[str, Decimal] = {
        BANK[payment.purse]: payment.amount,
        Ledger.UNASSIGNED: -payment.amount,
    }
    return Posting.of(Transaction.Kind.BANK, amounts, date=payment.date, payment_id=payment.pk)


def for_booking(fund: Fund | FundRow) -> Posting:
    return Posting.of(
        Transaction.Kind.PAYMENT,
        {Ledger.UNASSIGNED: fund.amount, fund.purse: -fund.amount},
        date=fund.date,
        contract_id=fund.contract_id,
        payment_id=fund.payment_id,
    )


def for_disbursement(paid: Disbursement, *, bank: str) -> Posting:
    document = paid.document
    is_refund = document.kind == Kind.REFUND
    return Posting.of(
        Transaction.Kind.REFUND if is_refund else Transaction.Kind.PAYOUT,
        {document.purse if is_refund else Ledger.PAYABLE: paid.amount, BANK[bank]: -paid.amount},
        date=paid.date,
        contract_id=document.contract_id,
        document_id=document.pk,
    )


def for_reversal(fund: Fund) -> Posting:
    """On the payment's own date, so that no day's balance holds the money twice."""
    return Posting.of(
        Transaction.Kind.PAYMENT,
        {fund.purse: fund.amount, Ledger.UNASSIGNED: -fund.amount},
        date=fund.date,
        contract_id=fund.contract_id,
        payment_id=fund.payment_id,
    )


def store(postings: Sequence[Posting]) -> None:
    """An act for zero moves nothing, and leaves no transaction.

    What belongs to a locked period is posted on the first open day.
    """
    if not (moving := [posting for posting in postings if posting.amounts]):
        return
    first_open_day = PeriodLock.find_first_open_day()
    for place, posting in enumerate(moving):
        if posting.date < first_open_day:
            memo = f"{posting.memo} Операція за {format_date(posting.date)}: той період закрито."
            moving[place] = replace(posting, date=first_open_day, memo=memo.strip())
    ids = take_ids(Transaction, len(moving))
    insert_values(
        Transaction,
        ("id", "kind", "date", "contract_id", "document_id", "payment_id", "memo", "entry_count"),
        [
            (pk, p.kind, p.date, p.contract_id, p.document_id, p.payment_id, p.memo, len(p.amounts))
            for pk, p in zip(ids, moving, strict=True)
        ],
    )
    insert_values(
        Entry,
        ("transaction_id", "account", "amount"),
        [
            (pk, account, amount)
            for pk, posting in zip(ids, moving, strict=True)
            for account, amount in posting.amounts.items()
        ],
    )
