"""How far the close of each recent month has come."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from billing.models import BillingMonth, Hold
from contracts.billing_start import billing_starts_after
from contracts.models import Contract, Site, Subscription
from contracts.rules import Rules
from core.hours import DAY, add_months, last_day_of, month_of

RECENT_MONTHS = 3
PROMISE_IS_NEAR = DAY * 2


@dataclass(frozen=True)
class Progress:
    """Counts of contracts."""

    month: date
    closed: int
    waiting: int
    held: int  # among those waiting

    @property
    def total(self) -> int:
        return self.closed + self.waiting


def recent_months(today: date) -> list[date]:
    """The latest finished one first."""
    return [add_months(month_of(today), -back) for back in range(1, RECENT_MONTHS + 1)]


def progress_of(months: Sequence[date]) -> list[Progress]:
    closed = _count_by_month(BillingMonth.objects.filter(month__in=months, is_closed=True))
    held = _count_by_month(Hold.objects.filter(month__in=months, step=Hold.Step.CLOSE))
    progress = []
    for month in months:
        supplied = Site.objects.filter(_supplied_in(month), contract=OuterRef("pk"))
        waiting = Contract.objects.filter(_is_unbilled(month), Exists(supplied)).count()
        progress.append(Progress(month, closed[month], waiting, held[month]))
    return progress


def _count_by_month(rows: QuerySet[Any]) -> Counter[date]:
    return Counter(dict(rows.values_list("month").annotate(count=Count("*"))))


def unbilled_sites(month: date) -> QuerySet[Site]:
    """Supplied in the month, under a contract that has no act for it yet."""
    return Site.objects.filter(_supplied_in(month), _is_unbilled(month, "contract__"))


def _is_unbilled(month: date, contract: str = "") -> Q:
    """`contract` is the path to it."""
    closed = BillingMonth.objects.filter(
        contract=OuterRef(f"{contract}pk"), month=month, is_closed=True
    )
    return Q(
        ~Exists(closed),
        ~billing_starts_after(month),
        Q((f"{contract}start_date__lte", last_day_of(month))),
        Q((f"{contract}end_date", None)) | Q((f"{contract}end_date__gte", month)),
    )


def _supplied_in(month: date) -> Q:
    has_begun = Q(start_date=None) | Q(start_date__lte=last_day_of(month))
    return has_begun & (Q(end_date=None) | Q(end_date__gte=month))


@dataclass(frozen=True)
class Promise:
    """Contracts that still wait for a month's act, which their offers promise by a day."""

    month: date
    by_date: date
    count: int


def list_due_promises(months: Sequence[date], rules: Rules, *, today: date) -> list[Promise]:
    """Those that are near or past, the earliest first."""
    found: Counter[tuple[date, date]] = Counter()
    for month in months:
        days = {
            version.offer_id: day
            for version in rules.catalogue.versions(month)
            if (rule := version.terms.settlement.issue_by)
            if (day := rules.timetable.supplier_date(rule, month)) <= today + PROMISE_IS_NEAR
        }
        if not days:
            continue
        begun = Subscription.objects.filter(start_date__lte=last_day_of(month))
        later = begun.filter(contract=OuterRef("contract"), start_date__gt=OuterRef("start_date"))
        waiting = begun.filter(~Exists(later), _is_unbilled(month, "contract__"), offer__in=days)
        for offer_id, count in waiting.values_list("offer").annotate(Count("pk")):
            found[days[offer_id], month] += count
    return [Promise(month, day, count) for (day, month), count in sorted(found.items())]
