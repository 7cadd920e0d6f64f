"""Opens many contracts' books with a few queries, and stores them with a few more."""

from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import TypeVar

from django.db import connection, transaction
from django.db.models import F, Model, Q

from billing.books import postings
from billing.books.allocation import Allocator
from billing.books.announcements import announce
from billing.books.book import Book
from billing.books.loader import BatchLoader
from billing.books.numbering import assign_numbers
from billing.books.rows import AccountRow, DemandRow, FundRow, MonthRow
from billing.models import (
    Account,
    Allocation,
    BillingMonth,
    Demand,
    ExportExcess,
    Fund,
    PendingPdf,
)
from contracts.models import Contract, Forecast
from contracts.rules import load_rules
from contracts.supply import load_agreements
from core.bulk import Ids, insert_all, insert_values, update_all
from core.database import lock
from core.hours import month_of
from notices.outbox import enqueue

# Open books share this lock. Marking months stale takes it alone, so it never misses a close.
BOOKS_LOCK = "books"

Row = TypeVar("Row", DemandRow, FundRow, MonthRow)
# Apps above billing that keep records of their own in step. Each sees the books before anything
# is stored, and gives what to store last. `portal/wiring.py` fills it.
FOLLOWERS: list[Callable[[Sequence[Book]], Callable[[], None]]] = []


@dataclass(frozen=True)
class Pending:
    """What a run stores before it opens the books, and a rehearsal only assumes."""

    stale_months: frozenset[int] = frozenset()
    reopened_contracts: frozenset[int] = frozenset()  # which may now start earlier
    funds: Sequence[Fund] = ()


class Batch:
    """Needs a transaction, which keeps the contracts' accounts locked."""

    def __init__(self, contract_ids: Sequence[int], *, day: date) -> None:
        lock(BOOKS_LOCK, shared=True)
        self.day = day
        # Books never go back in time: a contract already run for a later day sits this one out.
        accounts = [a for a in _lock_accounts(contract_ids) if (a.booked_date or day) <= day]
        self.books = _read_books(accounts, day, Pending())

    def store(self, *, before_numbering: Callable[[], object] = lambda: None) -> None:
        books = self.books
        for book in books:
            book.finish()
        last_steps = [follow(books) for follow in FOLLOWERS]
        self._store_forecasts()
        _forget_allocation([book.contract.pk for book in books if book.is_replayed])
        documents = [document for book in books for document in book.documents]
        insert_values(PendingPdf, ["document_id"], [(document.pk,) for document in documents])
        postings.store([posting for book in books for posting in book.postings])
        AccountRow.store([book.account for book in books])
        MonthRow.store([row for book in books for row in book.months.values()])
        DemandRow.store([row for book in books for row in book.allocator.demands])
        FundRow.store([row for book in books for row in book.allocator.funds])
        insert_values(
            Allocation,
            ["demand_id", "fund_id", "date", "amount"],
            [
                (each.demand.id, each.fund and each.fund.id, each.date, each.amount)
                for book in books
                for each in book.allocator.allocations
            ],
        )
        _save([fine for book in books for fine in book.fines])
        _save([row for book in books for row in book.late_charge_proposals])
        ExportExcess.objects.bulk_create(
            [excess for book in books for excess in book.excesses],
            update_conflicts=True,
            unique_fields=["contract", "month"],
            update_fields=["excess_wh", "hours", "is_paid"],
        )
        # Other batches wait from here until the commit, so only what needs a number comes after.
        before_numbering()
        assign_numbers(documents)
        insert_all(documents)
        enqueue([draft for book in books for draft in announce(book)], day=self.day)
        for step in last_steps:
            step()

    def _store_forecasts(self) -> None:
        insert_all([estimate for book in self.books for estimate in book.estimates])
        for forecast in (forecast for book in self.books for forecast in book.decided):
            # Unless the consumer has replaced it in the meantime.
            Forecast.objects.filter(pk=forecast.pk, status__in=Forecast.PENDING).update(
                status=forecast.status, decided_date=forecast.decided_date
            )


@contextmanager
def open_book(contract: Contract, *, today: date) -> Iterator[Book]:
    """For an operation outside the daily run. What it adds is stored when the block ends."""
    with transaction.atomic():
        lock(BOOKS_LOCK, shared=True)
        (account,) = _lock_accounts([contract.pk])
        batch = Batch([contract.pk], day=max(today, account.booked_date or today))
        yield batch.books[0]
        batch.store()


def lock_books(contract_ids: Sequence[int]) -> None:
    """For a transaction that goes on to open several books."""
    lock(BOOKS_LOCK, shared=True)
    _lock_accounts(contract_ids)


def read_book(contract: Contract, *, today: date) -> Book:
    """For a preview: it locks nothing, and nothing done to it can be stored."""
    return _read_books(_read_accounts([contract.pk]), today, Pending())[0]


def read_books(contract_ids: Sequence[int], *, day: date, pending: Pending) -> list[Book]:
    """The same for many, as a run would open them once it had stored what is `pending`."""
    accounts = _read_accounts(contract_ids)
    for account in accounts:
        if account.contract_id in pending.reopened_contracts:
            account.open_month = None
    return _read_books([a for a in accounts if (a.booked_date or day) <= day], day, pending)


def _read_books(accounts: Sequence[AccountRow], day: date, pending: Pending) -> list[Book]:
    ids = Ids(account.contract_id for account in accounts)
    rules = load_rules()
    contracts = Contract.objects.filter(pk__in=ids).select_related("consumer")
    agreements = load_agreements(contracts, rules)
    loader = BatchLoader(agreements.values(), rules=rules, day=day, also_stale=pending.stale_months)
    in_work = BillingMonth.objects.filter(
        Q(contract__account__open_month=None)
        | Q(month__gte=F("contract__account__open_month"))
        | Q(month=month_of(day))  # It may have been closed before its end.
        | Q(is_stale=True)
        | Q(pk__in=pending.stale_months)
        | Q(contract__in=pending.reopened_contracts),
        contract__in=ids,
    )
    months = _by_contract(MonthRow.read(in_work))
    for row in chain.from_iterable(months.values()):
        row.is_stale |= row.id in pending.stale_months
    live = Demand.objects.filter(contract__in=ids, is_live=True)
    demands = _by_contract(DemandRow.read(live.order_by("pk")))
    unspent = Fund.objects.filter(contract__in=ids, unspent__gt=0, date__lte=day)
    funds = _by_contract(FundRow.read(unspent.order_by("date", "pk")))
    for fund in map(FundRow.of, pending.funds):
        insort(funds[fund.contract_id], fund, key=lambda each: each.date)
    return [
        Book(
            agreement=agreements[account.contract_id],
            account=account,
            allocator=Allocator(
                demands[account.contract_id],
                (f for f in funds[account.contract_id] if f.booked_date),
            ),
            months=months[account.contract_id],
            unbooked=(fund for fund in funds[account.contract_id] if not fund.booked_date),
            loader=loader,
        )
        for account in accounts
    ]


def _lock_accounts(contract_ids: Sequence[int]) -> list[AccountRow]:
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO billing_account (contract_id, energy, sanctions)"
            " SELECT id, 0, 0 FROM unnest(%s::bigint[]) AS id ON CONFLICT DO NOTHING",
            [sorted(contract_ids)],
        )
    accounts = Account.objects.filter(pk__in=Ids(contract_ids))
    return AccountRow.read(accounts.order_by("pk").select_for_update())


def _read_accounts(contract_ids: Sequence[int]) -> list[AccountRow]:
    """An account that no run has opened yet is empty."""
    rows = AccountRow.read(Account.objects.filter(pk__in=Ids(contract_ids)))
    stored = {row.contract_id: row for row in rows}
    return [stored.get(pk) or AccountRow(pk) for pk in contract_ids]


def _by_contract(rows: Iterable[Row]) -> dict[int, list[Row]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.contract_id].append(row)
    return grouped


def _save(rows: Sequence[Model]) -> None:
    """They are of one model, and each is new or changed."""
    if stored := [row for row in rows if row.pk]:
        update_all(stored, [field.attname for field in stored[0]._meta.concrete_fields])
    insert_all([row for row in rows if not row.pk])


def _forget_allocation(contract_ids: Sequence[int]) -> None:
    if contract_ids:
        Allocation.objects.filter(demand__contract__in=contract_ids).delete()
        Demand.objects.filter(contract__in=contract_ids).delete()
        Fund.objects.filter(contract__in=contract_ids, payment=None).delete()
