"""How the recent months' closes stand. Counting it reads every contract several times."""

from dataclasses import dataclass, replace
from datetime import date, datetime

from django.core.cache import cache
from django.db.models import Max
from django.utils import timezone

from billing.models import Run
from billing.run.missing_data import Gap, missing_by_month
from billing.run.progress import Progress, Promise, list_due_promises, progress_of, recent_months
from contracts.rules import load_rules
from market.models import InputChange

MANY_CONTRACTS = 10_000
KEPT_SECONDS = 300


@dataclass(frozen=True)
class Overview:
    months: list[Progress]
    gaps: dict[date, list[Gap]]
    promises: list[Promise]
    counted_at: datetime | None = None  # only when it is an earlier count


def load_overview(today: date) -> Overview:
    """A large supplier's count is kept for a few minutes, or until new data or a run's end."""
    state = (
        today,
        InputChange.objects.aggregate(last=Max("pk")),
        Run.objects.aggregate(last=Max("finished_at")),
    )
    kept_state, kept = cache.get("overview", (None, None))
    if kept_state == state:
        return kept
    months = [progress for progress in progress_of(recent_months(today)) if progress.total]
    unfinished = [progress.month for progress in months if progress.waiting]
    overview = Overview(months, {}, [])
    if unfinished:
        rules = load_rules()
        promises = list_due_promises(unfinished, rules, today=today)
        overview = Overview(months, missing_by_month(unfinished, rules), promises)
    if any(progress.total > MANY_CONTRACTS for progress in months):
        cache.set("overview", (state, replace(overview, counted_at=timezone.now())), KEPT_SECONDS)
    return overview
