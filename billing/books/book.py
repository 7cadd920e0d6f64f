"""One contract's books, open in memory for one day. Nothing here writes to the database."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django.db import DatabaseError

from billing.books import postings, snapshots
from billing.books.allocation import Allocator, replay
from billing.books.history import History, load_histories
from billing.books.loader import BatchLoader
from billing.books.postings import Posting
from billing.books.rows import AccountRow, FundRow, MonthRow
from billing.models import Document, ExportExcess, Fine, Hold, LateChargeProposal, Purse
from billing.models.details import Details
from contracts.models import Forecast
from contracts.supply import LoadedContract
from core.exact import ZERO
from core.hours import DAY, month_of
from core.series import MissingDataError
from notices.events import Draft
from offers.deadlines import DayRule, Within
from offers.language.evaluation import NoValueError
from offers.pricing.lines import Quote

logger = logging.getLogger(__name__)
T = TypeVar("T")


@dataclass(frozen=True)
class Obstacle:
    """Why a step is held. Its fields are those of a `Hold`."""

    cause: str
    reason: str
    figures: dict[str, Any] = field(default_factory=dict)


class Book:
    def __init__(
        self,
        *,
        agreement: LoadedContract,
        account: AccountRow,
        allocator: Allocator,
        months: Iterable[MonthRow],
        unbooked: Iterable[FundRow],
        loader: BatchLoader,
    ) -> None:
        self.agreement, self.contract = agreement, agreement.contract
        self.loader, self.rules, self.day = loader, loader.rules, loader.day
        self.account = account
        self.allocator = allocator
        self.months = {row.month: row for row in months}  # the open and the stale ones
        self.unbooked = list(unbooked)
        # What the day has added.
        self.documents: list[Document] = []
        self.booked: list[FundRow] = []
        self.postings: list[Posting] = []
        self.estimates: list[Forecast] = []
        self.decided: list[Forecast] = []
        self.fines: list[Fine] = []  # new or decided
        self.late_charge_proposals: list[LateChargeProposal] = []  # likewise
        self.excesses: list[ExportExcess] = []
        self.notices: list[Draft] = []  # besides those that its documents and payments bring
        self.holds: dict[tuple[date, str], Obstacle] = {}
        self.is_replayed = False

    def month(self, month: date) -> MonthRow:
        if month not in self.months:
            self.months[month] = MonthRow(contract_id=self.contract.pk, month=month)
        return self.months[month]

    def closed_months(self, *, before: date) -> list[MonthRow]:
        """The latest first."""
        rows = {row.month: row for row in self.loader.closed_months[self.contract.pk]}
        rows |= {month: row for month, row in self.months.items() if row.is_closed}
        return [rows[month] for month in sorted(rows, reverse=True) if month < before]

    def attempt(self, month: date, step: Hold.Step, work: Callable[[], T]) -> T | None:
        """Runs a calculation that changes nothing. If it cannot be done, that step is held."""
        try:
            self._supplier()
            return work()
        except MissingDataError as error:
            self.holds[month, step] = Obstacle(error.cause, str(error))
        except NoValueError as error:
            reason = f"Формула пропозиції не дає значення: {error}"
            self.holds[month, step] = Obstacle(Hold.Cause.FORMULA, reason)
        except DatabaseError:
            raise
        except Exception as error:
            logger.exception("Pricing contract %s for %s failed", self.contract.number, month)
            self.holds[month, step] = describe_fault(error)
        return None

    def act_date(self, month: date) -> date:
        """The date that the month's act and purchase act bear."""
        supply = self.agreement.supply(month)
        return self.rules.act_date(supply.period, issued_date=self.day) if supply else self.day

    def tax_percent(self, name: str, month: date, dated: date | None = None) -> Decimal:
        day = self.rules.tax_date(month=month, issued_date=dated or self.day)
        return self.loader.rates.get(name, day)

    def set_due_date(self, document: Document, rule: DayRule | Within) -> None:
        document.due_date = self.loader.due_date(rule, month=document.month)
        if isinstance(rule, Within) and rule.from_receipt:
            Details(document).after_receipt = rule

    def draft(
        self,
        kind: Document.Kind,
        month: date,
        *,
        net: Decimal,
        vat_percent: Decimal | None = None,
        quote: Quote | None = None,
        dated: date | None = None,
        **fields: Any,
    ) -> Document:
        """A document that `issue` can take. VAT goes on top of `net` unless it is given."""
        if vat_percent is not None:
            fields.setdefault("vat", self.rules.arithmetic.percent(net, vat_percent))
        if quote is not None:
            fields = {"lines": quote.as_json(), "volume_wh": quote.volume_wh} | fields
        document = Document(
            contract=self.contract,
            kind=kind,
            month=month,
            dated=dated or self.day,
            issued_date=self.day,
            offer_version=self.agreement.version(month),
            net=net,
            vat_percent=vat_percent,
            **fields,
        )
        document.total = net + document.vat - document.withheld
        return document

    def demand(self, document: Document, claim: Decimal, due: DayRule | Within) -> Document:
        """Has a draft ask for `claim`, or give it back if it is negative."""
        document.claim, document.due_date = claim, None
        if claim > 0:
            self.set_due_date(document, due)
        return document

    def issue(self, document: Document) -> None:
        document.pk = self.loader.take_document_id()
        document.parties = snapshots.parties(self._supplier(), self.agreement, document.month)
        self.documents.append(document)
        if posting := postings.for_document(document):
            self.post(posting)
        opened = len(self.allocator.demands)
        self.allocator.post(document)
        for demand in self.allocator.demands[opened:]:
            Details(document).paid = demand.paid
        self.account.in_order_date = self.day + DAY

    def post(self, posting: Posting) -> None:
        self.postings.append(posting)
        self.account.energy -= posting.amounts.get(Purse.ENERGY, ZERO)
        self.account.sanctions -= posting.amounts.get(Purse.SANCTIONS, ZERO)

    def replay(self, *, also: Iterable[FundRow] = (), stored: History | None = None) -> None:
        """Allocates the whole history again, with `also` booked besides what is stored."""
        stored = stored or load_histories([self.contract.pk])[self.contract.pk]
        payments = {fund.id: fund for fund in (*stored.payments, *also)}
        documents = [*stored.documents, *self.documents]
        in_order = [payments[pk] for pk in sorted(payments)]
        self.allocator = replay(documents, in_order, stored.due_dates)
        self.is_replayed = True

    def finish(self) -> None:
        """Gives the day's documents their statement of the account, as the day leaves it."""
        self.account.booked_date = self.day
        statements = {purse: self._statement(purse) for purse in {d.purse for d in self.documents}}
        for document in self.documents:
            Details(document).statement = statements[document.purse]

    def _supplier(self) -> dict[str, Any]:
        if self.loader.supplier is None:
            raise MissingDataError("Немає реквізитів постачальника", cause=Hold.Cause.SUPPLIER)
        return self.loader.supplier

    def _statement(self, purse: str) -> dict[str, str]:
        """From the first of the month. With an act, of its month, so that it shows as charged."""
        acts = (each.dated for each in self.documents if each.kind == Document.Kind.ACT)
        since = month_of(min([self.day, *acts]))
        debits = defaultdict(Decimal, self.loader.turnover(since)[self.contract.pk, purse])
        for posting in self.postings:
            if posting.date >= since:
                debits[posting.kind] += posting.amounts.get(purse, ZERO)
        prepaid = sum((d.paid for d in self.allocator.advances() if d.purse == purse), ZERO)
        balance = getattr(self.account, purse)
        return snapshots.statement(since=since, balance=balance, debits=debits, prepaid=prepaid)


def describe_fault(error: Exception) -> Obstacle:
    reason = f"Збій розрахунку, потрібен розробник: {type(error).__name__}: {error}"
    return Obstacle(Hold.Cause.FAULT, reason[:500])
