"""Writing a debt off as a loss, and restoring it. Both are documents, so a replay sees them."""

from collections.abc import Collection
from datetime import date

from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.books.batch import open_book
from billing.books.refusals import refusal, required_reason
from billing.models import Demand, Document, Fund
from billing.models.details import WriteOffDetails
from billing.queries import list_standing_write_offs, open_demands
from billing.steps.booking import book_payments
from billing.steps.closing import invoice_acts
from billing.steps.lateness import recount_open_proposal
from contracts.models import Contract

Kind = Document.Kind


def list_writable_debts(contract: Contract) -> QuerySet[Demand]:
    """An advance is no debt, and a debt under a schedule is still expected."""
    owed = open_demands(contract).filter(schedule=None)
    return owed.exclude(kind__in=[Kind.ADVANCE, Kind.ACT, Kind.REFUND])


def write_off_debts(
    contract: Contract, *, document_ids: Collection[int], reason: str, today: date
) -> list[Document]:
    """All that is left of each invoice, in a document of its own."""
    reason, issued = required_reason(reason), []
    with open_book(contract, today=today) as book:
        book_payments(book)
        writable = set(list_writable_debts(contract).values_list("document", flat=True))
        chosen = writable.intersection(document_ids)
        debts = [d for d in book.allocator.demands if d.document_id in chosen and d.outstanding]
        if not debts or len(debts) != len(set(document_ids)):
            message = "Оберіть несплачені рахунки. Можливо, якийсь тим часом уже погашено."
            raise refusal(message, "bad_demands", "document_ids")
        for debt in debts:
            amount = -debt.outstanding
            note = book.draft(
                Kind.WRITE_OFF, debt.month, net=amount, claim=amount, purse=debt.purse
            )
            details = WriteOffDetails(note)
            details.reason, details.debt, details.debt_kind = reason, debt.document_id, debt.kind
            note.basis = debt.document
            book.issue(note)
            issued.append(note)
        recount_open_proposal(book)
    return issued


def restore_debt(write_off: Document, *, reason: str, today: date) -> Document:
    """The debt stands as if it had never been written off, with its due date and late charges."""
    reason = required_reason(reason)
    with open_book(write_off.contract, today=today) as book:
        if not list_standing_write_offs().filter(pk=write_off.pk).exists():
            raise ValidationError("Це не списання, або борг уже поновлено.", code="restored")
        book_payments(book)
        note = book.draft(
            Kind.WRITE_OFF,
            write_off.month,
            net=-write_off.total,
            claim=-write_off.total,
            purse=write_off.purse,
            basis=write_off,
        )
        details, earlier = WriteOffDetails(note), WriteOffDetails(write_off)
        details.reason, details.debt, details.debt_kind = reason, earlier.debt, earlier.debt_kind
        book.issue(note)
        book.replay(also=book.booked)
        invoice_acts(book)
        recount_open_proposal(book)
    return note


def list_write_offs_with_credit() -> QuerySet[Document]:
    """Money came, or the bill fell, after the debt was given up. Unless restored, it is credit.

    Credit that the write-off itself has made counts even once it has paid for something else.
    """
    funds = Fund.objects.filter(contract=OuterRef("contract"), purse=OuterRef("purse"))
    is_lowered = Q(document__gt=OuterRef("pk"), document__month=OuterRef("month"))
    is_unearned = Q(document=OuterRef("pk")) | is_lowered
    return list_standing_write_offs().filter(Exists(funds.filter(Q(unspent__gt=0) | is_unearned)))
