"""Whom to remind of what on a day. The words are in `reminder_wording`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from django.db.models import Case, DateField, Exists, F, OuterRef, QuerySet, When

from billing.models import Demand, Document, Fund
from billing.models.documents import BULKY
from billing.queries import unpaid_demands
from contracts.models import BillingSettings, Contract
from market.exact import ZERO
from market.hours import DAY
from notices.models import Notice

DUE_SOON, OVERDUE = EVENTS = ("payment_due", "payment_overdue")
CONTRACTS_AT_ONCE = 1000


@dataclass(frozen=True)
class Reminder:
    """All that one contract is overdue with or must pay soon, earliest due first."""

    contract: Contract
    day: date
    demands: Sequence[Demand]

    @property
    def key(self) -> str:
        return f"reminder:{self.contract.pk}:{self.day}"

    @property
    def overdue(self) -> Decimal:
        return sum((d.outstanding for d in self.demands if d.is_overdue(self.day)), ZERO)

    @property
    def total(self) -> Decimal:
        return sum((demand.outstanding for demand in self.demands), ZERO)


def reminders_for(day: date, settings: BillingSettings) -> Iterator[list[Reminder]]:
    """In batches. A night with nobody to remind costs one query."""
    asked = _asked_for(day).filter(due_date__lte=day + DAY * settings.reminder_days_before)
    contract_ids = _contracts_to_remind(asked, day, settings)
    for start in range(0, len(contract_ids), CONTRACTS_AT_ONCE):
        demands = (
            asked.filter(contract__in=contract_ids[start : start + CONTRACTS_AT_ONCE])
            .select_related("contract", "document")
            .defer(*(f"document__{name}" for name in BULKY))
            .order_by("contract_id", "due_date", "pk")
        )
        by_contract = groupby(demands, attrgetter("contract"))
        yield [Reminder(contract, day, list(own)) for contract, own in by_contract]


def _asked_for(day: date) -> QuerySet[Demand]:
    """An act's debt is asked for by its invoice, and a lapsed increase by nobody."""
    invoices = unpaid_demands().exclude(kind=Document.Kind.ACT)
    return invoices.exclude(is_conditional=True, due_date__lt=day)


def _contracts_to_remind(
    asked: QuerySet[Demand], day: date, settings: BillingSettings
) -> list[int]:
    """Only a demand's latest turn counts, so missed days bring one reminder and not a pile."""
    every, count = settings.overdue_reminder_interval_days, settings.overdue_reminder_count
    turns = [1 + every * number for number in reversed(range(count))]  # days after the due date
    if settings.reminder_days_before:
        turns.append(-settings.reminder_days_before)
    latest_turn = Case(
        *(When(due_date__lte=day - DAY * turn, then=F("due_date") + DAY * turn) for turn in turns),
        default=None,
        output_field=DateField(),
    )
    told = Notice.objects.filter(
        contract=OuterRef("contract"), event__in=EVENTS, created_date__gte=OuterRef("turn")
    )
    # The money is here, though a fault has kept it out of the books.
    unbooked = Fund.objects.filter(contract=OuterRef("contract"), booked_date=None, date__lte=day)
    due = (
        asked.filter(due_date__gte=day - DAY * every * count)
        .alias(turn=latest_turn)
        .filter(document__issued_date__lt=F("turn"))  # Else the invoice itself has just said it.
        .filter(~Exists(told), ~Exists(unbooked.filter(reversed_date=None)))
    )
    return list(due.order_by("contract_id").values_list("contract_id", flat=True).distinct())
