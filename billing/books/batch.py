"""Opens many contracts' books with a few queries, and stores them with a few more."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from operator import attrgetter
from typing import TypeVar

from django.db import connection, transaction
from django.db.models import F, Model, Q

from billing.books import postings
from billing.books.book import Book
from billing.books.numbering import assign_numbers
from billing.books.sources import Sources
from billing.books.wallet import Wallet
from billing.documents.announcements import announce
from billing.models import (
    Account,
    Allocation,
    BillingMonth,
    Demand,
    ExportExcess,
    Fine,
    Fund,
    PendingPdf,
)
from billing.queries import account_of
from contracts.models import Contract, Forecast
from contracts.rules import load_rules
from contracts.supply import load_agreements
from market.database import insert_all, lock, prefer_indexes, update_all
from market.quick import Ids
from notices.outbox import enqueue

# Open books share this lock. Marking months stale takes it alone, so it never misses a close.
BOOKS_LOCK = "books"

Row = TypeVar("Row", Account, BillingMonth, Demand, Fund)
_MUTABLE: dict[type, tuple[str, ...]] = {
    Account: ("energy", "sanctions", "open_month", "booked_date", "in_order_date", "accrued_until"),
    BillingMonth: ("shares_issued", "advance", "act", "volumes", "energy", "is_closed", "is_stale"),
    Demand: ("lowered", "paid", "settled_date", "closed_date", "is_live"),
    Fine: ("status", "document", "decided_date", "decided_by", "decision_note"),
    Fund: ("unspent", "booked_date", "reversed_date"),
}


class Batch:
    """Needs a transaction, which keeps the contracts' accounts locked."""

    def __init__(self, contract_ids: Sequence[int], *, day: date) -> None:
        lock(BOOKS_LOCK, shared=True)
        prefer_indexes()
        self.day = day
        # Books never go back in time: a contract already run for a later day sits this one out.
        accounts = [a for a in _lock_accounts(contract_ids) if (a.booked_date or day) <= day]
        self.books = _read_books(accounts, day)
        rows = (row for book in self.books for row in (*book.wallet.demands, *book.wallet.funds))
        self._as_loaded = {row: _state(row) for row in rows}

    def store(self) -> None:
        books = self.books
        for book in books:
            book.finish()
        self._store_forecasts()
        _forget_allocation([book.contract.pk for book in books if book.is_replayed])
        documents = [document for book in books for document in book.documents]
        assign_numbers(documents)
        insert_all(documents)
        insert_all([PendingPdf(document_id=document.pk) for document in documents])
        postings.store([posting for book in books for posting in book.postings])
        _save([book.account for book in books])
        _save([row for book in books for row in book.months.values()])
        _save([row for book in books for row in book.wallet.demands if self._is_changed(row)])
        _save([row for book in books for row in book.wallet.funds if self._is_changed(row)])
        insert_all([allocation for book in books for allocation in book.wallet.allocations])
        _save([fine for book in books for fine in book.fines])
        ExportExcess.objects.bulk_create(
            [excess for book in books for excess in book.excesses],
            update_conflicts=True,
            unique_fields=["contract", "month"],
            update_fields=["excess_wh", "hours", "is_paid"],
        )
        enqueue([draft for book in books for draft in announce(book)], day=self.day)

    def _store_forecasts(self) -> None:
        insert_all([estimate for book in self.books for estimate in book.estimates])
        for forecast in (forecast for book in self.books for forecast in book.decided):
            # Unless the consumer has replaced it in the meantime.
            Forecast.objects.filter(pk=forecast.pk, status__in=Forecast.PENDING).update(
                status=forecast.status, decided_date=forecast.decided_date
            )

    def _is_changed(self, row: Demand | Fund) -> bool:
        return row.pk is None or self._as_loaded.get(row) != _state(row)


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
    return _read_books([account_of(contract)], today)[0]


def _read_books(accounts: Sequence[Account], day: date) -> list[Book]:
    ids = Ids(account.pk for account in accounts)
    rules = load_rules()
    contracts = Contract.objects.filter(pk__in=ids).select_related("consumer")
    agreements = load_agreements(contracts, rules)
    sources = Sources(agreements.values(), rules=rules, day=day)
    months = _by_contract(_months_in_work(ids))
    demands = _by_contract(Demand.objects.filter(contract__in=ids, is_live=True).order_by("pk"))
    unspent = Fund.objects.filter(contract__in=ids, unspent__gt=0, date__lte=day)
    funds = _by_contract(unspent.order_by("date", "pk"))
    return [
        Book(
            agreement=agreements[account.pk],
            account=account,
            wallet=Wallet(demands[account.pk], (f for f in funds[account.pk] if f.booked_date)),
            months=months[account.pk],
            unbooked=(fund for fund in funds[account.pk] if not fund.booked_date),
            sources=sources,
        )
        for account in accounts
    ]


def _lock_accounts(contract_ids: Sequence[int]) -> list[Account]:
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO billing_account (contract_id, energy, sanctions)"
            " SELECT id, 0, 0 FROM unnest(%s::bigint[]) AS id ON CONFLICT DO NOTHING",
            [sorted(contract_ids)],
        )
    return list(Account.objects.filter(pk__in=Ids(contract_ids)).order_by("pk").select_for_update())


def _months_in_work(contract_ids: Ids) -> Iterable[BillingMonth]:
    return BillingMonth.objects.filter(
        Q(contract__account__open_month=None)
        | Q(month__gte=F("contract__account__open_month"))
        | Q(is_stale=True),
        contract__in=contract_ids,
    )


def _by_contract(rows: Iterable[Row]) -> dict[int, list[Row]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.contract_id].append(row)
    return grouped


def _state(row: Model) -> object:
    return attrgetter(*_MUTABLE[type(row)])(row)


def _save(rows: Sequence[Model]) -> None:
    if stored := [row for row in rows if row.pk is not None]:
        update_all(stored, _MUTABLE[type(stored[0])])
    insert_all([row for row in rows if row.pk is None])


def _forget_allocation(contract_ids: Sequence[int]) -> None:
    if contract_ids:
        Allocation.objects.filter(demand__contract__in=contract_ids).delete()
        Demand.objects.filter(contract__in=contract_ids).delete()
        Fund.objects.filter(contract__in=contract_ids, payment=None).delete()
