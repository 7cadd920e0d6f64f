"""The daily run. `nightly` does the batches here; Celery spreads the same ones over workers."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from datetime import date

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.utils import timezone

from billing.agenda import contracts_due, mark_stale_months
from billing.books.batch import Batch
from billing.books.book import Book, Obstacle, describe_fault
from billing.debt.proposals import propose_warnings
from billing.debt.receipts import deem_warnings_received
from billing.debt.warnings import withdraw_paid_warnings
from billing.ending.renewal import announce_terms
from billing.forecast_reminders import forecast_reminders
from billing.joining.silence import review_applications
from billing.models import Hold, Run
from billing.moving_in.booking import book_opening_balances
from billing.payments.matching import match_payments
from billing.reminder_wording import reminder_draft
from billing.reminders import reminders_for
from billing.steps.adjustments import close_and_adjust_months
from billing.steps.advances import issue_advances
from billing.steps.booking import book_payments
from billing.steps.closing import invoice_acts
from billing.steps.corrections import correct_advances, settle_increases
from billing.steps.lateness import charge_for_lateness
from billing.steps.leaving import review_leaving_fine
from billing.transfers.outgoing import settle_from_statements
from billing.transfers.refunds import cancel_uncovered_refunds
from contracts.changing.tariffs import announce_tariffs
from contracts.changing.versions import announce_versions
from contracts.models import BillingSettings, Contract, Supplier
from contracts.rules import load_rules
from market.database import lock
from market.garbage import without_collection
from market.hours import month_of
from notices.outbox import enqueue

logger = logging.getLogger(__name__)

Duty = Callable[[date], object]
# Done before any book is opened. Each is set-based, cheap on a quiet night and safe to repeat.
DUTIES: tuple[Duty, ...] = (
    review_applications,
    book_opening_balances,
    match_payments,
    settle_from_statements,
    cancel_uncovered_refunds,
    announce_terms,
    announce_versions,
    announce_tariffs,
)
# These need the day's payments booked.
DEBT_DUTIES: tuple[Duty, ...] = (withdraw_paid_warnings, deem_warnings_received, propose_warnings)
STEPS: tuple[Callable[[Book], None], ...] = (
    book_payments,
    invoice_acts,
    correct_advances,
    settle_increases,
    close_and_adjust_months,
    review_leaving_fine,
    issue_advances,
    charge_for_lateness,
)

Holds = Mapping[tuple[int, date, str], Obstacle]  # by contract id, month and step


def run_day(day: date) -> int:
    """The whole run, in this process. Gives the number of documents issued."""
    issued = sum(run_batches(start_run(day), day))
    queue_reminders(day)
    return issued


def run_batches(batches: Sequence[Sequence[int]], day: date) -> Iterator[int]:
    """Two at a time, so that Python prices one while PostgreSQL reads or stores the other."""

    def on_own_connection(batch: Sequence[int]) -> int:
        with closing(connection):
            return run_batch(batch, day)

    if len(batches) < 2 or connection.in_atomic_block:  # Other connections would not see it.
        yield from (run_batch(batch, day) for batch in batches)
    else:
        with ThreadPoolExecutor(2) as pool:
            yield from pool.map(on_own_connection, batches)


def run_contract(contract: Contract, *, today: date) -> int:
    """One contract's part of the run, ahead of the rest. Gives the number of documents issued."""
    do_duties([book_opening_balances, match_payments], today)
    mark_stale_months(today)
    return run_contracts([contract.pk], today)


def start_run(day: date) -> list[list[int]]:
    """Does what is common to all contracts, and gives the batches of those with work to do."""
    started_at = timezone.now()
    failed_duties = do_duties(DUTIES, day)
    mark_stale_months(day)
    due = contracts_due(day, load_rules())
    size = settings.BATCH_SIZE
    batches = [due[start : start + size] for start in range(0, len(due), size)]
    Run.objects.update_or_create(
        date=day,
        defaults={
            "started_at": started_at,
            "finished_at": None if batches else timezone.now(),
            "contract_count": len(due),
            "waiting_batches": [batch[0] for batch in batches],
            "failed_duties": failed_duties,
        },
    )
    return batches


def do_duties(duties: Sequence[Duty], day: date) -> list[str]:
    """One duty's fault undoes that duty alone, until the next run. Names those that failed."""
    failed = []
    for duty in duties:
        try:
            with transaction.atomic():
                duty(day)
        except (InterfaceError, OperationalError):
            raise
        except Exception:
            logger.exception("The run for %s failed in %s", day, duty.__name__)
            failed.append(duty.__name__)
    return failed


def run_batch(contract_ids: Sequence[int], day: date) -> int:
    """Safe to repeat, and to run twice at once."""
    issued = run_contracts(contract_ids, day)
    with transaction.atomic():
        for run in Run.objects.filter(date=day, finished_at=None).select_for_update():
            run.waiting_batches = [pk for pk in run.waiting_batches if pk != contract_ids[0]]
            run.finished_at = None if run.waiting_batches else timezone.now()
            run.save()
    return issued


@transaction.atomic
def queue_reminders(day: date) -> None:
    """The last step, safe to repeat. It waits for the day's batches, and skips a day gone by."""
    lock("reminders")
    latest = Run.objects.order_by("date").last()
    if latest is None or latest.date != day or latest.finished_at is None:
        return
    supplier = Supplier.objects.first() or Supplier()
    chosen = BillingSettings.objects.first() or BillingSettings()
    days_before = chosen.forecast_reminder_days_before
    for drafts in forecast_reminders(day, load_rules(), days_before=days_before):
        enqueue(drafts, day=day)
    for reminders in reminders_for(day, chosen):
        enqueue([reminder_draft(reminder, supplier) for reminder in reminders], day=day)
    earlier = set(latest.failed_duties) - {duty.__name__ for duty in DEBT_DUTIES}
    latest.failed_duties = sorted({*earlier, *do_duties(DEBT_DUTIES, day)})
    latest.save(update_fields=["failed_duties"])


def run_contracts(contract_ids: Sequence[int], day: date) -> int:
    """One contract's fault holds that contract alone: the batch is halved until it is found."""
    try:
        return _run_together(contract_ids, day)
    except (InterfaceError, OperationalError):
        raise  # The database is at fault, not a contract. The next run catches up.
    except Exception as error:
        if middle := len(contract_ids) // 2:
            halves = (contract_ids[:middle], contract_ids[middle:])
            return sum(run_contracts(half, day) for half in halves)
        logger.exception("The run for %s failed on contract id %s", day, contract_ids[0])
        fault = {(contract_ids[0], month_of(day), Hold.Step.FAULT.value): describe_fault(error)}
        _replace_holds(contract_ids, fault, day)
        return 0


@without_collection()
@transaction.atomic
def _run_together(contract_ids: Sequence[int], day: date) -> int:
    batch = Batch(contract_ids, day=day)
    for book in batch.books:
        for step in STEPS:
            step(book)
    holds = {(b.contract.pk, *key): why for b in batch.books for key, why in b.holds.items()}
    _replace_holds([book.contract.pk for book in batch.books], holds, day)
    batch.store()
    return sum(len(book.documents) for book in batch.books)


def _replace_holds(contract_ids: Sequence[int], holds: Holds, day: date) -> None:
    """A hold that goes on keeps the date that it began."""
    stored = Hold.objects.filter(contract__in=contract_ids)
    cured = [hold.pk for hold in stored if (hold.contract_id, hold.month, hold.step) not in holds]
    Hold.objects.filter(pk__in=cured).delete()
    Hold.objects.bulk_create(
        [
            Hold(contract_id=contract_id, month=month, step=step, since_date=day, **asdict(why))
            for (contract_id, month, step), why in holds.items()
        ],
        update_conflicts=True,
        unique_fields=["contract", "month", "step"],
        update_fields=["cause", "reason", "figures"],
    )
