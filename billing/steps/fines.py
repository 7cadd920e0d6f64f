"""The fines that a month's forecast earned, at the close and after every correction."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from billing.books.book import Book
from billing.documents.pricing_inputs import PricingInputs
from billing.models import Document, Fine, Hold, Purse
from billing.models.details import ChargeDetails
from billing.steps.workings import (
    as_json,
    explain_calculation,
    explain_difference,
    explain_excused_hours,
)
from core.exact import ZERO
from offers.deadlines import Within
from offers.pricing.explanation import Step, in_words, steps_behind, with_numbers
from offers.pricing.month import PricedFine, price_fine
from offers.pricing.outages import Spans, excuse_hours

Status = Fine.Status


@dataclass(frozen=True, kw_only=True)
class FineQuote:
    """The whole fine as it stands today, whatever has been proposed or charged."""

    name: str
    label: str
    month: date
    amount: Decimal
    working: Sequence[Step]
    due: Within
    is_provisional: bool = False  # an act that it needs is not issued yet
    follows_payments: bool = False  # and so stands as it is once approved
    inputs: Mapping[str, Any] = field(default_factory=dict)


def review_fines(book: Book, pricing: PricingInputs, *, earlier: Sequence[Fine]) -> bool:
    """Whether every fine could be worked out. Expected figures earn none."""
    if pricing.expects:
        return True
    is_complete, month = True, pricing.supply.month
    for name in pricing.supply.terms.fines:
        own = [fine for fine in earlier if fine.name == name]
        if _is_waived(own) and not sum_charged(own):
            continue
        excused = find_excused_hours(own)
        inputs = excuse_hours(pricing.inputs, excused) if excused else pricing.inputs
        priced = book.attempt(month, Hold.Step.FINE, partial(price_fine, inputs, name))
        if priced is None:
            is_complete = False
        elif priced.amount or own:
            update_fine(book, quote_fine(pricing, name, priced, excused), own)
    return is_complete


def find_excused_hours(fines: Sequence[Fine]) -> Mapping[str, Spans]:
    """By EIC, the outages that staff have left out of this fine. Its corrections do so too."""
    issued = (fine.inputs for fine in reversed(fines) if fine.document_id)
    return next((inputs["excused"] for inputs in issued if "excused" in inputs), {})


def update_fine(book: Book, quote: FineQuote, earlier: Sequence[Fine]) -> Fine | None:
    """`earlier` are the rows of this one fine. Gives the proposal that now waits, if any."""
    fine = draft_fine(book, quote, sum_charged(earlier))
    for waiting in (row for row in earlier if row.status == Status.PROPOSED):
        if _gist(waiting) == _gist(fine):
            return waiting
    mark_replaced(book, earlier)
    if fine.amount > 0 and not _is_waived(earlier):
        book.fines.append(fine)
        return fine
    if fine.amount < 0 and not fine.is_provisional:
        issue_fine(book, fine)  # What was fined in error goes back without waiting for anyone.
    return None


def issue_fine(
    book: Book, fine: Fine, *, basis: Document | None = None, waiver: str | None = None
) -> Document:
    """Turns a proposal into a document: an invoice, or a credit if the amount is negative."""
    document = book.draft(
        Document.Kind.FINE,
        fine.month,
        net=fine.amount,
        purse=Purse.SANCTIONS,
        inputs=fine.inputs,
        basis=basis,
    )
    details = ChargeDetails(document)
    details.name, details.label, details.working = fine.name, fine.label, fine.working
    if waiver is not None:
        details.grounds = details.waiver = waiver
    book.issue(book.demand(document, fine.amount, Within(**fine.due)))
    fine.status, fine.decided_date, fine.document = Status.APPROVED, book.day, document
    book.fines.append(fine)
    return document


def sum_charged(fines: Iterable[Fine]) -> Decimal:
    """What was invoiced, less what was credited back."""
    return sum((fine.amount for fine in fines if fine.document_id), ZERO)


def mark_replaced(book: Book, fines: Iterable[Fine]) -> None:
    for fine in fines:
        if fine.status == Status.PROPOSED:
            fine.status, fine.decided_date = Status.REPLACED, book.day
            book.fines.append(fine)


def _is_waived(fines: Iterable[Fine]) -> bool:
    return any(fine.status == Status.WAIVED for fine in fines)


def _gist(fine: Fine) -> object:
    return fine.month, fine.label, fine.amount, fine.is_provisional


def quote_fine(
    pricing: PricingInputs, name: str, priced: PricedFine, excused: Mapping[str, Spans]
) -> FineQuote:
    terms = pricing.supply.terms
    rule = terms.fines[name]
    numbers = with_numbers(terms, rule.formula, priced.figures)
    return FineQuote(
        name=name,
        label=rule.label,
        month=pricing.supply.month,
        amount=priced.amount,
        working=[
            *([explain_excused_hours(excused)] if excused else []),
            *steps_behind(terms, [rule.formula], priced.figures),
            explain_calculation(rule.label, in_words(terms, rule.formula), numbers, priced.amount),
        ],
        due=rule.due,
        inputs=pricing.record | {"excused": excused} if excused else pricing.record,
    )


def draft_fine(book: Book, quote: FineQuote, already: Decimal) -> Fine:
    """For what the quote adds to the sum that is `already` charged."""
    return Fine(
        contract_id=book.contract.pk,
        month=quote.month,
        name=quote.name,
        label=quote.label,
        amount=quote.amount - already,
        working=as_json([*quote.working, *explain_difference(quote.amount, already)]),
        inputs=quote.inputs,
        due=quote.due.model_dump(),
        is_provisional=quote.is_provisional,
        proposed_date=book.day,
    )
