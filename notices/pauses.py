"""A fault of the account stops its channel. One message at a time then tries whether it is over."""

from datetime import datetime, timedelta

from django.db.models import QuerySet

from notices.models import Delivery, Pause
from notices.results import Outcome

SHORTEST_WAIT, LONGEST_WAIT = timedelta(minutes=1), timedelta(minutes=30)


def is_paused(channel: str, *, now: datetime) -> bool:
    return Pause.objects.filter(channel=channel, next_attempt_at__gt=now).exists()


def pause_channel(channel: str, *, cause: str, now: datetime) -> datetime:
    """Gives the time of the next try. The waits double."""
    pause, _ = Pause.objects.get_or_create(
        channel=channel, defaults={"started_at": now, "next_attempt_at": now}
    )
    until = now + min(max(now - pause.started_at, SHORTEST_WAIT), LONGEST_WAIT)
    Pause.objects.filter(channel=channel).update(cause=cause, next_attempt_at=until)
    return until


def resume_channel(channel: str) -> None:
    Pause.objects.filter(channel=channel).delete()


def is_singled_out(delivery: Delivery) -> bool:
    """Others have gone since it was last refused, so the account is not what stops this one."""
    last = delivery.log.last()
    if last is None or last.outcome not in (Outcome.PAUSED, Outcome.TRANSIENT):
        return False
    sent = Delivery.objects.filter(channel=delivery.channel, sent_at__gt=last.made_at)
    return not Pause.objects.filter(channel=delivery.channel).exists() and sent.exists()


def held_up() -> QuerySet[Delivery]:
    paused = Pause.objects.values("channel")
    return Delivery.objects.filter(status=Delivery.Status.QUEUED, channel__in=paused)


def current_pauses() -> QuerySet[Pause]:
    """Those that hold something up."""
    return Pause.objects.filter(channel__in=held_up().values("channel")).order_by("channel")
