"""Staff's decisions that let an act out."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.batch import lock_books
from billing.models import EstimatedClose, Hold, Release
from billing.run.progress import unbilled_sites
from contracts.models import Contract, User
from core.bulk import Ids
from core.formats import format_month


@transaction.atomic
def release_bill(
    hold: Hold, *, figures: dict[str, Any], note: str = "", by: User, today: date
) -> Release:
    """`figures` are those that staff saw. The next run issues the act if they still stand."""
    lock_books([hold.contract_id])
    current = Hold.objects.filter(pk=hold.pk, cause__in=Hold.RELEASABLE).first()
    if current is None:
        raise ValidationError("Цей рахунок не чекає на перевірку.", code="not_in_review")
    if current.figures != figures:
        raise ValidationError(
            "Показники тим часом змінилися. Відкрийте сторінку знову й перевірте нові.",
            code="figures_changed",
        )
    if current.cause == Hold.Cause.LIMIT and not note.strip():
        raise ValidationError({"note": "Вкажіть, чому акт можна видати понад межу договору."})
    current.delete()  # The month stays open, which brings the run back to it.
    return current.contract.releases.create(
        month=current.month,
        finding=current.reason,
        figures=figures,
        note=note,
        released_date=today,
        released_by=by,
    )


@transaction.atomic
def close_on_estimates(
    contracts: Iterable[Contract], *, month: date, reason: str, by: User, today: date
) -> list[EstimatedClose]:
    """The next run issues the acts. A contract with nothing to close is passed over."""
    if month > today:
        raise ValidationError({"month": "Цей місяць ще не почався."})
    if not reason.strip():
        raise ValidationError({"reason": "Вкажіть причину."})
    chosen = Ids(contract.pk for contract in contracts)
    waiting = sorted(
        set(unbilled_sites(month).filter(contract__in=chosen).values_list("contract", flat=True))
    )
    if not waiting:
        message = (
            f"За {format_month(month)} закривати нічого: акт уже видано або не було постачання."
        )
        raise ValidationError(message, code="nothing_to_close")
    lock_books(waiting)
    decided = {"month": month, "reason": reason, "decided_date": today, "decided_by": by}
    rows = [EstimatedClose(contract_id=pk, **decided) for pk in waiting]
    EstimatedClose.objects.bulk_create(rows, ignore_conflicts=True)
    return list(EstimatedClose.objects.filter(contract__in=Ids(waiting), month=month))
