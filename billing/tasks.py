from datetime import date, timedelta

from celery import shared_task
from django.db import InterfaceError, OperationalError
from django.db.models import Q
from django.utils import timezone

from billing import run
from billing.models import Run
from billing.pdf.backlog import render_pending
from billing.pdf.contracts import store_new_contracts
from contracts.joining.letters import retry_letters
from contracts.models import Supplier

STALLED_AFTER = timedelta(minutes=30)
PDFS_PER_TASK = 50
DEMO_PDFS_PER_TASK = 5


@shared_task
def start_daily_run() -> None:
    """Beat calls this every hour, so a night that was missed or cut short is caught up."""
    today = timezone.localdate()
    done_or_going = Q(finished_at__isnull=False) | Q(started_at__gt=timezone.now() - STALLED_AFTER)
    if not Run.objects.filter(done_or_going, date=today).exists():
        for batch in run.start_run(today):
            run_batch.delay(batch, today.isoformat())
    run.queue_reminders(today)  # A quiet night has no batch to do it.


@shared_task(autoretry_for=(InterfaceError, OperationalError), retry_backoff=True, max_retries=8)
def run_batch(contract_ids: list[int], day: str) -> None:
    run.run_batch(contract_ids, date.fromisoformat(day))
    run.queue_reminders(timezone.localdate())


@shared_task
def render_pdfs() -> None:
    """A slice at a time, so that other tasks get their turn. The demo's history only trickles."""
    if Supplier.objects.filter(is_demo=True).exists():
        render_pending(limit=DEMO_PDFS_PER_TASK, clock=timezone.now)
    elif render_pending(limit=PDFS_PER_TASK, clock=timezone.now) == PDFS_PER_TASK:
        render_pdfs.delay()


@shared_task
def serve_applicants() -> None:
    retry_letters(now=timezone.now())
    store_new_contracts()
