"""A contract's money and documents, as the cabinet and the API show them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, Q, QuerySet, Sum, TextChoices

from billing.models import Account, Demand, Document, Purse
from contracts.models import Contract
from core.exact import ZERO

UNPAID = F("amount") - F("lowered") - F("paid")  # of a demand


class PaymentState(TextChoices):
    DUE = "due", "до сплати"
    PARTLY_PAID = "partly_paid", "сплачено частково"
    OVERDUE = "overdue", "прострочено"
    PAID = "paid", "сплачено"
    CLOSED = "closed", "закрито актом"
    CANCELLED = "cancelled", "сплачувати не потрібно"
    WRITTEN_OFF = "written_off", "борг списано"


@dataclass(frozen=True)
class Dues:
    """What is asked of the consumer on a day."""

    demands: Sequence[Demand]  # earliest due first
    today: date

    @property
    def total(self) -> Decimal:
        return sum((demand.outstanding for demand in self.demands), ZERO)

    @property
    def overdue(self) -> Decimal:
        return sum((d.outstanding for d in self.demands if d.is_overdue(self.today)), ZERO)

    @property
    def next_date(self) -> date | None:
        """The nearest due date that has not passed."""
        return next((d.due_date for d in self.demands if d.due_date >= self.today), None)

    @property
    def next_amount(self) -> Decimal:
        nearest = self.next_date
        return sum((d.outstanding for d in self.demands if d.due_date == nearest), ZERO)


@dataclass(frozen=True)
class Holdings:
    """The consumer's money that no act has taken yet."""

    prepaid: Decimal  # on the advances of months that are not closed
    credit: Decimal  # free, on the energy balance
    sanctions_credit: Decimal


def sum_holdings(contract: Contract) -> Holdings:
    advances = contract.demands.filter(kind=Document.Kind.ADVANCE, closed_date=None)
    free = contract.funds.exclude(booked_date=None).aggregate(
        credit=Sum("unspent", filter=Q(purse=Purse.ENERGY), default=ZERO),
        sanctions_credit=Sum("unspent", filter=Q(purse=Purse.SANCTIONS), default=ZERO),
    )
    return Holdings(**advances.aggregate(prepaid=Sum("paid", default=ZERO)), **free)


def get_account(contract: Contract) -> Account:
    """Zero balances until the first run opens the account."""
    return Account.objects.filter(contract=contract).first() or Account(contract=contract)


def open_demands(contract: Contract) -> QuerySet[Demand]:
    return _unpaid(contract.demands.all())


def unpaid_demands() -> QuerySet[Demand]:
    """Of all contracts. Only live ones are indexed, so settled history costs nothing."""
    return Demand.objects.filter(
        is_live=True, closed_date=None, amount__gt=F("paid") + F("lowered")
    )


def _unpaid(demands: QuerySet[Demand]) -> QuerySet[Demand]:
    unpaid = demands.filter(closed_date=None, amount__gt=F("paid") + F("lowered"))
    return unpaid.select_related("document").order_by("due_date", "pk")


def sum_dues(contract: Contract, *, today: date) -> Dues:
    return Dues(list(open_demands(contract)), today)


def dues_by_contract(contracts: Iterable[Contract], *, today: date) -> dict[int, Dues]:
    owed: dict[int, list[Demand]] = {contract.pk: [] for contract in contracts}
    for demand in _unpaid(Demand.objects.filter(contract__in=owed)):
        owed[demand.contract_id].append(demand)
    return {pk: Dues(demands, today) for pk, demands in owed.items()}


def list_documents(contract: Contract) -> QuerySet[Document]:
    """Newest first, each with its demand."""
    return contract.documents.select_related("demand").order_by("-issued_date", "-pk")


def list_standing_write_offs() -> QuerySet[Document]:
    return Document.objects.filter(kind=Document.Kind.WRITE_OFF, total__lt=0, followers=None)


def payment_state(document: Document, *, today: date) -> PaymentState | None:
    """None if it asks for no money. An act's debt is shown on its final invoice."""
    demand: Demand | None = getattr(document, "demand", None)
    if demand is None or document.kind == Document.Kind.ACT:
        return None
    if document.kind == Document.Kind.REFUND and not demand.outstanding:
        return None  # The consumer owes on a refund only if the payment behind it was reversed.
    if demand.is_overdue(today):
        return PaymentState.OVERDUE
    if demand.outstanding:
        return PaymentState.PARTLY_PAID if demand.paid else PaymentState.DUE
    if demand.is_written_off:
        return PaymentState.WRITTEN_OFF
    if demand.paid + demand.lowered < demand.amount:  # an advance that its act found unpaid
        return PaymentState.CLOSED
    return PaymentState.PAID if demand.paid else PaymentState.CANCELLED
