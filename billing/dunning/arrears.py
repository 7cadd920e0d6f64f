"""What is overdue, once agreed repayment schedules are taken into account."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from pydantic import TypeAdapter

from billing.books.rows import DemandRow
from billing.models import Demand, Document, Purse
from billing.models.documents import BULKY
from billing.queries import unpaid_demands
from core.exact import ZERO
from core.formats import format_month

Kind = Document.Kind


@dataclass(frozen=True)
class OverdueInvoice:
    """As a warning names it."""

    document_id: int
    title: str
    month: date
    is_advance: bool
    due_date: date
    amount: Decimal

    def as_json(self) -> dict[str, Any]:
        return dict(_STORED.dump_python(self, mode="json"))

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "OverdueInvoice":
        return _STORED.validate_python(stored)


_STORED = TypeAdapter(OverdueInvoice)


def unpaid_parts(demand: Demand | DemandRow) -> Iterator[tuple[date, Decimal]]:
    """Each with its due date. A schedule's dates replace the invoice's own."""
    left = demand.outstanding
    for when, may_remain in demand.steps or [(demand.due_date.isoformat(), ZERO)]:
        if (part := left - Decimal(may_remain)) > 0:
            yield date.fromisoformat(when), part
            left -= part


def arrears(demand: Demand | DemandRow, day: date) -> Decimal:
    return sum((part for due_date, part in unpaid_parts(demand) if due_date < day), ZERO)


def sum_overdue(debts: Iterable[OverdueInvoice]) -> Decimal:
    return sum((debt.amount for debt in debts), ZERO)


def maybe_late(day: date, among: Collection[int] | None) -> QuerySet[Demand]:
    return (
        unpaid_demands()
        .filter(Q(due_date__lt=day) | ~Q(schedule=None), purse=Purse.ENERGY, is_conditional=False)
        .filter(Q() if among is None else Q(contract__in=among))
        .exclude(kind=Kind.ACT)
    )


def energy_debts(
    day: date, *, among: Collection[int] | None = None
) -> dict[int, list[OverdueInvoice]]:
    """By contract id, for those that have any. An act's debt is asked for by its invoice."""
    late = (
        maybe_late(day, among)
        .select_related("document")
        .defer(*(f"document__{name}" for name in BULKY))
    )
    owed = defaultdict(list)
    for demand in late.order_by("due_date", "document_id"):
        if amount := arrears(demand, day):
            debt = OverdueInvoice(
                document_id=demand.document_id,
                title=f"{demand.document} за {format_month(demand.month)}",
                month=demand.month,
                is_advance=demand.kind == Kind.ADVANCE,
                due_date=next(unpaid_parts(demand))[0],
                amount=amount,
            )
            owed[demand.contract_id].append(debt)
    return dict(owed)
