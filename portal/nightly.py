"""The night's duties, which come from every app, and the run that starts with them."""

from datetime import date

from accounting.tax.issuing import catch_up_tax_documents
from billing.payments.matching import match_payments
from billing.payments.opening_balances.booking import book_opening_balances
from billing.run.daily import Duty, finish_run, run_batches, start_run
from billing.transfers.outgoing import settle_from_statements
from billing.transfers.refunds import cancel_uncovered_refunds
from contracts.meters.operations import measure_last_months
from lifecycle.changing.tariffs import announce_tariffs
from lifecycle.changing.versions import announce_versions
from lifecycle.ending.renewal import announce_terms
from lifecycle.joining.auto_accept import review_applications

# Done before any book is opened. Each is set-based, cheap on a quiet night and safe to repeat.
# `Run.failed_duties` stores these functions' names.
DUTIES: tuple[Duty, ...] = (
    review_applications,
    book_opening_balances,
    catch_up_tax_documents,
    match_payments,
    settle_from_statements,
    cancel_uncovered_refunds,
    measure_last_months,
    announce_terms,
    announce_versions,
    announce_tariffs,
)


def run_day(day: date, *, processes: int = 1) -> int:
    """The whole run, without Celery. Gives the number of documents issued."""
    issued = sum(run_batches(start_run(day, DUTIES), day, processes=processes))
    finish_run(day)
    return issued
