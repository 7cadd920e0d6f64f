"""Refunds and payouts as they stand: how much each comes to, and how far it has got."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Exists, FilteredRelation, OuterRef, Q, TextChoices

from billing.models import Disbursement, Document, Obligation, PaymentOrder, Purse, RegisterLine
from billing.models.documents import BULKY
from core.exact import ZERO
from core.formats import format_date

Kind = Document.Kind
STANDING = (PaymentOrder.Status.ORDERED, PaymentOrder.Status.PAID)


class TransferState(TextChoices):
    WAITING = "waiting", "очікує перерахування"
    NO_IBAN = "no_iban", "потрібен IBAN"
    UNCOVERED = "uncovered", "переплати вже немає"
    PAID = "paid", "перераховано"
    CANCELLED = "cancelled", "скасовано"
    NETTED = "netted", "погашено коригуванням"


@dataclass
class Transfer:
    document: Document
    amount: Decimal  # net of corrections, or as it was ordered or paid
    disbursement: Disbursement | None
    is_cancelled: bool
    order: PaymentOrder | None  # unless the bank rejected it
    # What files of the payment register have said of it.
    listed_amounts: Sequence[Decimal]
    listed_ibans: Sequence[str]

    @property
    def state(self) -> TransferState:
        if self.disbursement:
            return TransferState.PAID
        if self.is_cancelled:
            return TransferState.CANCELLED
        if not self.amount:
            return TransferState.NETTED
        if self.is_uncovered and not self.order:
            return TransferState.UNCOVERED
        return TransferState.WAITING if self.iban else TransferState.NO_IBAN

    @property
    def label(self) -> str:
        return PaymentOrder.Status.ORDERED.label if self.is_ordered else self.state.label

    @property
    def iban(self) -> str:
        return self.order.iban if self.order else self.document.contract.consumer.iban

    @property
    def is_ordered(self) -> bool:
        return self.is_open and self.order is not None

    @property
    def is_uncovered(self) -> bool:
        return self.is_refund and bool(self.document.demand.outstanding)

    @property
    def can_be_withdrawn(self) -> bool:
        """A refund that cannot be at the bank, so that cancelling it needs no word from staff."""
        return self.is_refund and self.is_open and not (self.order or self.listed_amounts)

    @property
    def is_refund(self) -> bool:
        return self.document.kind == Kind.REFUND

    @property
    def is_open(self) -> bool:
        return bool(self.amount) and not (self.disbursement or self.is_cancelled)

    @property
    def deducted(self) -> Decimal:
        return self.document.total - self.amount

    @property
    def expected_amounts(self) -> set[Decimal]:
        """What a bank row for it may show: nothing, once it has a row or is cancelled."""
        if paid := self.disbursement:
            return set() if paid.outgoing_id else {paid.amount}
        if self.is_cancelled:
            return set()
        # The bank may have been told a greater sum before a correction lowered it.
        return {self.amount, self.document.total, *self.listed_amounts}

    @property
    def purse(self) -> str:
        """The supplier's account that pays: a payout is a purchase, from the ordinary one."""
        return self.document.purse if self.is_refund else Purse.SANCTIONS

    @property
    def purpose(self) -> str:
        document = self.document
        what = f"Оплата відпущеної електроенергії за {document.month:%m.%Y}"
        return (
            f"{'Повернення переплати' if self.is_refund else what}, № {document.number}"
            f" від {format_date(document.dated)}, дог. № {document.contract.number}"
        )

    def is_overdue(self, today: date) -> bool:
        return self.is_open and (self.document.due_date or today) < today


def list_transfers(contract_ids: Any) -> list[Transfer]:
    """Earliest due first. Takes ids, or a query that gives them."""
    found = [each for _, own in _documents(contract_ids) for each in _net_of_corrections(own)[0]]
    return sorted(found, key=lambda each: (each.document.due_date, each.document.pk))


def get_transfer(document: Document) -> Transfer | None:
    own = list_transfers([document.contract_id])
    return next((each for each in own if each.document.pk == document.pk), None)


def open_transfers() -> list[Transfer]:
    owed = Obligation.objects.filter(disbursement=None).values("contract")
    return [transfer for transfer in list_transfers(owed) if transfer.is_open]


def overpayments(contract_ids: Any = None) -> dict[int, Decimal]:
    """By contract id: what was paid out in excess, and is neither deducted nor invoiced yet."""
    if contract_ids is None:
        contract_ids = Document.objects.filter(kind=Kind.PAYOUT, total__lt=0).values("contract")
    left = {pk: _net_of_corrections(own)[1] for pk, own in _documents(contract_ids)}
    return {pk: amount for pk, amount in left.items() if amount}


def _documents(contract_ids: Any) -> Iterator[tuple[int, list[Document]]]:
    cancellation = Document.objects.filter(basis=OuterRef("pk"), kind=Kind.REFUND_CANCEL)
    kinds = (Kind.REFUND, Kind.PAYOUT, Kind.RECLAIM)
    lines = RegisterLine.objects.filter(document=OuterRef("pk"))
    documents = (
        Document.objects.filter(contract__in=contract_ids, kind__in=kinds)
        .annotate(
            is_cancelled=Exists(cancellation),
            standing_order=FilteredRelation("orders", condition=Q(orders__status__in=STANDING)),
            listed_amounts=ArraySubquery(lines.values("amount")),
            listed_ibans=ArraySubquery(lines.values("iban")),
        )
        .select_related("contract__consumer", "disbursement", "demand")
        .select_related("standing_order")  # type: ignore[misc]
        .defer(*BULKY)
        .order_by("contract_id", "pk")
    )
    return ((pk, list(own)) for pk, own in groupby(documents, lambda each: each.contract_id))


def _net_of_corrections(documents: Sequence[Document]) -> tuple[list[Transfer], Decimal]:
    """A negative correction lowers its own month's unpaid payouts, then the oldest others.

    An ordered one keeps its sum. Also gives what is left of such corrections.
    """
    transfers = list(_as_issued(documents))
    payouts = [transfer for transfer in transfers if not transfer.is_refund]
    to_deduct: dict[date, Decimal] = defaultdict(Decimal)
    for document in documents:
        to_deduct[document.month] -= min(document.total, ZERO)
    for payout in payouts:
        to_deduct[payout.document.month] -= payout.deducted
    left = sum(to_deduct.values(), ZERO) - sum(d.total for d in documents if d.kind == Kind.RECLAIM)
    unpaid = [payout for payout in payouts if not (payout.disbursement or payout.order)]
    for own_month_only in (True, False):
        for payout in unpaid:
            month = payout.document.month
            limit = max(to_deduct[month], ZERO) if own_month_only else left
            part = min(payout.amount, limit, left)
            payout.amount -= part
            to_deduct[month] -= part
            left -= part
    return transfers, left


def _as_issued(documents: Sequence[Document]) -> Iterator[Transfer]:
    for document in documents:
        if document.total > 0 and document.kind != Kind.RECLAIM:
            paid: Disbursement | None = getattr(document, "disbursement", None)
            order: PaymentOrder | None = getattr(document, "standing_order", None)
            yield Transfer(
                document=document,
                amount=fixed.amount if (fixed := paid or order) else document.total,
                disbursement=paid,
                order=order,
                is_cancelled=vars(document)["is_cancelled"],
                listed_amounts=vars(document)["listed_amounts"],
                listed_ibans=vars(document)["listed_ibans"],
            )
