"""Finding a contract's documents, and what stands around one of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, TextChoices

from billing.documents.reviews import list_awaiting_acts, unanswered_disputes
from billing.models import Allocation, Demand, Document
from billing.queries import PaymentState, list_documents, payment_state, unpaid_demands
from contracts.models import Contract
from core.exact import ZERO
from core.formats import format_date, format_uah

LOWERED = "Суму до сплати зменшено"


class Standing(TextChoices):
    UNPAID = "unpaid", "Несплачені"
    OVERDUE = "overdue", "Прострочені"
    PAID = "paid", "Сплачені"
    AWAITING = "awaiting", "Очікують погодження"
    DISPUTED = "disputed", "Оскаржені"


@dataclass(frozen=True, slots=True)
class Cover:
    """One thing that took a sum off a document's debt."""

    date: date
    title: str
    amount: Decimal
    purpose: str = ""


def find_documents(
    contracts: Sequence[Contract],
    *,
    today: date,
    since: date | None = None,
    until: date | None = None,
    dated_from: date | None = None,
    dated_to: date | None = None,
    kind: str = "",
    state: str = "",
) -> QuerySet[Document]:
    """`since` and `until` are billing months; the others are the documents' dates. Inclusive."""
    found = Document.objects.filter(contract__in=contracts).select_related("demand", "contract")
    found = found.order_by("-dated", "-pk")
    found = found.filter(month__range=(since or date.min, until or date.max))
    found = found.filter(dated__range=(dated_from or date.min, dated_to or date.max))
    if kind:
        found = found.filter(kind=kind)
    return _in_standing(found, contracts, Standing(state), today) if state else found


def related_documents(document: Document) -> QuerySet[Document]:
    """The others of its billing month."""
    return list_documents(document.contract).filter(month=document.month).exclude(pk=document.pk)


def list_covers(document: Document) -> list[Cover]:
    """Oldest first. With what is still owed, they add up to the document's total."""
    demand: Demand | None = getattr(document, "demand", None)
    rows = Allocation.objects.filter(demand__document=document).order_by("date", "pk")
    covers = [_cover(row) for row in rows.select_related("fund__payment", "fund__document")]
    if document.kind == Document.Kind.ACT:
        covers = _covers_of_act(document, demand, [c for c in covers if c.title != LOWERED])
    elif demand and demand.is_written_off:  # Nothing can follow that.
        covers[-1] = replace(covers[-1], title="Борг списано")
    elif demand and demand.closed_date:
        unpaid = demand.amount - demand.lowered - demand.paid
        covers.append(Cover(demand.closed_date, "Несплачену частину закрито актом", unpaid))
    return [cover for cover in covers if cover.amount]


def _covers_of_act(act: Document, demand: Demand | None, funded: list[Cover]) -> list[Cover]:
    day = act.issued_date
    paid, invoiced = (demand.paid, demand.lowered) if demand else (ZERO, ZERO)
    return [
        Cover(day, "Зарахування зустрічних вимог", act.total - act.claim),
        Cover(day, "Передоплата за місяць", paid - sum(cover.amount for cover in funded)),
        *funded,
        Cover(day, "Перенесено до рахунку на остаточний розрахунок", invoiced),
    ]


def _cover(row: Allocation) -> Cover:
    if row.fund is None:
        return Cover(row.date, LOWERED, row.amount)
    if payment := row.fund.payment:
        title = f"Платіж від {format_date(payment.date)} на {format_uah(payment.amount)}"
        return Cover(row.date, title, row.amount, payment.purpose)
    source = row.fund.document
    title = f"Переплата за документом № {source.number}" if source else "Переплата"
    return Cover(row.date, title, row.amount)


def _in_standing(
    found: QuerySet[Document], contracts: Sequence[Contract], standing: Standing, today: date
) -> QuerySet[Document]:
    if standing == Standing.AWAITING:
        return found.filter(pk__in=[act.pk for act in list_awaiting_acts(contracts, today=today)])
    if standing == Standing.DISPUTED:
        return found.filter(pk__in=unanswered_disputes().values("document"))
    if standing == Standing.UNPAID:
        return found.filter(demand__in=unpaid_demands().filter(contract__in=contracts))
    wanted = PaymentState(standing.value)
    invoices = found.exclude(demand=None)
    return found.filter(pk__in=[d.pk for d in invoices if payment_state(d, today=today) == wanted])
