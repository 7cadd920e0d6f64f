"""Refunds and payouts as they stand: how much each comes to, and how far it has got."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.db.models import Exists, OuterRef, TextChoices

from billing.models import Disbursement, Document, Obligation, Purse
from billing.models.documents import BULKY
from market.exact import ZERO
from market.formats import format_date

Kind = Document.Kind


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
    amount: Decimal  # net of corrections, or as it was paid
    disbursement: Disbursement | None
    is_cancelled: bool

    @property
    def state(self) -> TransferState:
        if self.disbursement:
            return TransferState.PAID
        if self.is_cancelled:
            return TransferState.CANCELLED
        if not self.amount:
            return TransferState.NETTED
        if self.is_refund and self.document.demand.outstanding:
            return TransferState.UNCOVERED
        has_iban = self.document.contract.consumer.iban
        return TransferState.WAITING if has_iban else TransferState.NO_IBAN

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
    def purse(self) -> str:
        """The supplier's account that pays: a payout is a purchase, from the ordinary one."""
        return self.document.purse if self.is_refund else Purse.SANCTIONS

    @property
    def purpose(self) -> str:
        document = self.document
        what = f"Оплата відпущеної електроенергії за {document.month:%m.%Y}"
        return (
            f"{'Повернення переплати' if self.is_refund else what}, № {document.number}"
            f" від {format_date(document.issued_date)}, дог. № {document.contract.number}"
        )

    def is_overdue(self, today: date) -> bool:
        return self.is_open and (self.document.due_date or today) < today


def transfers_of(contract_ids: Any) -> list[Transfer]:
    """Earliest due first. Takes ids, or a query that gives them."""
    cancellation = Document.objects.filter(basis=OuterRef("pk"), kind=Kind.REFUND_CANCEL)
    documents = (
        Document.objects.filter(contract__in=contract_ids, kind__in=[Kind.REFUND, Kind.PAYOUT])
        .annotate(is_cancelled=Exists(cancellation))
        .select_related("contract__consumer", "disbursement", "demand")
        .defer(*BULKY)
        .order_by("contract_id", "pk")
    )
    found = [
        transfer
        for _, own in groupby(documents, lambda document: document.contract_id)
        for transfer in _net_of_corrections(list(own))
    ]
    return sorted(found, key=lambda each: (each.document.due_date, each.document.pk))


def transfer_of(document: Document) -> Transfer | None:
    own = transfers_of([document.contract_id])
    return next((each for each in own if each.document.pk == document.pk), None)


def open_transfers() -> list[Transfer]:
    owed = Obligation.objects.filter(disbursement=None).values("contract")
    return [transfer for transfer in transfers_of(owed) if transfer.is_open]


def _net_of_corrections(documents: Sequence[Document]) -> list[Transfer]:
    """A negative correction lowers its own month's unpaid payouts, then the oldest others."""
    transfers = list(_as_issued(documents))
    payouts = [transfer for transfer in transfers if not transfer.is_refund]
    to_deduct: dict[date, Decimal] = defaultdict(Decimal)
    for document in documents:
        to_deduct[document.month] -= min(document.total, ZERO)
    for payout in payouts:
        to_deduct[payout.document.month] -= payout.deducted
    left = sum(to_deduct.values(), ZERO)
    unpaid = [payout for payout in payouts if not payout.disbursement]
    for own_month_only in (True, False):
        for payout in unpaid:
            month = payout.document.month
            limit = max(to_deduct[month], ZERO) if own_month_only else left
            part = min(payout.amount, limit, left)
            payout.amount -= part
            to_deduct[month] -= part
            left -= part
    return transfers


def _as_issued(documents: Sequence[Document]) -> Iterator[Transfer]:
    for document in documents:
        if document.total > 0:
            paid: Disbursement | None = getattr(document, "disbursement", None)
            amount = paid.amount if paid else document.total
            yield Transfer(document, amount, paid, vars(document)["is_cancelled"])
