"""What both channels share. A delivery is claimed under a lock, sent outside it, and logged."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from core.database import lock
from notices import pauses
from notices.events import EVENTS
from notices.leases import Clock, back_off, claim
from notices.models import Delivery
from notices.results import Outcome, Result
from notices.sealing.certificate import CertificateError

logger = logging.getLogger(__name__)
Status = Delivery.Status
Send = Callable[[Sequence[Delivery]], Result]  # those that one message carries

LEASE = timedelta(minutes=10)
MAX_ATTEMPTS = 24  # With the back-off, they span more than two and a half days.
MAX_ANSWER_LENGTH = 2000
MAX_NOTICES_IN_LETTER = 10
# Then each goes alone, so that a PDF that cannot be made holds up no other document.
MAX_SHARED_ATTEMPTS = 5

_STATUS_AFTER = {
    Outcome.ACCEPTED: Status.SENT,
    Outcome.TRANSIENT: Status.QUEUED,
    Outcome.PAUSED: Status.QUEUED,
    Outcome.PERMANENT: Status.FAILED,
    Outcome.DELIVERED: Status.DELIVERED,
    Outcome.UNDELIVERED: Status.FAILED,
    Outcome.EXPIRED: Status.EXPIRED,
}


def work_through(
    channel: Delivery.Channel,
    send: Send,
    *,
    clock: Clock,
    limit: int | None,
    may_send: Callable[[datetime], bool] = lambda now: True,
) -> Counter[str]:
    """Gives how many deliveries it left in each status. A letter is not split to fit `limit`."""
    outcomes: Counter[str] = Counter()
    while (
        (limit is None or outcomes.total() < limit)
        and may_send(now := clock())
        and not pauses.is_paused(channel, now=now)
        and (deliveries := _claim_message(channel, now))
    ):
        for delivery in deliveries:
            _log_interruption(delivery, now)
        result = _attempt(deliveries, send, now)
        if result.outcome == Outcome.PAUSED and pauses.is_singled_out(deliveries[0]):
            result = replace(result, outcome=Outcome.TRANSIENT)
        answered_at = clock()
        with transaction.atomic():
            outcomes.update(record(each, result, now=answered_at) for each in deliveries)
        if result.is_outage:
            break  # The rest would only wait out the same timeout.
    return outcomes


@transaction.atomic
def _claim_message(channel: Delivery.Channel, now: datetime) -> list[Delivery]:
    """Takes the delivery that has waited longest, and those that share its letter."""
    lock(f"outbox:{channel}")  # Or two workers could each take a half of one letter.
    queued = Delivery.objects.filter(status=Status.QUEUED, channel=channel)
    first = claim(queued, now=now, until=now + LEASE)
    if first is None:
        return []
    notice, event = first.notice, EVENTS.get(first.notice.event)
    is_shared = channel == Delivery.Channel.EMAIL and event and event.shares_letter
    if not is_shared or first.attempts - first.earlier_attempts > MAX_SHARED_ATTEMPTS:
        return [first]
    alike = queued.filter(
        address=first.address,
        next_attempt_at__lte=now,
        notice__contract=notice.contract_id,
        notice__event=notice.event,
        notice__created_date=notice.created_date,
        notice__useful_until=notice.useful_until,
    )
    locked = alike.select_related("notice").select_for_update(skip_locked=True, of=["self"])
    others = list(locked.order_by("pk")[: MAX_NOTICES_IN_LETTER - 1])
    taken = Delivery.objects.filter(pk__in=[each.pk for each in others])
    taken.update(attempts=F("attempts") + 1, next_attempt_at=now + LEASE)
    for each in others:
        each.attempts += 1
    return sorted([first, *others], key=lambda each: each.pk)


@transaction.atomic(savepoint=False)
def record(delivery: Delivery, result: Result, *, now: datetime) -> str:
    """Logs the result and moves the delivery on. Gives its status."""
    answer = result.answer.replace("\0", "")[:MAX_ANSWER_LENGTH]
    delivery.note(result.outcome, answer, now=now, message_id=result.message_id)
    spared = delivery.log.filter(outcome=Outcome.PAUSED, number__gt=delivery.earlier_attempts)
    tries = delivery.attempts - delivery.earlier_attempts - spared.count()
    status = _STATUS_AFTER[result.outcome]
    next_attempt_at = now + back_off(tries)
    if result.outcome == Outcome.PAUSED:
        next_attempt_at = pauses.pause_channel(delivery.channel, cause=answer, now=now)
    elif status == Status.QUEUED and tries >= MAX_ATTEMPTS:
        status = Status.FAILED
    row = Delivery.objects.filter(pk=delivery.pk)
    if status == Status.SENT:
        pauses.resume_channel(delivery.channel)
        sent = {"sent_at": now, "message_id": result.message_id, "next_attempt_at": now}
        row.exclude(status=Status.DELIVERED).update(status=status, error="", **sent)
        return status
    # Unless the lease ran out and another worker has taken it over.
    row.filter(status=delivery.status, attempts=delivery.attempts).update(
        status=status,
        error="" if status == Status.DELIVERED else answer,
        next_attempt_at=next_attempt_at,
        # The gateway would answer the same request with the same refusal.
        request=delivery.request + result.is_refusal,
    )
    return status


def _attempt(deliveries: Sequence[Delivery], send: Send, now: datetime) -> Result:
    delivery = deliveries[0]
    if delivery.is_stale(timezone.localdate(now)):
        return Result(Outcome.EXPIRED, "Повідомлення втратило актуальність, тому не надсилалося")
    try:
        result = send(deliveries)
    except CertificateError as error:
        result = Result(Outcome.TRANSIENT, str(error))
    except Exception as error:
        logger.exception("Delivery %s failed", delivery.pk)
        return Result(Outcome.TRANSIENT, f"Не вдалося надіслати: {error!r}")
    if result.outcome != Outcome.ACCEPTED:
        logger.warning("Delivery %s: %s", delivery.pk, result.answer)
    return result


def _log_interruption(delivery: Delivery, now: datetime) -> None:
    """A worker that died could not log its attempt, so the next one does."""
    number = delivery.attempts - 1
    if number and not delivery.log.filter(number=number).exists():
        answer = "Обробник зупинився, не записавши відповіді сервера"
        delivery.note(Outcome.INTERRUPTED, answer, now=now, number=number)
