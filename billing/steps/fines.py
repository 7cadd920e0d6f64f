"""The fines that a month's forecast earned, at the close and after every correction."""

from collections.abc import Sequence
from dataclasses import asdict
from decimal import Decimal
from functools import partial

from billing.book import Book
from billing.evidence import Evidence
from billing.models import Document, Fine, Hold, Purse
from market.exact import ZERO
from market.formats import format_money
from offers.deadlines import Within
from offers.explanation import Step, in_words, steps_behind, with_numbers
from offers.pricing import PricedFine, price_fine


def review_fines(book: Book, evidence: Evidence, *, earlier: Sequence[Fine]) -> bool:
    """Whether every fine could be worked out."""
    is_complete, month = True, evidence.supply.month
    for name in evidence.supply.terms.fines:
        own = [fine for fine in earlier if fine.name == name]
        if any(fine.status == Fine.Status.WAIVED for fine in own):
            continue
        priced = book.attempt(month, Hold.Step.FINE, partial(price_fine, evidence.inputs, name))
        if priced is None:
            is_complete = False
        else:
            _bring_up_to_date(book, evidence, name, priced, own)
    return is_complete


def issue_fine(book: Book, fine: Fine) -> Document:
    """Turns a proposal into a document: an invoice, or a credit if the amount is negative."""
    document = book.draft(
        Document.Kind.FINE,
        fine.month,
        net=fine.amount,
        purse=Purse.SANCTIONS,
        inputs=fine.inputs,
        details={"name": fine.name, "label": fine.label, "working": fine.working},
    )
    book.issue(book.demand(document, fine.amount, Within(**fine.due)))
    fine.status, fine.decided_date, fine.document = Fine.Status.APPROVED, book.day, document
    book.fines.append(fine)
    return document


def _bring_up_to_date(
    book: Book, evidence: Evidence, name: str, priced: PricedFine, earlier: Sequence[Fine]
) -> None:
    approved = sum((f.amount for f in earlier if f.status == Fine.Status.APPROVED), ZERO)
    waiting = [fine for fine in earlier if fine.status == Fine.Status.PROPOSED]
    difference = priced.amount - approved
    if difference == sum(fine.amount for fine in waiting):
        return
    for fine in waiting:
        fine.status, fine.decided_date = Fine.Status.REPLACED, book.day
        book.fines.append(fine)
    if difference > 0:
        book.fines.append(_proposal(book, evidence, name, priced, approved))
    elif difference < 0:  # What was fined in error goes back without waiting for anyone.
        issue_fine(book, _proposal(book, evidence, name, priced, approved))


def _proposal(
    book: Book, evidence: Evidence, name: str, priced: PricedFine, approved: Decimal
) -> Fine:
    terms = evidence.supply.terms
    rule, total = terms.fines[name], format_money(priced.amount)
    numbers = with_numbers(terms, rule.formula, priced.figures)
    steps = [
        *steps_behind(terms, [rule.formula], priced.figures),
        Step(rule.label, in_words(terms, rule.formula), numbers, total, "грн"),
    ]
    if approved:
        words, difference = "перерахований штраф − уже нарахований", priced.amount - approved
        numbers = f"{total} − {format_money(approved)}"
        steps.append(Step("Різниця", words, numbers, format_money(difference), "грн"))
    return Fine(
        contract_id=book.contract.pk,
        month=evidence.supply.month,
        name=name,
        label=rule.label,
        amount=priced.amount - approved,
        working=[asdict(step) for step in steps],
        inputs=evidence.record,
        due=rule.due.model_dump(),
        proposed_date=book.day,
    )
