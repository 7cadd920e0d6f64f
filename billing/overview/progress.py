"""How far the close of each recent month has come."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.models import BillingMonth, Hold
from contracts.billing_start import billing_starts_after
from contracts.models import Site
from market.hours import add_months, last_day_of, month_of
from market.models import InputChange

RECENT_MONTHS = 3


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


def progress_of(month: date) -> Progress:
    return Progress(
        month=month,
        closed=BillingMonth.objects.filter(month=month, is_closed=True).count(),
        waiting=unbilled_sites(month).values("contract").distinct().count(),
        held=Hold.objects.filter(month=month, step=Hold.Step.CLOSE).count(),
    )


def _may_be_open(month: date) -> Q:
    """As far back as the next run looks. For an old month, this leaves few sites to check."""
    new_terms = InputChange.objects.filter(last_month=None, contract_id__isnull=False)
    return (
        Q(contract__account__open_month=None)
        | Q(contract__account__open_month__lte=month)
        | Q(contract__account__pk__in=new_terms.values("contract_id"))
    )


def unbilled_sites(month: date) -> QuerySet[Site]:
    """Supplied in the month, under a contract that has no act for it yet."""
    last = last_day_of(month)
    closed = BillingMonth.objects.filter(contract=OuterRef("contract"), month=month, is_closed=True)
    return Site.objects.filter(
        ~Exists(closed),
        ~billing_starts_after(month),
        _may_be_open(month),
        Q(start_date=None) | Q(start_date__lte=last),
        Q(end_date=None) | Q(end_date__gte=month),
        Q(contract__end_date=None) | Q(contract__end_date__gte=month),
        contract__start_date__lte=last,
    )
