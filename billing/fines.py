"""What staff decide about a fine. The contract's open book keeps the run and a second click out."""

from collections.abc import Iterable
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.batch import lock_books, open_book
from billing.book import Book
from billing.models import Document, Fine
from billing.steps.fines import charged, issue_fine, mark_replaced
from billing.workings import as_json, given
from contracts.models import User

Status = Fine.Status


def approve_fine(fine: Fine, *, user: User, today: date) -> Document:
    with open_book(fine.contract, today=today) as book:
        fine = Fine.objects.get(pk=fine.pk)
        if fine.status != Status.PROPOSED:
            raise _already_decided(fine)
        if fine.is_provisional:
            message = f"{fine}. Сума попередня: дочекайтеся закриття місяця."
            raise ValidationError(message, code="provisional")
        fine.decided_by = user
        return issue_fine(book, fine)


@transaction.atomic
def approve_fines(fines: Iterable[Fine], *, user: User, today: date) -> list[Document]:
    """All or none."""
    fines = sorted(fines, key=lambda fine: (fine.contract_id, fine.pk))
    # Every account is locked before any number is taken, as in the run, so neither can deadlock.
    lock_books([fine.contract_id for fine in fines])
    return [approve_fine(fine, user=user, today=today) for fine in fines]


def waive_fine(fine: Fine, *, reason: str, user: User, today: date) -> Fine:
    """An approved fine is cancelled by a credit, which is a row of its own. Gives what is waived."""
    if not reason.strip():
        raise ValidationError({"reason": ValidationError("Вкажіть причину.", code="no_reason")})
    with open_book(fine.contract, today=today) as book:
        fine = Fine.objects.get(pk=fine.pk)
        if not can_be_waived(fine):
            raise _already_decided(fine)
        if fine.status == Status.APPROVED:
            fine = _cancel(book, fine, reason.strip())
        else:
            book.fines.append(fine)
        fine.status, fine.decided_date = Status.WAIVED, book.day
        fine.decided_by, fine.decision_note = user, reason.strip()
    return fine


def can_be_waived(fine: Fine) -> bool:
    if fine.status == Status.APPROVED:
        return fine.amount > 0 and charged(_with_corrections(fine)) > 0
    return fine.status == Status.PROPOSED


def _with_corrections(fine: Fine) -> list[Fine]:
    return list(Fine.objects.filter(contract=fine.contract_id, month=fine.month, name=fine.name))


def _cancel(book: Book, fine: Fine, reason: str) -> Fine:
    """The whole fine goes, with every correction of it."""
    rows = _with_corrections(fine)
    mark_replaced(book, rows)
    amount, numbers = charged(rows), ", ".join(r.document.number for r in rows if r.document)
    credit = Fine(
        contract_id=fine.contract_id,
        month=fine.month,
        name=fine.name,
        label=fine.label,
        amount=-amount,
        working=as_json([given("Списано штраф", f"нарахований за № {numbers}", -amount)]),
        due=fine.due,
        proposed_date=book.day,
    )
    issue_fine(book, credit, basis=fine.document, waiver=reason, grounds=reason)
    return credit


def _already_decided(fine: Fine) -> ValidationError:
    state = "списано" if fine.status == Status.APPROVED and not can_be_waived(fine) else None
    message = f"{fine}. Цей штраф уже {state or fine.get_status_display()}."
    return ValidationError(message, code="decided")
