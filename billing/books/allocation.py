"""Which money pays which demand: the rules of allocation, in memory and with no queries.

The daily run feeds an allocator one event at a time. When a payment arrives out of order or is
reversed, `replay` feeds a new allocator the contract's whole history, through the same rules.
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal

from billing.books.rows import AllocationRow, DemandRow, FundRow
from billing.models import Document
from billing.models.details import (
    ActDetails,
    AdvanceDetails,
    OpeningDetails,
    ScheduleDetails,
    WaivableDetails,
)
from billing.models.kinds import Effect
from core.exact import ZERO

Kind = Document.Kind


class Allocator:
    def __init__(self, demands: Iterable[DemandRow] = (), funds: Iterable[FundRow] = ()) -> None:
        self.demands = list(demands)  # in the order of issue
        self.funds = list(funds)  # oldest first
        self.allocations: list[AllocationRow] = []  # only those made here
        self.due_dates: Mapping[int, date] = {}  # by document id, where a late receipt moved one

    def receive(self, fund: FundRow) -> None:
        """To what the purpose names, then to the earliest due. What is left is credit."""
        self.funds.append(fund)
        parts = [
            (_naming_rank(fund, demand), due_date, demand, rest)
            for demand in self.unpaid(fund.purse)
            for due_date, rest in _steps(demand)
        ]
        for _, _, demand, rest in sorted(parts, key=lambda part: part[:2]):
            self._spend(fund, demand, fund.date, leaving=rest)

    def post(self, document: Document) -> None:
        match document.spec.effect:
            case Effect.CLOSE_MONTH:
                self._close_month(document)
            case Effect.INVOICE_ACT:
                self._invoice_rest_of_act(document)
            case Effect.LOWER_ADVANCES:
                self._lower_advances(document)
            case Effect.RELEASE_REFUND:
                self._release_refund(document)
            case Effect.RESCHEDULE:
                self._reschedule(document)
            case Effect.WRITE_OFF:
                self._write_off(document)
            case Effect.BRING_FORWARD if OpeningDetails(document).is_prepayment:
                self._hold_prepayment(document)
            case _ if document.claim > 0:
                self._apply_credit(self._open(document), document.issued_date)
            case _:
                self._give_back(document, -document.claim)

    def unpaid(self, purse: str) -> list[DemandRow]:
        """Earliest due first."""
        owed = (demand for demand in self.demands if demand.purse == purse and demand.outstanding)
        return sorted(owed, key=lambda demand: demand.due_date)

    def advances(self, month: date | None = None) -> list[DemandRow]:
        """Those that no act has closed yet."""
        return [
            demand
            for demand in self.demands
            if demand.kind == Kind.ADVANCE and not demand.closed_date
            if month in (None, demand.month)
        ]

    def uninvoiced_acts(self) -> list[DemandRow]:
        return [demand for demand in self.demands if demand.kind == Kind.ACT and demand.outstanding]

    def credit(self, purse: str) -> Decimal:
        return sum((fund.unspent for fund in self.funds if fund.purse == purse), ZERO)

    def _close_month(self, act: Document) -> None:
        advances = self.advances(act.month)
        prepaid = sum((advance.paid for advance in advances), ZERO)
        for advance in advances:
            advance.closed_date, advance.is_live = act.issued_date, False
        if act.claim > 0:
            demand = self._open(act)
            demand.paid = min(prepaid, act.claim)
            self._record(demand, demand.paid, act.issued_date)
            self._apply_credit(demand, act.issued_date)
        surplus = max(prepaid - act.claim, ZERO)
        kept = min(surplus, ActDetails(act).to_refund)
        self._give_back(act, surplus - kept)
        if kept:  # The refund is the very next document, and takes it.
            self.funds.append(_fund_from(act, kept))

    def _hold_prepayment(self, opening: Document) -> None:
        """It stands as a paid advance, so that it waits for its month's act."""
        demand = self._open(opening)
        demand.kind = Kind.ADVANCE
        demand.amount = demand.paid = -opening.claim
        self._record(demand, demand.paid, opening.issued_date)

    def _release_refund(self, note: Document) -> None:
        """A refund is a demand that credit covers. Cancelled, it gives that credit back."""
        demand = next(each for each in self.demands if each.document_id == note.basis_id)
        self._lower(demand, demand.outstanding, note.issued_date)
        freed, demand.paid, demand.lowered = demand.paid, ZERO, demand.amount
        self._give_back(note, freed)

    def _reschedule(self, document: Document) -> None:
        steps = {debt["document"]: debt["steps"] for debt in ScheduleDetails(document).debts}
        for demand in self.demands:
            if demand.document_id in steps:
                demand.schedule_id, demand.steps = document.pk, steps[demand.document_id]
            elif document.basis_id and demand.schedule_id == document.basis_id:
                demand.schedule_id, demand.steps = None, []

    def _write_off(self, note: Document) -> None:
        """In a replay the debt may prove better paid than the note knew. The rest is credit."""
        if note.claim > 0:
            return  # It restores a debt, and the replay that follows leaves the write-off out.
        demand = next(each for each in self.demands if each.document_id == note.basis_id)
        lost = min(demand.outstanding, -note.claim)
        self._lower(demand, lost, note.issued_date)
        demand.is_written_off = bool(lost) and not demand.outstanding
        self._give_back(note, -note.claim - lost)

    def _invoice_rest_of_act(self, final: Document) -> None:
        """The debt moves from the act to the invoice, which gives it a due date.

        In a replay the act may prove better paid than the invoice knew, and less moves.
        """
        day, moved = final.issued_date, ZERO
        for act in self.uninvoiced_acts():
            if act.month == final.month:
                moved = min(act.outstanding, final.claim)
                self._lower(act, moved, day)
        demand = self._open(final)
        self._lower(demand, final.claim - moved, day)

    def _lower_advances(self, note: Document) -> None:
        """What is unpaid goes first, the latest demand first. Money above that is credit.

        Other sites' increases, which the note `spares`, are touched only if nothing else is left.
        """
        left, freed = -note.claim, ZERO
        advances = sorted(self.advances(note.month), key=lambda d: (d.is_conditional, d.due_date))
        spared = AdvanceDetails(note).spares
        for is_spared in (False, True):
            demands = [d for d in reversed(advances) if (d.document_id in spared) == is_spared]
            for demand in demands:
                unpaid = min(left, demand.outstanding)
                self._lower(demand, unpaid, note.issued_date)
                left -= unpaid
            for demand in demands:
                overpaid = min(left, demand.paid)
                demand.paid -= overpaid
                demand.lowered += overpaid
                demand.is_live = _is_live(demand)
                left -= overpaid
                freed += overpaid
        self._give_back(note, freed)

    def _open(self, document: Document) -> DemandRow:
        demand = DemandRow(
            contract_id=document.contract_id,
            document_id=document.pk,
            known_document=document,
            kind=document.kind,
            purse=document.purse,
            month=document.month,
            due_date=self.due_dates.get(document.pk) or document.due_date or document.issued_date,
            amount=document.claim,
            is_conditional=AdvanceDetails(document).is_conditional,
        )
        self.demands.append(demand)
        return demand

    def _give_back(self, document: Document, amount: Decimal) -> None:
        """It counts as a payment made that day, with no purpose."""
        if amount > 0:
            self.receive(_fund_from(document, amount))

    def _apply_credit(self, demand: DemandRow, day: date) -> None:
        for fund in self.funds:
            if fund.purse == demand.purse:
                self._spend(fund, demand, day)

    def _spend(
        self, fund: FundRow, demand: DemandRow, day: date, *, leaving: Decimal = ZERO
    ) -> None:
        amount = min(fund.unspent, max(demand.outstanding - leaving, ZERO))
        fund.unspent -= amount
        demand.paid += amount
        self._record(demand, amount, day, fund)

    def _lower(self, demand: DemandRow, amount: Decimal, day: date) -> None:
        demand.lowered += amount
        self._record(demand, amount, day)

    def _record(
        self, demand: DemandRow, amount: Decimal, day: date, fund: FundRow | None = None
    ) -> None:
        if amount:
            self.allocations.append(AllocationRow(demand, fund, day, amount))
            demand.settled_date = None if demand.outstanding else day
            demand.is_live = _is_live(demand)


def _fund_from(document: Document, amount: Decimal) -> FundRow:
    return FundRow(
        contract_id=document.contract_id,
        purse=document.purse,
        date=document.issued_date,
        booked_date=document.issued_date,
        amount=amount,
        unspent=amount,
        document_id=document.pk,
        # A waiver cancels the very document that it is for.
        named_documents=[] if WaivableDetails(document).waiver is None else [document.basis_id],
    )


def _steps(demand: DemandRow) -> Iterator[tuple[date, Decimal]]:
    """When each part of it is due, and what may be left after that part."""
    for day, rest in demand.steps:
        yield date.fromisoformat(day), Decimal(rest)
    if not demand.steps:
        yield demand.due_date, ZERO


def _is_live(demand: DemandRow) -> bool:
    return bool(demand.outstanding or (demand.kind == Kind.ADVANCE and demand.paid))


def _naming_rank(fund: FundRow, demand: DemandRow) -> int:
    if {demand.document_id, demand.schedule_id} & set(fund.named_documents):
        return 0
    return 1 if demand.month.isoformat() in fund.named_months else 2


def replay(
    documents: Iterable[Document], payments: Iterable[FundRow], due_dates: Mapping[int, date]
) -> Allocator:
    """As if each payment had been booked on its own date.

    A day goes: opening balances, payments, documents. A payment that names one of its own day's
    documents comes after the one that it `follows`.
    """
    events: list[tuple[date, float, FundRow | Document]] = []
    places, restored = {}, set()
    for place, document in enumerate(documents, start=1):
        places[document.pk] = place
        if document.kind == Kind.WRITE_OFF and document.claim > 0:
            restored.add(document.basis_id)
        is_opening = document.kind == Kind.OPENING
        events.append((document.issued_date, -1 if is_opening else place, document))
    for fund in payments:
        events.append((fund.date, places[fund.follows_id] + 0.5 if fund.follows_id else 0, fund))
    allocator = Allocator()
    allocator.due_dates = due_dates
    for _, _, event in sorted(events, key=lambda event: event[:2]):
        if isinstance(event, FundRow):
            event.unspent = event.amount
            allocator.receive(event)
        elif event.pk not in restored:
            allocator.post(event)
    return allocator
