"""What the money on one of a contract's balances pays for, read from its open book.

A use is named `energy:2025-02` or `share:2025-02` by what was billed and for which month,
`opening:17` by its document, or is `CREDIT` or `REFUND`. A balance's uses add up to the money
paid in. A negative one, such as a compensation, pays for others as untaxed money does.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from billing.books.book import Book
from billing.books.rows import DemandRow
from billing.models import Document
from billing.models.details import ActDetails, WriteOffDetails
from billing.models.kinds import KINDS, Entries
from core.exact import ZERO

Kind = Document.Kind
CREDIT, REFUND, ENERGY, OPENING = "credit", "refund", "energy", "opening"
_FOR_ENERGY = {Kind.ADVANCE, Kind.DECREASE, Kind.ACT, Kind.FINAL, Kind.ADJUSTMENT, Kind.OFFSET}
_NO_CHARGE = (Entries.NONE, Entries.PURCHASE, Entries.SET_OFF, Entries.WRITE_OFF)
CHARGE_KINDS = frozenset(kind for kind, spec in KINDS.items() if spec.entries not in _NO_CHARGE)


class Charge(NamedTuple):
    """A document that moved a balance. The fields are `Document`'s."""

    pk: int
    kind: str
    month: date
    purse: str
    dated: date
    total: Decimal
    vat_percent: Decimal | None
    lines: Sequence[dict[str, Any]]
    details: dict[str, Any] | None = None  # only the first event needs them

    @property
    def use(self) -> str:
        return name_use(self.kind, self.month, self.pk)

    @property
    def paid_at_issue(self) -> Decimal:
        details = ActDetails(self)  # type: ignore[arg-type]
        return details.paid + details.set_off


def name_use(kind: str, month: date, document_id: int) -> str:
    if kind == Kind.REFUND:  # The money stays the consumer's credit until it leaves.
        return CREDIT
    if kind == Kind.OPENING:
        return f"{OPENING}:{document_id}"
    return f"{ENERGY if kind in _FOR_ENERGY else kind}:{month.year}-{month.month:02}"


def name_demand(demand: DemandRow) -> str:
    return name_use(demand.kind, demand.month, demand.document_id)


def name_written_off(note: Document) -> str:
    """The use of the debt that it writes off or restores."""
    details = WriteOffDetails(note)
    return name_use(details.debt_kind, note.month, details.debt)


def list_touched_uses(book: Book, purse: str) -> dict[str, date]:
    """With their months: those that the day's documents and allocations may have changed."""
    touched = {name_use(d.kind, d.month, d.pk): d.month for d in book.documents if d.purse == purse}
    for allocation in book.allocator.allocations:
        if allocation.demand.purse == purse:
            touched[name_demand(allocation.demand)] = allocation.demand.month
    return touched


def measure_uses(
    book: Book,
    purse: str,
    charges: Iterable[Charge],
    write_offs: Iterable[Document],
    only: Collection[str] | None,
) -> dict[str, Decimal]:
    """All but `REFUND`. A bill counts as far as it is paid, and an advance by its money."""
    uses: dict[str, Decimal] = defaultdict(Decimal)
    credit = getattr(book.account, purse)
    for charge in charges:
        uses[charge.use] += charge.total
    for note in write_offs:  # No money paid that part, though no demand asks for it.
        if note.purse == purse:
            uses[name_written_off(note)] += note.total
    for demand in book.allocator.demands:
        if demand.purse != purse or demand.closed_date or demand.kind == Kind.REFUND:
            continue
        paid_for = demand.paid if demand.kind == Kind.ADVANCE else -demand.outstanding
        if paid_for:
            uses[name_demand(demand)] += paid_for
            credit -= paid_for
    uses[CREDIT] = credit
    return {use: sum_ for use, sum_ in uses.items() if sum_ != ZERO and (not only or use in only)}
