"""What is overdue, once agreed repayment schedules are taken into account."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum
from pydantic import TypeAdapter

from billing.models import Demand, Document, Purse
from billing.models.documents import ACT_KINDS, BULKY
from billing.queries import unpaid_demands
from contracts.models import Contract, Subscription
from contracts.rules import Rules, load_rules
from contracts.supply import load_agreements
from market.exact import ZERO
from market.formats import format_month
from market.hours import add_months, month_of

Kind = Document.Kind


@dataclass(frozen=True)
class ExcessiveDebt:
    contract: Contract
    overdue: Decimal
    limit: Decimal
    months: int


@dataclass(frozen=True)
class Debt:
    """One overdue invoice, as a warning names it."""

    document_id: int
    title: str
    month: date
    is_advance: bool
    due_date: date
    amount: Decimal

    def as_json(self) -> dict[str, Any]:
        return dict(_DEBT.dump_python(self, mode="json"))

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Debt":
        return _DEBT.validate_python(stored)


_DEBT = TypeAdapter(Debt)


def unpaid_parts(demand: Demand) -> Iterator[tuple[date, Decimal]]:
    """Each with its due date. A schedule's dates replace the invoice's own."""
    left = demand.outstanding
    for when, may_remain in demand.steps or [(demand.due_date.isoformat(), ZERO)]:
        if (part := left - Decimal(may_remain)) > 0:
            yield date.fromisoformat(when), part
            left -= part


def arrears(demand: Demand, day: date) -> Decimal:
    return sum((part for due_date, part in unpaid_parts(demand) if due_date < day), ZERO)


def total_of(debts: Iterable[Debt]) -> Decimal:
    return sum((debt.amount for debt in debts), ZERO)


def energy_debts(day: date, *, among: Collection[int] | None = None) -> dict[int, list[Debt]]:
    """By contract id, for those that have any. An act's debt is asked for by its invoice."""
    late = (
        _maybe_late(day, among)
        .select_related("document")
        .defer(*(f"document__{name}" for name in BULKY))
    )
    owed = defaultdict(list)
    for demand in late.order_by("due_date", "document_id"):
        if amount := arrears(demand, day):
            debt = Debt(
                document_id=demand.document_id,
                title=f"{demand.document} за {format_month(demand.month)}",
                month=demand.month,
                is_advance=demand.kind == Kind.ADVANCE,
                due_date=next(unpaid_parts(demand))[0],
                amount=amount,
            )
            owed[demand.contract_id].append(debt)
    return dict(owed)


def debts_past_termination_limit(
    day: date, *, among: Collection[int] | None = None
) -> list[ExcessiveDebt]:
    """Running contracts whose offer lets the supplier end them for the debt that they have."""
    rules, month, found = load_rules(), month_of(day), []
    since = add_months(month, -13)
    suspects = _owing_over_a_month(day, since=since, rules=rules, among=among)
    owed = {pk: total_of(debts) for pk, debts in energy_debts(day, among=suspects).items()}
    running = Contract.objects.filter(pk__in=owed).exclude(end_date__lt=day).order_by("number")
    agreements = load_agreements(running.select_related("consumer"), rules)
    billed = _monthly_totals(agreements, since=since)
    for pk, agreement in agreements.items():
        months = agreement.version(month).terms.contract.termination_debt_months
        if months and billed[pk] and owed[pk] > (limit := sum(billed[pk][:months], ZERO)):
            found.append(ExcessiveDebt(agreement.contract, owed[pk], limit, months))
    return found


def _maybe_late(day: date, among: Collection[int] | None) -> QuerySet[Demand]:
    return (
        unpaid_demands()
        .filter(Q(due_date__lt=day) | ~Q(schedule=None), purse=Purse.ENERGY, is_conditional=False)
        .filter(Q() if among is None else Q(contract__in=among))
        .exclude(kind=Kind.ACT)
    )


def _owing_over_a_month(
    day: date, *, since: date, rules: Rules, among: Collection[int] | None
) -> list[int]:
    """A sieve in the database: no limit is lower than what the latest month was billed."""
    versions = rules.catalogue.versions(month_of(day))
    offers = [each.offer_id for each in versions if each.terms.contract.termination_debt_months]
    subscribed = Subscription.objects.filter(offer__in=offers).values("contract")
    acts = Document.objects.filter(
        contract=OuterRef("contract"), kind__in=ACT_KINDS, month__gte=since
    )
    latest = acts.values("month").annotate(billed=Sum("total")).order_by("-month")
    debtors = (
        _maybe_late(day, among)
        .filter(contract__in=subscribed)
        .values("contract")
        .annotate(owed=Sum(F("amount") - F("lowered") - F("paid")))
        .filter(owed__gt=Subquery(latest.values("billed")[:1]))
    )
    return [debtor["contract"] for debtor in debtors]


def _monthly_totals(contract_ids: Collection[int], *, since: date) -> dict[int, list[Decimal]]:
    """Acts with their adjustments, newest month first."""
    acts = Document.objects.filter(
        contract__in=list(contract_ids), kind__in=ACT_KINDS, month__gte=since
    )
    totals = defaultdict(list)
    for row in acts.values("contract", "month").annotate(billed=Sum("total")).order_by("-month"):
        totals[row["contract"]].append(row["billed"])
    return totals
