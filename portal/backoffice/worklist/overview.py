"""How the recent months' closes stand. Counting it reads every contract several times."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from django.core.cache import cache
from django.db.models import Max
from django.utils import timezone

from billing.models import Run
from billing.run.missing_data import Gap, missing_by_month
from billing.run.progress import Progress, Promise, list_due_promises, progress_of, recent_months
from contracts.models import Contract
from contracts.rules import load_rules
from market.models import InputChange

MANY_CONTRACTS = 10_000
KEPT_SECONDS = 600
RECOUNT_AFTER = timedelta(minutes=5)


@dataclass(frozen=True)
class Overview:
    months: list[Progress]
    gaps: dict[date, list[Gap]]
    promises: list[Promise]
    counted_at: datetime | None = None  # only when it is an earlier count


def load_overview(today: date) -> Overview:
    """A large supplier's page shows the worker's last count, and counts only if there is none."""
    _, kept = cache.get(f"overview:{today}", (None, None))
    return kept or _count(today)


def refresh_overview(today: date) -> None:
    """After new data or a run's end, and every few minutes for whatever else has changed."""
    if Contract.objects.count() > MANY_CONTRACTS:
        state, kept = cache.get(f"overview:{today}", (None, None))
        if state != _read_state() or timezone.now() - kept.counted_at > RECOUNT_AFTER:
            _count(today)


def _read_state() -> object:
    return InputChange.objects.aggregate(Max("pk")), Run.objects.aggregate(Max("finished_at"))


def _count(today: date) -> Overview:
    state = _read_state()
    months = [progress for progress in progress_of(recent_months(today)) if progress.total]
    unfinished = [progress.month for progress in months if progress.waiting]
    overview = Overview(months, {}, [])
    if unfinished:
        rules = load_rules()
        promises = list_due_promises(unfinished, rules, today=today)
        overview = Overview(months, missing_by_month(unfinished, rules), promises)
    if Contract.objects.count() > MANY_CONTRACTS:
        kept = replace(overview, counted_at=timezone.now())
        cache.set(f"overview:{today}", (state, kept), KEPT_SECONDS)
    return overview
