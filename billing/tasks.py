from datetime import date, timedelta

from celery import shared_task
from django.db import InterfaceError, OperationalError
from django.db.models import Q
from django.utils import timezone

from billing import run
from billing.models import Run

STALLED_AFTER = timedelta(minutes=30)


@shared_task
def start_daily_run() -> None:
    """Beat calls this every hour, so a night that was missed or cut short is caught up."""
    today = timezone.localdate()
    done_or_going = Q(finished_at__isnull=False) | Q(started_at__gt=timezone.now() - STALLED_AFTER)
    if not Run.objects.filter(done_or_going, date=today).exists():
        for batch in run.start_run(today):
            run_batch.delay(batch, today.isoformat())


@shared_task(autoretry_for=(InterfaceError, OperationalError), retry_backoff=True, max_retries=8)
def run_batch(contract_ids: list[int], day: str) -> None:
    run.run_batch(contract_ids, date.fromisoformat(day))
