"""What the next run would do, found by running its steps on books that are only read."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date

from django.db import DatabaseError
from django.db.models import Q

from billing.books.batch import Pending, read_books
from billing.books.book import Book, describe_fault
from billing.models import BillingMonth, Document, Fine, Fund, Hold
from billing.payments.directory import Directory
from billing.payments.matching import find_funds, unmatched_payments
from billing.run.due import accounts_reopened_by, contracts_due, months_billed_from, pending_changes
from billing.run.sequence import STEPS
from contracts.rules import Rules
from core.bulk import assign_ids
from core.database import snapshot
from core.hours import month_of

CONTRACTS_AT_ONCE = 500


@dataclass(frozen=True)
class DryRun:
    """Unsaved rows, each with its contract. The documents have no numbers."""

    documents: list[Document] = field(default_factory=list)
    fines: list[Fine] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)


def match_waiting_payments(day: date, *, among: Collection[int] | None = None) -> list[Fund]:
    """The funds that the run would make, unsaved. `among` limits it to those payments."""
    waiting = unmatched_payments(day).order_by("pk")
    payments = list(waiting if among is None else waiting.filter(pk__in=among))
    return find_funds(payments, Directory(payments)) if payments else []


def dry_run(
    contract_ids: Iterable[int], *, day: date, funds: Sequence[Fund] | None = None
) -> DryRun:
    """Stores nothing. Inside a transaction, it sees what that transaction has written."""
    rehearsal = DryRun()
    ids = sorted(set(contract_ids))
    funds = match_waiting_payments(day) if funds is None else funds
    for start in range(0, len(ids), CONTRACTS_AT_ONCE):
        with snapshot():
            for book in _open_books(ids[start : start + CONTRACTS_AT_ONCE], funds, day):
                _play(book, rehearsal)
    return rehearsal


def contracts_awaiting_adjustment(day: date) -> list[int]:
    """Those with a closed month whose inputs have changed."""
    stale = BillingMonth.objects.filter(is_stale=True)
    months = (stale | months_billed_from(pending_changes(day))).filter(is_closed=True)
    return list(months.order_by("contract_id").values_list("contract_id", flat=True).distinct())


def contracts_for_dry_run(day: date, rules: Rules) -> list[int]:
    return sorted({*contracts_due(day, rules), *contracts_awaiting_adjustment(day)})


def _open_books(ids: Sequence[int], funds: Sequence[Fund], day: date) -> list[Book]:
    chosen = set(ids)
    theirs = [fund for fund in funds if fund.contract_id in chosen]
    # Some may have been matched for real since the rehearsal began.
    waiting = unmatched_payments(day).filter(pk__in=[fund.payment_id for fund in theirs])
    still = set(waiting.values_list("pk", flat=True))
    theirs = [fund for fund in theirs if fund.payment_id in still]
    assign_ids(theirs)  # A replay orders a day's payments by them.
    changes = list(pending_changes(day).filter(Q(contract_id=None) | Q(contract_id__in=ids)))
    stale = months_billed_from(changes).filter(contract__in=ids)
    reopened = accounts_reopened_by(changes).filter(pk__in=ids)
    pending = Pending(
        stale_months=frozenset(stale.values_list("pk", flat=True)),
        reopened_contracts=frozenset(reopened.values_list("pk", flat=True)),
        funds=theirs,
    )
    return read_books(ids, day=day, pending=pending)


def _play(book: Book, rehearsal: DryRun) -> None:
    try:
        for step in STEPS:
            step(book)
    except DatabaseError:
        raise
    except Exception as error:  # The run would hold this contract and issue nothing for it.
        book.documents, book.fines = [], []
        book.holds = {(month_of(book.day), Hold.Step.FAULT): describe_fault(error)}
    rehearsal.documents.extend(book.documents)
    for fine in book.fines:
        if fine.pk is None:
            fine.contract = book.contract
            rehearsal.fines.append(fine)
    rehearsal.holds.extend(
        Hold(contract=book.contract, month=month, step=step, since_date=book.day, **asdict(why))
        for (month, step), why in book.holds.items()
    )
