"""What is overdue, once agreed repayment schedules are taken into account."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from billing.models import Demand, Document, Purse
from billing.queries import unpaid_demands
from contracts.models import Contract
from contracts.rules import load_rules
from contracts.supply import load_agreements
from market.exact import ZERO
from market.hours import add_months, month_of

Kind = Document.Kind


@dataclass(frozen=True)
class ExcessiveDebt:
    contract: Contract
    overdue: Decimal
    limit: Decimal
    months: int


def payable_by(demand: Demand, day: date) -> Decimal:
    """What is unpaid of all that falls due through `day`. A schedule's dates replace its own."""
    if not demand.steps:
        return demand.outstanding if demand.due_date <= day else ZERO
    may_remain = [Decimal(left) for when, left in demand.steps if when <= day.isoformat()]
    return max(demand.outstanding - min(may_remain), ZERO) if may_remain else ZERO


def arrears(demand: Demand, day: date) -> Decimal:
    return ZERO if demand.is_conditional else payable_by(demand, day - date.resolution)


def late_energy_demands(day: date) -> QuerySet[Demand]:
    """An act's debt is asked for by its invoice. A schedule may still excuse any of these."""
    late = unpaid_demands().filter(purse=Purse.ENERGY, due_date__lt=day, is_conditional=False)
    return late.exclude(kind=Kind.ACT)


def energy_arrears(day: date, *, among: Collection[int] | None = None) -> dict[int, Decimal]:
    """By contract id, for those that have any."""
    owed = defaultdict[int, Decimal](Decimal)
    for demand in late_energy_demands(day).filter(Q() if among is None else Q(contract__in=among)):
        owed[demand.contract_id] += arrears(demand, day)
    return {pk: amount for pk, amount in owed.items() if amount}


def debts_past_termination_limit(
    day: date, *, among: Collection[int] | None = None
) -> list[ExcessiveDebt]:
    """Running contracts whose offer lets the supplier end them for the debt that they have."""
    owed, month, found = energy_arrears(day, among=among), month_of(day), []
    running = Contract.objects.filter(pk__in=owed).exclude(end_date__lt=day).order_by("number")
    agreements = load_agreements(running.select_related("consumer"), load_rules())
    billed = _monthly_totals(agreements, since=add_months(month, -13))
    for pk, agreement in agreements.items():
        months = agreement.version(month).terms.contract.termination_debt_months
        if months and billed[pk] and owed[pk] > (limit := sum(billed[pk][:months], ZERO)):
            found.append(ExcessiveDebt(agreement.contract, owed[pk], limit, months))
    return found


def _monthly_totals(contract_ids: Collection[int], *, since: date) -> dict[int, list[Decimal]]:
    """Acts with their adjustments, newest month first."""
    acts = Document.objects.filter(
        contract__in=list(contract_ids), kind__in=(Kind.ACT, Kind.ADJUSTMENT), month__gte=since
    )
    totals = defaultdict(list)
    for row in acts.values("contract", "month").annotate(billed=Sum("total")).order_by("-month"):
        totals[row["contract"]].append(row["billed"])
    return totals
