"""The daily run. `nightly` does the batches here; Celery spreads the same ones over workers."""

import gc
import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Max
from django.utils import timezone

from billing.dunning.forecast_reminders import forecast_reminders
from billing.dunning.reading_reminders import reading_reminders
from billing.dunning.reminder_wording import reminder_draft
from billing.dunning.reminders import find_reminders
from billing.dunning.warning_proposals import propose_warnings
from billing.dunning.warning_receipts import deem_warnings_received
from billing.dunning.warnings import withdraw_paid_warnings
from billing.models import Fund, Hold, OutgoingPayment, Payment, Run
from billing.payments.matching import match_new_payments, match_payments, unmatched_payments
from billing.payments.opening_balances.booking import book_opening_balances
from billing.projections.alerts import alert_before_corrections_close
from billing.run.due import contracts_due, mark_stale_months
from billing.run.parallel import in_turn
from billing.run.sequence import book_contracts, run_contracts
from billing.transfers.outgoing import settle_from_statements
from contracts.models import BillingSettings, Contract, Supplier
from contracts.rules import load_rules
from core.database import lock
from notices.outbox import enqueue

logger = logging.getLogger(__name__)

# A batch's objects live until it ends, so looking for garbage among them finds none.
OBJECTS_BETWEEN_COLLECTIONS = 200_000

Duty = Callable[[date], object]
# These need the day's payments booked.
DEBT_DUTIES: tuple[Duty, ...] = (
    withdraw_paid_warnings,
    deem_warnings_received,
    propose_warnings,
    alert_before_corrections_close,
)


def run_batches(batches: Sequence[Sequence[int]], day: date, *, processes: int) -> Iterator[int]:
    """Gives each batch's number of documents as it is done."""
    return in_turn(partial(run_batch, day=day), batches, processes=processes)


class ContractRun(NamedTuple):
    issued: int  # documents
    is_whole: bool  # False after a fault in a duty or in the contract's own steps


def run_contract(contract: Contract, *, today: date) -> ContractRun:
    """One contract's part of the run, ahead of the rest."""
    failed_duties = do_duties([book_opening_balances, match_payments], today)
    mark_stale_months(today)
    issued = run_contracts([contract.pk], today)
    has_fault = contract.holds.filter(cause=Hold.Cause.FAULT).exists()
    return ContractRun(issued, is_whole=not (failed_duties or has_fault))


def book_new_payments(today: date) -> None:
    """Matches and books what statements have brought, without waiting for the night."""
    new = unmatched_payments(today).filter(status=Payment.Status.NEW)
    unbooked = Fund.objects.filter(booked_date=None, date__lte=today)
    spent = OutgoingPayment.objects.filter(date__lte=today)
    # Books never go back in time, so they move only as far as the bank and the runs have come.
    reached = [rows.aggregate(last=Max("date"))["last"] for rows in (new, unbooked)]
    has_income = any(reached)
    reached += [rows.aggregate(last=Max("date"))["last"] for rows in (spent, Run.objects.all())]
    day = min(max(filter(None, reached), default=today), today)
    if has_income:
        _book_income(day, today=today)
    do_duties([settle_from_statements], day)


def _book_income(day: date, *, today: date) -> None:
    """A contract whose books are ahead of `day` is booked as of their own."""
    do_duties([book_opening_balances, match_new_payments], day)
    unbooked = Fund.objects.filter(booked_date=None, date__lte=day)
    unbooked = unbooked.exclude(contract__holds__step=Hold.Step.FAULT)
    by_day = defaultdict(set)
    for pk, booked_date in unbooked.values_list("contract", "contract__account__booked_date"):
        by_day[min(max(booked_date or day, day), today)].add(pk)
    for own_day, ids in by_day.items():
        for batch in _in_batches(sorted(ids)):
            book_contracts(batch, own_day)


def _in_batches(contract_ids: list[int]) -> list[list[int]]:
    size = settings.BATCH_SIZE
    return [contract_ids[start : start + size] for start in range(0, len(contract_ids), size)]


def start_run(day: date, duties: Sequence[Duty]) -> list[list[int]]:
    """Does what is common to all contracts, and gives the batches of those with work to do."""
    started_at = timezone.now()
    failed_duties = do_duties(duties, day)
    mark_stale_months(day)
    due = contracts_due(day, load_rules())
    batches = _in_batches(due)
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
    usual = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)  # Only `nightly` and workers come here.
    try:
        issued = run_contracts(contract_ids, day)
    finally:
        gc.set_threshold(*usual)
    with transaction.atomic():
        for run in Run.objects.filter(date=day, finished_at=None).select_for_update():
            run.waiting_batches = [pk for pk in run.waiting_batches if pk != contract_ids[0]]
            run.finished_at = None if run.waiting_batches else timezone.now()
            run.save()
    return issued


def finish_run(day: date) -> None:
    """Safe to repeat. It does nothing until the day's last batch is done."""
    if Run.objects.filter(date=day, finished_at__isnull=False).exists():
        # Those that were left until the day's documents had their numbers.
        if Payment.objects.filter(status=Payment.Status.NEW, date=day).exists():
            _book_income(day, today=day)
        _remind_and_warn(day)


@transaction.atomic
def _remind_and_warn(day: date) -> None:
    """Skips a past day."""
    lock("reminders")
    latest = Run.objects.order_by("date").last()
    if latest is None or latest.date != day or latest.finished_at is None:
        return
    supplier = Supplier.objects.first() or Supplier()
    chosen = BillingSettings.objects.first() or BillingSettings()
    days_before = chosen.forecast_reminder_days_before
    rules = load_rules()
    for remind in (forecast_reminders, reading_reminders):
        for drafts in remind(day, rules, days_before=days_before):
            enqueue(drafts, day=day)
    for reminders in find_reminders(day, chosen):
        enqueue([reminder_draft(reminder, supplier) for reminder in reminders], day=day)
    earlier = set(latest.failed_duties) - {duty.__name__ for duty in DEBT_DUTIES}
    latest.failed_duties = sorted({*earlier, *do_duties(DEBT_DUTIES, day)})
    latest.save(update_fields=["failed_duties"])
