from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.batch import lock_books
from billing.models import Hold, Release
from contracts.models import User


@transaction.atomic
def release_bill(
    hold: Hold, *, figures: dict[str, Any], note: str = "", by: User, today: date
) -> Release:
    """`figures` are those that staff saw. The next run issues the act if they still stand."""
    lock_books([hold.contract_id])
    current = Hold.objects.filter(pk=hold.pk, cause=Hold.Cause.REVIEW).first()
    if current is None:
        raise ValidationError("Цей рахунок не чекає на перевірку.", code="not_in_review")
    if current.figures != figures:
        raise ValidationError(
            "Показники тим часом змінилися. Відкрийте сторінку знову й перевірте нові.",
            code="figures_changed",
        )
    current.delete()  # The month stays open, which brings the run back to it.
    return current.contract.releases.create(
        month=current.month,
        finding=current.reason,
        figures=figures,
        note=note,
        released_date=today,
        released_by=by,
    )
