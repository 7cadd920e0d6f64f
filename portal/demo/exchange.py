"""The school gets its papers by post. Two firms sign in an exchange service, one of them late."""

from contextlib import suppress
from datetime import date

from django.core.exceptions import ValidationError

from accounting.exchange.progress import record_step
from accounting.exchange.queueing import list_standing
from contracts.models import Contract
from core.hours import DAY
from portal.demo.cast import TENDER

Way = Contract.Delivery
# A demo calls no service, so staff record even Vchasno's steps by hand.
WAYS = {TENDER.number: Way.POST, "1006": Way.OTHER, "1009": Way.VCHASNO}
SLOW_SIGNER = "1006"
DAYS_AFTER_ISSUE = {"sent_date": 1, "received_date": 4, "returned_date": 12}


def choose_ways() -> None:
    for number, way in WAYS.items():
        Contract.objects.filter(number=number).update(delivery=way)


def exchange_papers(*, today: date) -> None:
    """The school's latest papers stay unsent, for a visitor to print."""
    rows = list_standing().filter(contract__number__in=WAYS).exclude(document=None)
    if latest := rows.filter(way=Way.POST, document__kind="act").order_by("month").last():
        rows = rows.exclude(way=Way.POST, month=latest.month)
    issue_dates = rows.filter(sent_date=None) | rows.filter(
        returned_date=None, document__kind="act"
    )
    for issued in sorted(set(issue_dates.values_list("document__issued_date", flat=True))):
        own = rows.filter(document__issued_date=issued)
        for step, days in DAYS_AFTER_ISSUE.items():
            if step == "returned_date" and issued > today - DAY * 70:
                own = own.exclude(contract__number=SLOW_SIGNER)
            if (day := issued + DAY * days) <= today:
                with suppress(ValidationError):  # A visitor may have entered later dates.
                    record_step(own, step, day=day, today=today)
    signed = list_standing().filter(contract__number=TENDER.number, document=None)
    for row in signed.filter(returned_date=None, amendment__signed_date__lte=today):
        with suppress(ValidationError):
            record_step(signed.filter(pk=row.pk), "returned_date", day=row.dated, today=today)
