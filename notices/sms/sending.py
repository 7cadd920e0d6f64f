"""Sends the outbox's SMS by day, and follows each until its fate is known."""

from collections import Counter
from datetime import datetime, timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from notices import attempts
from notices.leases import Clock
from notices.models import Delivery
from notices.recipients import mobile_number
from notices.results import Outcome, Result
from notices.sms.backend import Backend, Sms, current_backend

MAX_LENGTH = 661  # in UTF-16 units: an emoji is two
POLL_BATCH = 100
POLL_PAUSE = timedelta(minutes=2)
POLL_TERM = timedelta(days=3)


def send_due_sms(*, clock: Clock, limit: int | None = None) -> Counter[str]:
    backend = current_backend()
    return attempts.work_through(
        Delivery.Channel.SMS,
        lambda deliveries: _send(deliveries[0], backend),
        clock=clock,
        limit=limit,
        may_send=lambda now: not is_night(now),
    )


def poll_statuses(*, clock: Clock) -> int:
    """Asks about one batch, and gives its size."""
    now = clock()
    sent = Delivery.objects.filter(channel=Delivery.Channel.SMS, status=Delivery.Status.SENT)
    due = sent.exclude(message_id="").filter(next_attempt_at__lte=now).order_by("next_attempt_at")
    batch = list(due[:POLL_BATCH])
    results = current_backend().final_results([each.message_id for each in batch]) if batch else {}
    for delivery in batch:
        with transaction.atomic():  # Another worker may have asked about it too.
            if due.filter(pk=delivery.pk, message_id=delivery.message_id).select_for_update():
                _follow(delivery, results.get(delivery.message_id), now=now)
    return len(batch)


def is_night(now: datetime) -> bool:
    start, end = settings.SMS_QUIET_FROM, settings.SMS_QUIET_UNTIL
    time = timezone.localtime(now, timezone.get_default_timezone()).time()
    return start <= time < end if start <= end else not end <= time < start


def gateway_number(phone: str) -> str:
    number = mobile_number(phone)
    if not number:
        raise ValidationError("Потрібен мобільний номер: +380 і дев'ять цифр.", code="phone")
    return number


def _send(delivery: Delivery, backend: Backend) -> Result:
    try:
        phone = gateway_number(delivery.address)
    except ValidationError as refusal:
        return Result(Outcome.PERMANENT, refusal.messages[0])
    text = _fitted(delivery.text or delivery.notice.subject)
    return backend.send(Sms(phone=phone, text=text, key=f"{delivery.identity}-{delivery.request}"))


def _fitted(text: str) -> str:
    units = text.encode("utf-16-le")
    if len(units) <= 2 * MAX_LENGTH:
        return text
    return units[: 2 * (MAX_LENGTH - 1)].decode("utf-16-le", errors="ignore") + "…"


def _follow(delivery: Delivery, result: Result | None, *, now: datetime) -> None:
    age = now - (delivery.sent_at or now)
    if result is None and age > POLL_TERM:
        answer = "За три доби шлюз не підтвердив доставлення"
        result = Result(Outcome.UNDELIVERED, answer, delivery.message_id)
    if result:
        attempts.record(delivery, result, now=now)
    else:
        delivery.next_attempt_at = now + max(POLL_PAUSE, age / 4)
        delivery.save(update_fields=["next_attempt_at"])
