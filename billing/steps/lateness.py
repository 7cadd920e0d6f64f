"""The monthly late-payment document: all that has accrued, less all that was billed.

Working from the whole history means that a payment entered late, or a corrected rate,
reverses exactly the lines that it made wrong.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import pairwise

from billing.books.book import Book, Obstacle
from billing.books.rows import DemandRow
from billing.models import Demand, Document, Hold, LateChargeProposal, Purse
from billing.models.details import OpeningDetails, PenaltyDetails
from billing.models.kinds import KINDS
from billing.steps.billed_charges import Billed
from contracts.models.parties import LateCharges
from core.exact import ZERO
from core.hours import DAY, Period, add_months, last_day_of, month_of
from core.series import MissingDataError
from offers.pricing.lateness import Charge, Debt, daily_charges, inflation_loss

Kind, Status = Document.Kind, LateChargeProposal.Status


def charge_for_lateness(book: Book) -> None:
    until, since = month_of(book.day), book.account.accrued_until
    month = add_months(until, -1)
    if since == until:
        if book.contract.pk in book.loader.waiting_for_indices:
            unbilled_inflation(book)  # Only to keep the hold, or to lift it.
        return
    if since is None:  # The account is new, so nothing on it can be overdue.
        book.account.accrued_until = until
        return
    if find_late_charge_mode(book) != LateCharges.CHARGE or _find_open_proposal(book):
        book.account.accrued_until = until  # One sum for all the months, cut at none of them.
    daily = book.attempt(month, Hold.Step.LATE_CHARGE, partial(unbilled_daily, book, until))
    book.account.accrued_until = since if daily is None else until
    if daily is not None:
        bill_or_propose(book, [*daily, *unbilled_inflation(book)], Period(since, until))


def find_late_charge_mode(book: Book) -> str:
    return book.contract.late_charges or book.rules.settings.late_charges


def bill_or_propose(
    book: Book, charges: Sequence[Charge], period: Period
) -> LateChargeProposal | None:
    """Gives the proposal that now waits, if any. What is in the consumer's favour never waits.

    Charges that were held back are never billed by a change of the setting alone.
    """
    mode, waiting = find_late_charge_mode(book), _find_open_proposal(book)
    total = sum((charge.amount for charge in charges), ZERO)
    if waiting:
        waiting.status, waiting.decided_date = Status.REPLACED, book.day
        book.late_charge_proposals.append(waiting)
        period = Period(waiting.first_day, period.end)
    if total <= 0 or (mode == LateCharges.CHARGE and not waiting):
        issue_late_charges(book, charges, period)
        return None
    proposal = LateChargeProposal(
        contract_id=book.contract.pk,
        first_day=period.start,
        last_day=period.last_day,
        amount=total,
        stored_charges=[charge.as_json() for charge in charges],
        proposed_date=book.day,
        status=Status.ACCRUED if mode == LateCharges.ACCRUE else Status.PROPOSED,
    )
    book.late_charge_proposals.append(proposal)
    return proposal


def recount_open_proposal(book: Book) -> None:
    """After a debt is written off or restored. If a rate is missing, approval will say so."""
    if (waiting := _find_open_proposal(book)) is None:
        return
    if not book.is_replayed:  # The stored demands do not know of the change yet.
        book.replay(also=book.booked)
    with suppress(MissingDataError):
        charges = unbilled_charges(book, waiting.period.end)
        if sum((charge.amount for charge in charges), ZERO) != waiting.amount:
            bill_or_propose(book, charges, waiting.period)


def _find_open_proposal(book: Book) -> LateChargeProposal | None:
    own = book.loader.late_charge_proposals[book.contract.pk]
    return next((each for each in own if each.status in each.OPEN), None)


def issue_late_charges(
    book: Book, charges: Sequence[Charge], period: Period | None
) -> Document | None:
    total = sum((charge.amount for charge in charges), ZERO)
    if not total:
        return None
    month = add_months(month_of(book.day), -1)
    document = book.draft(Kind.PENALTY, month, net=total, purse=Purse.SANCTIONS)
    details = PenaltyDetails(document)
    details.charges, details.period = charges, period
    book.issue(book.demand(document, total, document.offer_version.terms.late_payment.due))
    return document


def unbilled_charges(book: Book, until: date) -> list[Charge]:
    return [*unbilled_daily(book, until), *unbilled_inflation(book)]


def unbilled_daily(book: Book, until: date) -> list[Charge]:
    """The penalty and interest for the days before `until` that no document has billed."""
    billed, debts = load_billed_charges(book), list_debts(book)
    edges = {*billed.edges, book.account.accrued_until or date.min}
    periods = [Period(*pair) for pair in pairwise([*sorted(e for e in edges if e < until), until])]
    accrued = [
        charge
        for debt in debts
        if not debt.is_written_off
        for period in periods
        for charge in daily_charges(debt, period, book.loader.rates, book.rules.arithmetic)
    ]
    return billed.short_of(accrued, debts, inflation=False)


def unbilled_inflation(book: Book, *, unpaid_too: date | None = None) -> list[Charge]:
    """On debts that are paid in full, and on the others up to `unpaid_too` if it is given.

    A debt whose index is missing keeps what was billed for it, and leaves a hold.
    """
    billed, debts, accrued = load_billed_charges(book), list_debts(book), []
    standing = {c.document: c for c in +billed.charges if c.kind == "inflation"}
    for debt in (each for each in debts if not each.is_written_off):
        earlier = standing.get(debt.document)
        last_day = book.day
        if debt.at_end_of(book.day):
            last_day = max(unpaid_too or date.min, earlier.last_day if earlier else date.min)
        if debt.bears("inflation") and last_day > debt.due_date:
            try:
                loss = inflation_loss(debt, last_day, book.loader.rates, book.rules.arithmetic)
            except MissingDataError as error:
                book.holds[add_months(month_of(book.day), -1), Hold.Step.INFLATION] = Obstacle(
                    error.cause, str(error)
                )
                loss = earlier
            accrued += [loss] if loss else []
    return billed.short_of(accrued, debts, inflation=True)


def list_debts(book: Book) -> list[Debt]:
    """Every demand that is or was overdue, with today's payments counted."""
    falls: dict[int, list[tuple[date, Decimal]]] = defaultdict(list)
    demands: Sequence[Demand | DemandRow] = book.allocator.demands
    if not book.is_replayed:
        demands = late = book.loader.late_demands[book.contract.pk]
        for each in late:
            falls[each.document_id] = [(a.date, a.amount) for a in each.allocations.all()]
    for allocation in book.allocator.allocations:
        falls[allocation.demand.document_id].append((allocation.date, allocation.amount))
    debts = []
    for demand in demands:
        is_old_energy_debt = demand.kind == Kind.OPENING and demand.purse == Purse.ENERGY
        bears_charges = is_old_energy_debt or KINDS[demand.kind].bears_late_charges
        if not bears_charges or demand.is_conditional or demand.due_date > book.day:
            continue
        document, own = demand.document, falls[demand.document_id]
        terms = book.rules.catalogue.by_id(document.offer_version_id).terms.late_payment
        is_advance, last_day = demand.kind == Kind.ADVANCE, None
        if is_advance and terms.advances_until == "month_end":
            last_day = last_day_of(demand.month)
        if is_advance and demand.closed_date:  # An act may come before its month ends.
            last_day = min(last_day or date.max, demand.closed_date - DAY)
        debt = (document.number, demand.amount, demand.due_date, terms, own, is_advance)
        since = OpeningDetails(document).charged_from
        debts.append(Debt(*debt, last_day, since, demand.is_written_off))
    return debts


def load_billed_charges(book: Book) -> Billed:
    proposals = book.loader.late_charge_proposals[book.contract.pk]
    forgone = [each for each in proposals if each.status == Status.WAIVED]
    return Billed.of(book.loader.late_charge_documents[book.contract.pk], forgone)
