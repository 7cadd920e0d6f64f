"""All that a contract owes as of a day: the debt, and what paying late has cost so far.

Late charges are cut into lines as the monthly documents cut them, so the two agree to the kopeck.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import TypeAdapter

from billing.books.batch import read_book
from billing.books.book import Book
from billing.books.history import load_histories
from billing.books.refusals import refusing_missing_data
from billing.books.rows import AllocationRow
from billing.dunning.arrears import arrears
from billing.models import Document, Purse
from billing.models.details import PenaltyDetails
from billing.steps.lateness import list_debts, load_billed_charges, unbilled_daily
from contracts.models import Contract
from core.database import snapshot
from core.exact import ZERO
from core.formats import format_date, format_uah
from core.hours import DAY, add_months, last_day_of
from offers.pricing.lateness import CHARGE_LABELS, Charge, inflation_loss

Kind = Document.Kind
# An advance ends with its month's act, and an act's debt is asked for by its invoice.
NOT_DEBTS = (Kind.ADVANCE, Kind.ACT, Kind.PENALTY)
INDEX_LAG_MONTHS = 3


@dataclass(frozen=True)
class Fall:
    day: date
    title: str
    amount: Decimal


@dataclass(frozen=True)
class ClaimedDebt:
    document_id: int
    title: str
    month: date
    purse: str
    due_date: date
    amount: Decimal
    falls: list[Fall]
    owed: Decimal  # overdue

    @property
    def repaid(self) -> Decimal:
        return sum((fall.amount for fall in self.falls), ZERO)

    @property
    def deferred(self) -> Decimal:
        """By a repayment schedule."""
        return self.amount - self.repaid - self.owed


@dataclass(frozen=True)
class Calculation:
    as_of: date
    debts: list[ClaimedDebt]
    charges: list[Charge]  # from each debt's first day of delay
    late_due: Decimal  # what is unpaid of them
    unbilled: Decimal  # what no monthly document has asked for yet
    penalty_ids: list[int]  # the monthly documents that are unpaid
    indexed_until: date

    @property
    def energy_due(self) -> Decimal:
        return sum((debt.owed for debt in self.debts if debt.purse == Purse.ENERGY), ZERO)

    @property
    def sanctions_due(self) -> Decimal:
        return self.total - self.energy_due

    @property
    def total(self) -> Decimal:
        return sum((debt.owed for debt in self.debts), self.late_due)

    @property
    def summary(self) -> list[tuple[str, Decimal]]:
        """The parts of the total."""
        accrued = {
            label: sum((charge.amount for charge in self.charges if charge.kind == kind), ZERO)
            for kind, label in CHARGE_LABELS.items()
        }
        parts = {
            "Основний борг": self.energy_due,
            **accrued,
            "З цих нарахувань уже сплачено або списано": self.late_due - sum(accrued.values()),
            "Штрафи та інші платежі": self.sanctions_due - self.late_due,
        }
        return [(label, amount) for label, amount in parts.items() if amount]

    def as_json(self) -> dict[str, Any]:
        return dict(_STORED.dump_python(self, mode="json"))

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Calculation":
        return _STORED.validate_python(stored)


_STORED = TypeAdapter(Calculation)


@snapshot()
def calculate_claim(contract: Contract, *, as_of: date) -> Calculation:
    """That day is included. Later documents and payments are not."""
    book, history = read_book(contract, today=as_of), load_histories([contract.pk])[contract.pk]
    issued = [each for each in history.documents if each.issued_date <= as_of]
    paid = [each for each in history.payments if each.date <= as_of]
    book.replay(also=book.unbooked, stored=replace(history, documents=issued, payments=paid))
    book.loader.late_charge_documents[contract.pk] = [d for d in issued if d.kind == Kind.PENALTY]

    indexed_until = _find_last_indexed_day(book)
    with refusing_missing_data():
        unbilled = [*unbilled_daily(book, as_of + DAY), *_accrue_inflation(book, indexed_until)]
    unpaid = [demand for demand in book.allocator.demands if demand.outstanding]
    penalties = [demand for demand in unpaid if demand.kind == Kind.PENALTY]
    # A debt that was paid together with all its late charges is history.
    unsettled = {demand.document.number for demand in unpaid}
    unsettled.update(charge.document for charge in unbilled)
    unsettled.update(c.document for d in penalties for c in PenaltyDetails(d.document).charges)
    charges = load_billed_charges(book).list_standing(after=unbilled)
    not_billed = sum((charge.amount for charge in unbilled), ZERO)
    late_due = sum((demand.outstanding for demand in penalties), not_billed)
    return Calculation(
        as_of=as_of,
        debts=_list_overdue(book),
        charges=[charge for charge in charges if charge.document in unsettled],
        late_due=max(late_due - book.allocator.credit(Purse.SANCTIONS), ZERO),
        unbilled=not_billed,
        penalty_ids=[demand.document_id for demand in penalties],
        indexed_until=indexed_until,
    )


def _find_last_indexed_day(book: Book) -> date:
    """An index comes out in the next month. If none is recent, a debt that needs one refuses."""
    recent = (add_months(book.day, -back) for back in range(INDEX_LAG_MONTHS + 1))
    month = next((each for each in recent if book.loader.rates.find("cpi", each)), book.day)
    return min(last_day_of(month), book.day)


def _accrue_inflation(book: Book, last_day: date) -> list[Charge]:
    """Unlike the monthly document, a claim does not wait until the debt is paid."""
    debts, rates, arithmetic = list_debts(book), book.loader.rates, book.rules.arithmetic
    losses = (
        inflation_loss(debt, last_day, rates, arithmetic)
        for debt in debts
        if debt.bears("inflation") and not debt.is_written_off
    )
    return load_billed_charges(book).short_of(filter(None, losses), debts, inflation=True)


def _list_overdue(book: Book) -> list[ClaimedDebt]:
    falls = defaultdict(list)
    for row in book.allocator.allocations:
        falls[row.demand.document_id].append(Fall(row.date, _name_fall(row), row.amount))
    found = []
    for demand in sorted(book.allocator.demands, key=lambda demand: demand.due_date):
        if demand.kind not in NOT_DEBTS and (owed := arrears(demand, book.day)):
            invoice = demand.document
            title = f"{invoice} від {format_date(invoice.dated)}"
            if invoice.kind == Kind.FINAL and (act := invoice.basis):
                title += (
                    f" за актом № {act.number} від {format_date(act.dated)}"
                    f" на {format_uah(act.total)}"
                )
            about = (demand.month, demand.purse, demand.due_date, demand.amount)
            found.append(ClaimedDebt(invoice.pk, title, *about, falls[invoice.pk], owed))
    return found


def _name_fall(row: AllocationRow) -> str:
    if row.fund is None:
        return "Зменшено"
    if row.fund.payment_id is None:
        return "Зараховано переплату"
    return f"Платіж від {format_date(row.fund.date)} на {format_uah(row.fund.amount)}"
