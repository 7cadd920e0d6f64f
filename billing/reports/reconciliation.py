"""The supplier's side of a reconciliation act, read from the ledger."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError

from billing.documents.pdf.words import sum_in_words
from billing.models import Entry
from billing.reports.statements import Statement, StatementRow, build_statement
from contracts.models import Consumer, Contract, Supplier
from core.database import snapshot
from core.exact import ZERO
from core.formats import NO_BREAK_SPACE, format_date, format_uah

TITLE = "Акт звіряння взаєморозрахунків"
SECTION_TITLES = {
    Entry.Account.ENERGY.value: "Розрахунки за електричну енергію",
    Entry.Account.SANCTIONS.value: "Розрахунки за санкціями та іншими платежами",
    Entry.Account.PAYABLE.value: "Розрахунки за відпущену в мережу електричну енергію",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Line:
    """A row of the printed table: an operation or, with no day, a balance or the turnovers."""

    title: str
    debit: Decimal | None
    credit: Decimal | None
    day: date | None = None
    note: str = ""


@dataclass(frozen=True)
class BalanceTurnover:
    title: str
    statement: Statement
    conclusion: str

    def lines(self) -> Iterator[Line]:
        books = self.statement
        yield _balance(f"Сальдо на початок дня {format_date(books.first_day)}", books.opening)
        yield from map(_operation, books.rows)
        yield Line(title="Обороти за період", debit=books.debit, credit=books.credit)
        yield _balance(f"Сальдо на кінець дня {format_date(books.last_day)}", books.closing)


@dataclass(frozen=True, kw_only=True)
class Reconciliation:
    supplier: Supplier
    contracts: Sequence[Contract]  # of one consumer
    first_day: date
    last_day: date
    made_date: date
    sections: list[BalanceTurnover]

    title = TITLE

    @property
    def consumer(self) -> Consumer:
        return self.contracts[0].consumer

    @property
    def subject(self) -> str:
        period = f"за період з {format_date(self.first_day)} по {format_date(self.last_day)}"
        if len(self.contracts) > 1:
            return f"{period} за всіма договорами"
        return f"{period} за договором {self.contracts[0].reference}"

    @property
    def is_empty(self) -> bool:
        return not any(_is_in_use(section.statement) for section in self.sections)

    @property
    def owed_to_supplier(self) -> Decimal:
        return sum((max(-each.statement.closing, ZERO) for each in self.sections), ZERO)

    @property
    def owed_to_consumer(self) -> Decimal:
        return sum((max(each.statement.closing, ZERO) for each in self.sections), ZERO)

    @property
    def summary(self) -> str:
        """Of several contracts. One's credit does not pay another's debt, so they stay apart."""
        if len(self.contracts) == 1:
            return ""
        return (
            f"Разом за всіма договорами на кінець дня {format_date(self.last_day)} заборгованість"
            f" на користь Постачальника становить {format_uah(self.owed_to_supplier)},"
            f" а на користь Споживача — {format_uah(self.owed_to_consumer)}."
        )

    @property
    def preamble(self) -> str:
        return (
            f"Ми, що нижче підписалися, представники Постачальника, {self.supplier.name},"
            f" з однієї сторони, та Споживача, {self.consumer.name}, з іншої сторони,"
            " склали цей акт про те, що стан взаємних розрахунків за даними обліку такий"
            " (у гривнях):"
        )


def reconcile(
    contract: Contract, *, first_day: date, last_day: date, today: date
) -> Reconciliation:
    return reconcile_contracts([contract], first_day=first_day, last_day=last_day, today=today)


def reconcile_contracts(
    contracts: Sequence[Contract], *, first_day: date, last_day: date, today: date
) -> Reconciliation:
    """Both days are included. A contract has its energy section, and the others when in use.

    One with no balance and no operation is left out, unless all are such.
    """
    check_period(last_day, today)
    with snapshot():  # A set-off stands in two sections, and must be in both or in neither.
        supplier = Supplier.objects.first() or Supplier()
        books = {
            contract: [
                build_statement(contract, purse=account, first_day=first_day, last_day=last_day)
                for account in SECTION_TITLES
            ]
            for contract in contracts
        }
    books = {contract: own for contract, own in books.items() if any(map(_is_in_use, own))} or books
    sections = []
    for contract, statements in books.items():
        whose = f" за договором {contract.reference}" if len(books) > 1 else ""
        for each in statements:
            if each.purse == Entry.Account.ENERGY or _is_in_use(each):
                conclusion = _conclusion(each, supplier, contract)
                sections.append(
                    BalanceTurnover(SECTION_TITLES[each.purse] + whose, each, conclusion)
                )
    return Reconciliation(
        supplier=supplier,
        contracts=list(books),
        first_day=first_day,
        last_day=last_day,
        made_date=today,
        sections=sections,
    )


def check_period(last_day: date, today: date) -> None:
    if last_day > today:
        raise ValidationError(
            f"Звірити можна лише дні, що вже настали: не пізніше за {format_date(today)}.",
            code="bad_period",
        )


def _is_in_use(statement: Statement) -> bool:
    return bool(statement.opening or statement.rows)


def _balance(title: str, balance: Decimal) -> Line:
    """The consumer's debt is a debit in the supplier's books."""
    if not balance:
        return Line(title=title, debit=ZERO, credit=ZERO)
    return Line(title=title, debit=max(-balance, ZERO) or None, credit=max(balance, ZERO) or None)


def _operation(row: StatementRow) -> Line:
    title = row.title.replace("№ ", f"№{NO_BREAK_SPACE}")
    if row.document:
        title += row.document.for_month
    elif row.payment and row.payment.reference:
        title += f", банківський документ {row.payment.reference}"
    return Line(
        day=row.date, title=title, note=row.note, debit=row.debit or None, credit=row.credit or None
    )


def _conclusion(statement: Statement, supplier: Supplier, contract: Contract) -> str:
    start = f"За даними Постачальника на кінець дня {format_date(statement.last_day)}"
    if not statement.closing:
        return f"{start} заборгованість відсутня."
    amount = abs(statement.closing)
    creditor = (
        f"Споживача, {contract.consumer.name},"
        if statement.closing > 0
        else f"Постачальника, {supplier.name},"
    )
    return (
        f"{start} заборгованість на користь {creditor} становить {format_uah(amount)}"
        f" ({sum_in_words(amount).lower()})."
    )
