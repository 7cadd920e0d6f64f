"""Whom to remind of what on a day. The words are in `reminder_wording`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from django.db.models import Case, DateField, Exists, F, OuterRef, QuerySet, Subquery, When

from billing.dunning.arrears import unpaid_parts
from billing.models import Demand, Document, Fund
from billing.models.documents import BULKY
from billing.queries import unpaid_demands
from contracts.models import BillingSettings, Contract
from core.exact import ZERO
from core.hours import DAY
from notices.models import Notice

DUE_SOON, OVERDUE = EVENTS = ("payment_due", "payment_overdue")
CONTRACTS_AT_ONCE = 1000


@dataclass(frozen=True)
class Due:
    """What is unpaid of an invoice, or of one instalment of it under a repayment schedule."""

    demand: Demand
    due_date: date
    amount: Decimal

    def is_overdue(self, day: date) -> bool:
        return self.due_date < day and not self.demand.is_conditional


@dataclass(frozen=True)
class Reminder:
    """All that one contract is overdue with or must pay soon, earliest due first."""

    contract: Contract
    day: date
    dues: Sequence[Due]

    @property
    def key(self) -> str:
        return f"reminder:{self.contract.pk}:{self.day}"

    @property
    def overdue(self) -> Decimal:
        return sum((d.amount for d in self.dues if d.is_overdue(self.day)), ZERO)

    @property
    def total(self) -> Decimal:
        return sum((due.amount for due in self.dues), ZERO)


def find_reminders(day: date, settings: BillingSettings) -> Iterator[list[Reminder]]:
    """In batches. A night with nobody to remind costs two queries."""
    horizon = day + DAY * settings.reminder_days_before
    plain = _asked_for(day).filter(schedule=None, due_date__lte=horizon)
    scheduled = _asked_for(day).exclude(schedule=None)
    asked = plain | scheduled
    contract_ids = sorted(
        {*_contracts_to_remind(plain, day, settings), *_with_instalments(scheduled, day, settings)}
    )
    for start in range(0, len(contract_ids), CONTRACTS_AT_ONCE):
        demands = (
            asked.filter(contract__in=contract_ids[start : start + CONTRACTS_AT_ONCE])
            .select_related("contract", "document")
            .defer(*(f"document__{name}" for name in BULKY))
            .order_by("contract_id", "due_date", "pk")
        )
        by_contract = groupby(demands, attrgetter("contract"))
        yield [Reminder(contract, day, _dues(own, horizon)) for contract, own in by_contract]


def _dues(demands: Iterable[Demand], horizon: date) -> list[Due]:
    dues = (Due(demand, *part) for demand in demands for part in unpaid_parts(demand))
    return sorted((due for due in dues if due.due_date <= horizon), key=attrgetter("due_date"))


def _turns(settings: BillingSettings) -> list[int]:
    """Days after a due date on which to remind, latest first."""
    every, count = settings.overdue_reminder_interval_days, settings.overdue_reminder_count
    turns = [1 + every * number for number in reversed(range(count))]
    return [*turns, -settings.reminder_days_before] if settings.reminder_days_before else turns


def _with_instalments(
    scheduled: QuerySet[Demand], day: date, settings: BillingSettings
) -> Iterator[int]:
    """Schedules are few, and their dates are no column, so their turns are found here."""
    told = Notice.objects.filter(contract=OuterRef("contract"), event__in=EVENTS)
    latest = Subquery(told.order_by("-created_date").values("created_date")[:1])
    oldest = day - DAY * settings.overdue_reminder_interval_days * settings.overdue_reminder_count
    for demand in scheduled.filter(~_has_unbooked_money(day)).annotate(told_date=latest):
        dates = (due_date for due_date, _ in unpaid_parts(demand) if due_date >= oldest)
        turns = (due_date + DAY * turn for due_date in dates for turn in _turns(settings))
        if any((demand.told_date or date.min) < turn <= day for turn in turns):
            yield demand.contract_id


def _has_unbooked_money(day: date) -> Exists:
    """The money is here, though a fault has kept it out of the books."""
    unbooked = Fund.objects.filter(contract=OuterRef("contract"), booked_date=None, date__lte=day)
    return Exists(unbooked.filter(reversed_date=None))


def _asked_for(day: date) -> QuerySet[Demand]:
    """An act's debt is asked for by its invoice, and a lapsed increase by nobody."""
    invoices = unpaid_demands().exclude(kind=Document.Kind.ACT)
    return invoices.exclude(is_conditional=True, due_date__lt=day)


def _contracts_to_remind(
    asked: QuerySet[Demand], day: date, settings: BillingSettings
) -> list[int]:
    """Only a demand's latest turn counts, so missed days bring one reminder and not a pile."""
    every, count = settings.overdue_reminder_interval_days, settings.overdue_reminder_count
    turns = _turns(settings)
    latest_turn = Case(
        *(When(due_date__lte=day - DAY * turn, then=F("due_date") + DAY * turn) for turn in turns),
        default=None,
        output_field=DateField(),
    )
    told = Notice.objects.filter(
        contract=OuterRef("contract"), event__in=EVENTS, created_date__gte=OuterRef("turn")
    )
    due = (
        asked.filter(due_date__gte=day - DAY * every * count)
        .alias(turn=latest_turn)
        .filter(document__issued_date__lt=F("turn"))  # Else the invoice itself has just said it.
        .filter(~Exists(told), ~_has_unbooked_money(day))
    )
    return list(due.order_by("contract_id").values_list("contract_id", flat=True).distinct())
