"""What working out a batch's tax documents reads. Each is one query for all its contracts."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Q

from accounting.models import AccountingSettings, TaxedOpening, TaxMethod, TaxSource
from accounting.tax.uses import CHARGE_KINDS, CREDIT, Charge, name_use
from billing.books.book import Book
from billing.models import Allocation, Document, Entry, PeriodLock, Purse, Transaction
from billing.models.documents import BULKY
from core.bulk import Ids, PlainRow, fetch_values

UNTAXED = "untaxed"  # the one source for all money that came before the start, or was not money
MONEY_KINDS = (Transaction.Kind.PAYMENT, Transaction.Kind.SET_OFF, Transaction.Kind.REFUND)


@dataclass(slots=True, eq=False)
class SourceRow(PlainRow):
    """The key is `payment:ID`, `offset:ID`, `UNTAXED`, or under the first event `billed:USE`.

    The date of the energy balance's `UNTAXED` row is the start of tax documents that the contract
    was last worked out under. Without that row, it has to be worked out from its beginning.
    """

    model = TaxSource

    contract_id: int
    purse: str
    key: str
    date: datetime.date
    shares: dict[str, str] = field(default_factory=dict)
    lines: Sequence[Any] = ()
    invoice_id: int | None = None
    is_vat_payer: bool = False
    last_row: int = 0
    last_date: datetime.date | None = None
    id: int = 0


class Movement(NamedTuple):
    """Money paid in, set off or refunded. Positive is in the consumer's favour."""

    kind: str
    amount: Decimal
    payment_id: int | None
    document_id: int | None
    day: date  # the payment's or the document's own, whatever period is locked
    month: date | None  # a set-off's


class Records:
    """The contracts are read from their beginning, or only for `uses` and `months`."""

    def __init__(
        self,
        books: Sequence[Book],
        *,
        is_whole: bool,
        uses: Collection[str],
        months: Collection[date],
    ) -> None:
        self._ids, self._is_whole = Ids(book.contract.pk for book in books), is_whole
        self._uses, self._months = [CREDIT, *uses], months

    @cached_property
    def sources(self) -> dict[tuple[int, str], dict[str, SourceRow]]:
        """By contract id and purse, then by key, oldest first."""
        wanted = Q() if self._is_whole else Q(key=UNTAXED) | Q(shares__has_any_keys=self._uses)
        rows = TaxSource.objects.filter(wanted, contract__in=self._ids).order_by("date", "pk")
        found: dict[tuple[int, str], dict[str, SourceRow]] = defaultdict(dict)
        for row in SourceRow.read(rows):
            found[row.contract_id, row.purse][row.key] = row
        return found

    @cached_property
    def charges(self) -> dict[int, list[Charge]]:
        """By contract id, in the order of issue."""
        rows = Document.objects.filter(
            Q() if self._is_whole else Q(month__in=self._months),
            contract__in=self._ids,
            kind__in=CHARGE_KINDS,
        )
        names = Charge._fields if self._methods else Charge._fields[:-1]
        found = defaultdict(list)
        for contract_id, *fields in fetch_values(rows.order_by("pk"), "contract", *names):
            found[contract_id].append(Charge(*fields))
        return found

    @cached_property
    def write_offs(self) -> dict[int, list[Document]]:
        """By contract id, with the documents that restore them."""
        rows = Document.objects.filter(contract__in=self._ids, kind=Document.Kind.WRITE_OFF)
        found = defaultdict(list)
        for note in rows.defer(*BULKY):
            found[note.contract_id].append(note)
        return found

    @cached_property
    def movements(self) -> dict[tuple[int, str], list[Movement]]:
        """By contract id and purse, from the beginning."""
        entries = Entry.objects.filter(
            transaction__contract__in=self._ids,
            transaction__kind__in=MONEY_KINDS,
            account__in=Purse.values,
        )
        about = ("contract", "kind", "payment", "document", "payment__date")
        about_document = ("document__issued_date", "document__month")
        rows = entries.order_by("transaction").values_list(
            "account", "amount", *(f"transaction__{name}" for name in (*about, *about_document))
        )
        found = defaultdict(list)
        for purse, debit, contract_id, kind, payment_id, document_id, paid, issued, month in rows:
            movement = Movement(kind, -debit, payment_id, document_id, paid or issued, month)
            found[contract_id, purse].append(movement)
        return found

    @cached_property
    def allocations(self) -> dict[tuple[int, str], list[tuple[int, str, Decimal]]]:
        """The same: a payment's id, the use that it was allocated to, and the sum."""
        rows = Allocation.objects.filter(fund__contract__in=self._ids, fund__payment__isnull=False)
        found = defaultdict(list)
        for contract_id, purse, payment_id, amount, *demand in rows.order_by("pk").values_list(
            *("fund__contract", "fund__purse", "fund__payment", "amount"),
            *("demand__kind", "demand__month", "demand__document"),
        ):
            found[contract_id, purse].append((payment_id, name_use(*demand), amount))
        return found

    @cached_property
    def latest_lines(self) -> dict[int, list[dict[str, Any]]]:
        """By contract id: those of its latest act or advance that has any."""
        priced = Document.objects.filter(contract__in=self._ids, kind__in=("act", "advance"))
        latest = priced.exclude(lines=[]).order_by("contract", "-pk").distinct("contract")
        return dict(latest.values_list("contract", "lines"))

    @cached_property
    def taxed_openings(self) -> set[int]:
        """The ids of their documents."""
        marks = TaxedOpening.objects.filter(opening__contract__in=self._ids)
        return set(marks.values_list("opening__document", flat=True))

    @cached_property
    def settings(self) -> AccountingSettings:
        return AccountingSettings.load()

    @cached_property
    def first_open_day(self) -> date:
        return PeriodLock.find_first_open_day()

    @cached_property
    def _methods(self) -> list[tuple[date, str]]:
        return list(TaxMethod.objects.order_by("-valid_from").values_list("valid_from", "method"))

    def is_first_event(self, day: date) -> bool:
        method = next((method for since, method in self._methods if since <= day), None)
        return method == TaxMethod.Method.FIRST_EVENT
