"""The debt for which an offer lets the supplier end the contract."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import OuterRef, Subquery, Sum

from billing.dunning.arrears import energy_debts, maybe_late, sum_overdue
from billing.models import Document
from billing.models.kinds import ACT_KINDS
from billing.queries import UNPAID
from contracts.models import Contract, Subscription
from contracts.rules import Rules, load_rules
from contracts.supply import load_agreements
from core.exact import ZERO
from core.hours import add_months, month_of


@dataclass(frozen=True)
class ExcessiveDebt:
    contract: Contract
    overdue: Decimal
    limit: Decimal
    months: int


def debts_past_termination_limit(
    day: date, *, among: Collection[int] | None = None
) -> list[ExcessiveDebt]:
    """Running contracts whose offer lets the supplier end them for the debt that they have."""
    rules, month, found = load_rules(), month_of(day), []
    since = add_months(month, -13)
    suspects = _owing_over_a_month(day, since=since, rules=rules, among=among)
    owed = {pk: sum_overdue(debts) for pk, debts in energy_debts(day, among=suspects).items()}
    running = Contract.objects.filter(pk__in=owed).exclude(end_date__lt=day).order_by("number")
    agreements = load_agreements(running.select_related("consumer"), rules)
    billed = _monthly_totals(agreements, since=since)
    for pk, agreement in agreements.items():
        months = agreement.version(month).terms.contract.termination_debt_months
        if months and billed[pk] and owed[pk] > (limit := sum(billed[pk][:months], ZERO)):
            found.append(ExcessiveDebt(agreement.contract, owed[pk], limit, months))
    return found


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
        maybe_late(day, among)
        .filter(contract__in=subscribed)
        .values("contract")
        .annotate(owed=Sum(UNPAID))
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
