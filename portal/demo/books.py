"""The supplier's accountant keeps up: tax documents are registered, and old months locked."""

from datetime import date
from io import BytesIO

from accounting.periods import lock_period
from accounting.tax.registration import list_unregistered, write_zip
from billing.models import PeriodLock
from contracts.models import User
from core.hours import DAY, add_months
from portal.demo.files import feed
from portal.demo.logins import BOOKKEEPER

UNSENT_DAYS = 10


def keep_books(*, today: date) -> None:
    due = list_unregistered().filter(date__lt=today - DAY * UNSENT_DAYS)
    write_zip(due, BytesIO())
    rows = [
        (number, "registered", dated + DAY * 7, 9_000_000_000 + number)
        for number, dated in due.values_list("number", "date")
    ]
    feed("tax-results", "number status registered registration", rows)
    last_day = add_months(today, -2) - DAY
    bookkeeper = User.objects.filter(email=BOOKKEEPER).first()
    if bookkeeper and not PeriodLock.objects.filter(last_day__gte=last_day).exists():
        lock_period(last_day=last_day, user=bookkeeper, today=today)
