"""A contract's money over time: the ledger as a statement, and where each payment went."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import Prefetch, QuerySet, Sum

from billing.models import Allocation, Document, Entry, Fund, Payment, Transaction
from billing.models.documents import BULKY
from contracts.models import Contract
from core.exact import ZERO


@dataclass(frozen=True, kw_only=True)
class StatementRow:
    date: date
    kind: str  # a `Transaction.Kind`
    title: str
    note: str
    document: Document | None
    payment: Payment | None
    debit: Decimal  # charged to the consumer
    credit: Decimal  # paid by, or counted for, the consumer
    balance: Decimal  # after this row


@dataclass(frozen=True, kw_only=True)
class Statement:
    """Balances are positive when the consumer is in credit. Both days are included."""

    purse: str
    first_day: date
    last_day: date
    opening: Decimal
    rows: list[StatementRow]

    @property
    def debit(self) -> Decimal:
        return sum((row.debit for row in self.rows), ZERO)

    @property
    def credit(self) -> Decimal:
        return sum((row.credit for row in self.rows), ZERO)

    @property
    def closing(self) -> Decimal:
        return self.opening + self.credit - self.debit


def build_statement(
    contract: Contract, *, purse: str, first_day: date, last_day: date
) -> Statement:
    if last_day < first_day:
        raise ValidationError("Кінець періоду не може бути раніше за початок.", code="bad_period")
    entries = Entry.objects.filter(transaction__contract=contract, account=purse)
    earlier = entries.filter(transaction__date__lt=first_day)
    opening = balance = ZERO - earlier.aggregate(sum=Sum("amount", default=ZERO))["sum"]
    within = (
        entries.filter(transaction__date__range=(first_day, last_day))
        .select_related("transaction__document", "transaction__payment")
        .defer(*(f"transaction__document__{name}" for name in BULKY))
        .order_by("transaction__date", "transaction_id", "pk")
    )
    rows = []
    for entry in within:
        balance -= entry.amount
        rows.append(_row(entry, balance))
    return Statement(
        purse=purse, first_day=first_day, last_day=last_day, opening=opening, rows=rows
    )


def _row(entry: Entry, balance: Decimal) -> StatementRow:
    transaction = entry.transaction
    document, payment = transaction.document, transaction.payment
    title = transaction.get_kind_display().capitalize()
    if transaction.kind == Transaction.Kind.PAYMENT and entry.amount > 0:
        title = "Сторно оплати"
    return StatementRow(
        date=transaction.date,
        kind=transaction.kind,
        title=str(document) if document else title,
        note=transaction.memo or (payment.purpose if payment else ""),
        document=document,
        payment=payment,
        debit=max(ZERO, entry.amount),
        credit=max(ZERO, -entry.amount),
        balance=balance,
    )


def list_payments(contract: Contract) -> QuerySet[Fund]:
    """The contract's share of each payment, newest first.

    `allocations` say what it paid for (`demand.document`), and `unspent` is what is left.
    """
    paid_for = Allocation.objects.select_related("demand__document").order_by("date", "pk")
    return (
        contract.funds.filter(payment__isnull=False, reversed_date=None)
        .select_related("payment")
        .prefetch_related(Prefetch("allocations", paid_for))
        .order_by("-date", "-pk")
    )
