"""When a warning counts as received. Until it does, no day is open for disconnection."""

from datetime import date

from django.db import transaction
from django.db.models import Min
from django.utils import timezone

from billing.books.refusals import refusal, required_reason
from billing.dunning.warnings import lock_warning
from billing.models import DisconnectionWarning
from contracts.models import User
from core.hours import DAY
from core.workdays import Calendar
from market.queries import load_calendar
from notices.models import Delivery, Notice

Status, Receipt = DisconnectionWarning.Status, DisconnectionWarning.Receipt
RECORDED_BY_STAFF = (Receipt.REPLY, Receipt.READ_RECEIPT, Receipt.HANDED)


@transaction.atomic
def record_receipt(
    warning: DisconnectionWarning,
    *,
    received_date: date,
    receipt: str,
    note: str,
    user: User,
    today: date,
) -> None:
    warning = lock_warning(warning, Status.ISSUED)
    if not (warning.decided_date or today) <= received_date <= today:
        message = "Вкажіть день між надсиланням попередження і сьогоднішнім."
        raise refusal(message, "bad_day", "received_date")
    if warning.received_date and warning.received_date < received_date:
        raise refusal("Попередження вже вважається отриманим раніше.", "later", "received_date")
    note = f"{required_reason(note, 'note')} (запис: {user.email})"[:300]
    _receive(warning, received_date, Receipt(receipt), note, load_calendar())


@transaction.atomic
def note_opening(notice: Notice, *, user: User, today: date) -> None:
    """For any notice that one of the consumer's people opens in the cabinet."""
    own = DisconnectionWarning.objects.filter(notice=notice, status=Status.ISSUED)
    for warning in own.filter(received_date=None).select_for_update():
        _receive(warning, today, Receipt.CABINET, user.email, load_calendar())


def deem_warnings_received(day: date) -> None:
    """Counts from the day a letter really left. One that failed afterwards counts no more."""
    issued = DisconnectionWarning.objects.filter(status=Status.ISSUED)
    warnings = list(issued.filter(receipt__in=["", Receipt.DEEMED]).select_for_update())
    if not warnings:
        return
    letters = Delivery.objects.filter(
        notice__in=[warning.notice_id for warning in warnings], channel=Delivery.Channel.EMAIL
    )
    gone = letters.exclude(status=Delivery.Status.FAILED).exclude(sent_at=None)
    sent_at, calendar = dict(gone.values_list("notice").annotate(Min("sent_at"))), load_calendar()
    for warning in warnings:
        sent = sent_at.get(warning.notice_id)
        deemed = timezone.localdate(sent) + DAY * warning.deemed_days if sent else date.max
        if deemed <= day and deemed != warning.received_date:
            note = f"Лист надіслано {timezone.localtime(sent):%d.%m.%Y о %H:%M}"
            _receive(warning, deemed, Receipt.DEEMED, note, calendar)
        elif sent is None and warning.received_date:
            warning.received_date = warning.disconnection_date = None
            warning.receipt = warning.receipt_note = ""
            warning.save()


def _receive(
    warning: DisconnectionWarning, day: date, receipt: str, note: str, calendar: Calendar
) -> None:
    earliest = calendar.add_working_days(day, warning.working_days)
    warning.received_date, warning.receipt, warning.receipt_note = day, receipt, note
    warning.disconnection_date = max(earliest, warning.named_date or earliest)
    warning.save()
