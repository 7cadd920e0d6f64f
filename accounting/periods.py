"""Locking a period of the ledger."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.models import Payment, PeriodLock
from billing.run.progress import progress_of
from contracts.models import User
from core.database import lock
from core.formats import format_date, format_month
from core.hours import add_months, month_of


@transaction.atomic
def lock_period(*, last_day: date, user: User, today: date) -> PeriodLock:
    if last_day >= today:
        raise ValidationError({"last_day": "Закрити можна лише дні, що вже минули."})
    lock(PeriodLock._meta.db_table)  # Waits for those who are posting, so none slips in after.
    if latest := PeriodLock.objects.filter(last_day__gte=last_day).order_by("last_day").last():
        raise ValidationError(
            {"last_day": f"Період уже закрито по {format_date(latest.last_day)}."}
        )
    return PeriodLock.objects.create(last_day=last_day, locked_by=user)


def list_loose_ends(last_day: date) -> list[str]:
    """What would be posted in a later period if this one were locked now."""
    months = [add_months(month_of(last_day), -back) for back in (2, 1, 0)]
    found = [
        f"За {format_month(each.month)} ще немає акта за договорами: {each.waiting}."
        for each in progress_of(months)
        if each.waiting
    ]
    undecided = (Payment.Status.NEW, Payment.Status.UNMATCHED, Payment.Status.HELD)
    if count := Payment.objects.filter(date__lte=last_day, status__in=undecided).count():
        found.append(f"Не рознесено платежів за цей період: {count}.")
    return found
