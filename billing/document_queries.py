"""Finding a contract's documents, and what stands around one of them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, TextChoices

from billing.models import Allocation, Demand, Document, Fund
from billing.queries import PaymentState, documents_of, open_demands, payment_state
from billing.reviews import acts_awaiting_answer, unanswered_disputes
from contracts.models import Contract


class Standing(TextChoices):
    UNPAID = "unpaid", "Несплачені"
    OVERDUE = "overdue", "Прострочені"
    PAID = "paid", "Сплачені"
    AWAITING = "awaiting", "Очікують погодження"
    DISPUTED = "disputed", "Оскаржені"


@dataclass(frozen=True, slots=True)
class Cover:
    """What one source of money took off a demand on one day. With no fund, a document did."""

    date: date
    fund: Fund | None
    amount: Decimal


def find_documents(
    contract: Contract,
    *,
    today: date,
    since: date | None = None,
    until: date | None = None,
    kind: str = "",
    state: str = "",
) -> QuerySet[Document]:
    """`since` and `until` are billing months, both included."""
    found = documents_of(contract).filter(month__range=(since or date.min, until or date.max))
    if kind:
        found = found.filter(kind=kind)
    return _in_standing(found, contract, Standing(state), today) if state else found


def related_documents(document: Document) -> QuerySet[Document]:
    """The others of its billing month."""
    return documents_of(document.contract).filter(month=document.month).exclude(pk=document.pk)


def covers_of(demand: Demand) -> list[Cover]:
    """Oldest first."""
    rows = Allocation.objects.filter(demand=demand).select_related(
        "fund__payment", "fund__document"
    )
    amounts: dict[tuple[date, Fund | None], Decimal] = defaultdict(Decimal)
    for row in rows.order_by("date", "pk"):
        amounts[row.date, row.fund] += row.amount
    return [Cover(day, fund, amount) for (day, fund), amount in amounts.items()]


def _in_standing(
    found: QuerySet[Document], contract: Contract, standing: Standing, today: date
) -> QuerySet[Document]:
    if standing == Standing.AWAITING:
        return found.filter(pk__in=[act.pk for act in acts_awaiting_answer(contract, today=today)])
    if standing == Standing.DISPUTED:
        return found.filter(pk__in=unanswered_disputes().values("document"))
    if standing == Standing.UNPAID:
        return found.filter(demand__in=open_demands(contract))
    wanted = PaymentState(standing.value)
    invoices = found.exclude(demand=None)
    return found.filter(pk__in=[d.pk for d in invoices if payment_state(d, today=today) == wanted])
