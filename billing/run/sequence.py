"""Takes a batch of contracts through the day's steps, in one transaction."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from datetime import date

from django.db import InterfaceError, OperationalError

from billing.books.batch import Batch
from billing.books.book import Book, Obstacle, describe_fault
from billing.models import Hold
from billing.run.parallel import await_turn
from billing.steps.adjustments import close_and_adjust_months
from billing.steps.advances import issue_advances
from billing.steps.booking import book_payments, pay_advances_of_the_day
from billing.steps.closing import invoice_acts
from billing.steps.corrections import correct_advances
from billing.steps.increases import accept_paid_increases, review_letters, settle_increases
from billing.steps.lateness import charge_for_lateness
from billing.steps.leaving import review_leaving_fine
from billing.steps.limit_check import warn_of_limits
from core.bulk import Ids
from core.database import indexed_transaction
from core.hours import month_of

logger = logging.getLogger(__name__)

Step = Callable[[Book], None]
STEPS: tuple[Step, ...] = (
    book_payments,
    invoice_acts,
    review_letters,
    correct_advances,
    settle_increases,
    close_and_adjust_months,
    warn_of_limits,
    review_leaving_fine,
    issue_advances,
    pay_advances_of_the_day,
    charge_for_lateness,
)
# What follows from money alone. It closes no month and issues no advance.
PAYMENT_STEPS: tuple[Step, ...] = (
    book_payments,
    invoice_acts,
    accept_paid_increases,
    review_leaving_fine,
)

Holds = Mapping[tuple[int, date, str], Obstacle]  # by contract id, month and step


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


def book_contracts(contract_ids: Sequence[int], day: date) -> None:
    """Only the steps that follow from money. A contract at fault is left for the night to hold."""
    try:
        with indexed_transaction():
            batch = Batch(contract_ids, day=day)
            for book in batch.books:
                for step in PAYMENT_STEPS:
                    step(book)
            batch.store()
    except (InterfaceError, OperationalError):
        raise
    except Exception:
        if middle := len(contract_ids) // 2:
            book_contracts(contract_ids[:middle], day)
            book_contracts(contract_ids[middle:], day)
        else:
            logger.exception("Booking payments failed on contract id %s", contract_ids[0])


@indexed_transaction()
def _run_together(contract_ids: Sequence[int], day: date) -> int:
    batch = Batch(contract_ids, day=day)
    for book in batch.books:
        for step in STEPS:
            step(book)
    holds = {(b.contract.pk, *key): why for b in batch.books for key, why in b.holds.items()}
    _replace_holds([book.contract.pk for book in batch.books], holds, day)
    batch.store(before_numbering=await_turn)
    return sum(len(book.documents) for book in batch.books)


def _replace_holds(contract_ids: Sequence[int], holds: Holds, day: date) -> None:
    """A hold that goes on keeps the date that it began."""
    stored = Hold.objects.filter(contract__in=Ids(contract_ids))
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
