"""The worker's tasks. Their names are public, and stay as they are when the code moves."""

from contextlib import suppress
from datetime import date, datetime

from celery import Task, current_app, shared_task
from django.core.exceptions import ValidationError
from django.db import InterfaceError, OperationalError
from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerError

from accounting.exchange.bundles import build_bundles
from accounting.exchange.outbox import work_through_outbox
from accounting.exchange.vchasno import Vchasno, is_connected
from billing.documents.pdf.backlog import has_backlog, render_pending
from billing.models import Run
from billing.reports.reconciliation_batches import advance_reconciliations
from billing.run import daily
from contracts.models import Supplier
from core.database import sole_session
from lifecycle.joining.contract_pdf import store_new_contracts
from lifecycle.joining.letters import retry_letters
from notices.tasks import send_outbox
from portal.backoffice.uploads.work import work_through_uploads
from portal.backoffice.worklist.overview import refresh_overview
from portal.nightly import DUTIES
from portal.ops.monitoring.night import alert_staff, troubles

BROKER_SECONDS = 3
PDFS_PER_TASK = 20
DEMO_PDFS_PER_TASK = 5
DISPATCHES_PER_TASK = 50
_AT_ONCE_OR_NEVER = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 2}


@shared_task(name="billing.tasks.start_daily_run")
def start_daily_run() -> None:
    """Beat calls this every hour, so a night that was missed is caught up."""
    today = timezone.localdate()
    if not Run.objects.filter(date=today, finished_at__isnull=False).exists():
        start_run_again()
    else:
        daily.finish_run(today)


@shared_task(name="billing.tasks.resume_run")
def resume_run() -> None:
    """Beat calls this every minute, in case batches were lost with a worker or with Redis."""
    if Run.objects.filter(date=timezone.localdate(), finished_at=None).exists():
        start_run_again()


@shared_task(name="billing.tasks.start_run_again")
def start_run_again() -> None:
    """Also after today's run has finished, but never beside one that is going."""
    today = timezone.localdate()
    with sole_session("starting the run") as is_ours:
        if is_ours and not _is_going(timezone.now()):
            _send_batches(today)
    daily.finish_run(today)  # A quiet night has no batch to do it.


def _send_batches(day: date) -> None:
    # Noted first, so that a worker killed among the duties leaves a run to resume.
    earlier, _ = Run.objects.get_or_create(date=day, defaults={"started_at": timezone.now()})
    batches = daily.start_run(day, DUTIES)
    if earlier.finished_at is None:  # Or a run that keeps stalling would never look late.
        Run.objects.filter(date=day).update(started_at=earlier.started_at)
    for batch in batches:
        run_batch.delay(batch, day.isoformat())


def ask_for_run(*, now: datetime) -> None:
    """Hands the run to the worker, without waiting for a broker that is down."""
    if _is_going(now):
        raise ValidationError("Розрахунок уже триває. Дочекайтеся його кінця.", code="going")
    try:
        with current_app.connection_for_write(connect_timeout=BROKER_SECONDS) as broker:
            broker.ensure_connection(max_retries=0)
            start_run_again.apply_async(connection=broker, retry=False)
    except BrokerError:
        raise ValidationError(
            "Розрахунок не запущено: черга фонових завдань недоступна. Повідомте адміністратора."
            " Окремий договір можна розрахувати й без неї.",
            code="no_broker",
        ) from None


def _is_going(now: datetime) -> bool:
    return any(each.is_going(now) for each in Run.objects.filter(date=timezone.localdate(now)))


@shared_task(
    name="billing.tasks.run_batch",
    autoretry_for=(InterfaceError, OperationalError),
    retry_backoff=True,
    max_retries=8,
)
def run_batch(contract_ids: list[int], day: str) -> None:
    daily.run_batch(contract_ids, date.fromisoformat(day))
    daily.finish_run(timezone.localdate())
    if Run.objects.filter(date=day, finished_at__isnull=False).exists():
        wake_worker(render_pdfs, send_outbox)


@shared_task(name="billing.tasks.book_payments")
def book_payments() -> None:
    with sole_session("booking payments") as is_ours:
        if is_ours:
            daily.book_new_payments(timezone.localdate())


@shared_task(name="billing.tasks.render_pdfs")
def render_pdfs() -> None:
    """A slice at a time, so that other tasks get their turn. The demo's history only trickles."""
    if Supplier.objects.filter(is_demo=True).exists():
        render_pending(limit=DEMO_PDFS_PER_TASK, clock=timezone.now)
        return
    # Asked for before the work, so that every idle process in turn takes a slice of its own.
    if has_backlog(over=PDFS_PER_TASK, now=timezone.now()):
        render_pdfs.delay()
    render_pending(limit=PDFS_PER_TASK, clock=timezone.now)


@shared_task(name="billing.tasks.serve_applicants")
def serve_applicants() -> None:
    retry_letters(now=timezone.now())
    store_new_contracts()


@shared_task(name="portal.tasks.process_uploads")
def process_uploads() -> None:
    work_through_uploads(clock=timezone.now)


@shared_task(name="portal.tasks.exchange_documents")
def exchange_documents() -> None:
    """A slice at a time, so that other tasks get their turn."""
    if is_connected():
        outcomes = work_through_outbox(Vchasno(), clock=timezone.now, limit=DISPATCHES_PER_TASK)
        if outcomes.total() == DISPATCHES_PER_TASK:
            exchange_documents.delay()


@shared_task(name="portal.tasks.pack_bundles")
def pack_bundles() -> None:
    build_bundles(clock=timezone.now)


@shared_task(name="portal.tasks.count_months")
def count_months() -> None:
    refresh_overview(timezone.localdate())


@shared_task(name="billing.tasks.make_reconciliations")
def make_reconciliations() -> None:
    """A slice at a time, so that other tasks get their turn."""
    if advance_reconciliations(clock=timezone.now):
        make_reconciliations.delay()


@shared_task(name="portal.tasks.check_night")
def check_night() -> None:
    alert_staff(list(troubles(timezone.now())))


def wake_worker(*tasks: Task) -> None:
    """Only saves the wait for beat, so a broker that is down is no error."""
    broker = current_app.connection_for_write(transport_options=_AT_ONCE_OR_NEVER)
    with suppress(BrokerError), broker:
        for task in tasks or [process_uploads]:
            task.apply_async(connection=broker, retry=False)
