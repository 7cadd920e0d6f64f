"""Whether the night went well, and mail to staff when it did not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum

from django.conf import settings
from django.core.cache import caches
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from billing.models import Hold, Run
from contracts.models import Contract, User
from contracts.queries import is_demo
from core.database import lock
from core.formats import format_date
from notices.mail.letters import Letter
from notices.pauses import current_pauses

# After midnight. The run starts at 01:30, and has had its second chance at 02:30.
DUE_AFTER = timedelta(hours=3)
LATE_AFTER = timedelta(minutes=30)  # from its start, however often it was resumed
REMEMBERED_SECONDS = 365 * 24 * 60 * 60
CONTRACTS_NAMED = 10


class Cause(StrEnum):
    MISSED = "missed"
    UNFINISHED = "unfinished"
    DUTY = "duty"
    FAULT = "fault"


HEADLINES = {
    Cause.MISSED: "не відбувся",
    Cause.UNFINISHED: "не завершився",
    Cause.DUTY: "виконано не повністю",
    Cause.FAULT: "дав збій у договорах",
}


@dataclass(frozen=True, slots=True)
class Trouble:
    day: date
    cause: Cause
    details: str

    @property
    def headline(self) -> str:
        return f"Розрахунок за {format_date(self.day)} {HEADLINES[self.cause]}"


class AlertError(Exception):
    """Staff could not be told. The next check tries again."""


def latest_run(now: datetime) -> Run | None:
    return Run.objects.filter(date__lte=timezone.localdate(now)).order_by("date").last()


def troubles(now: datetime) -> Iterator[Trouble]:
    day = (timezone.localtime(now) - DUE_AFTER).date()
    run = latest_run(now)
    if run and run.date >= day:
        day = run.date
        yield from _troubles_of(run, now)
    elif Contract.objects.exists():
        last = f"Останній був за {format_date(run.date)}." if run else "Не було ще жодного."
        yield Trouble(day, Cause.MISSED, f"{last} Перевірте, чи працюють beat, worker і Redis.")
    faulty = Contract.objects.filter(holds__step=Hold.Step.FAULT).distinct().order_by("number")
    if count := faulty.count():
        numbers = ", ".join(faulty.values_list("number", flat=True)[:CONTRACTS_NAMED])
        yield Trouble(day, Cause.FAULT, f"Договорів зі збоєм: {count}. Зокрема: {numbers}.")


def _troubles_of(run: Run, now: datetime) -> Iterator[Trouble]:
    if run.finished_at is None and now - run.started_at >= LATE_AFTER:
        started = f"Розпочато о {timezone.localtime(run.started_at):%H:%M}"
        waiting = f"{started}, пакетів договорів у черзі: {len(run.waiting_batches)}."
        yield Trouble(run.date, Cause.UNFINISHED, f"{waiting} Перевірте worker і Redis.")
    if run.failed_duties:
        names = ", ".join(run.failed_duties)
        yield Trouble(run.date, Cause.DUTY, f"Кроки зі збоєм: {names}. Причини є в журналі.")


def alert_staff(found: Sequence[Trouble]) -> None:
    """Once for a night and a cause, and once for a channel's pause.

    Sent at once, since the outbox needs the worker.
    """
    if is_demo():
        return
    for trouble in found:
        _mail_once(f"{trouble.day}:{trouble.cause}", trouble.headline, trouble.details)
    for pause in current_pauses():
        details = f"{pause.cause}\n\nПовідомлення чекають у черзі й підуть, щойно причину усунуть."
        _mail_once(f"{pause.channel}:{pause.started_at.isoformat()}", str(pause), details)


@transaction.atomic
def _mail_once(key: str, headline: str, details: str) -> None:
    lock("alerts")
    sent = caches["alerts"]
    if key in sent:
        return
    link = settings.SITE_URL + reverse("admin:index")
    body = f"{headline}.\n\n{details}\n\n{link}\n"
    try:
        Letter(f"Kabinet: {headline}", body, to=_addresses()).send()
    except OSError as error:
        raise AlertError(f"Сповіщення не надіслано: {error}") from error
    sent.set(key, True, REMEMBERED_SECONDS)


def _addresses() -> list[str]:
    superusers = User.objects.filter(is_superuser=True, is_active=True).order_by("email")
    if addresses := settings.ALERT_EMAILS or list(superusers.values_list("email", flat=True)):
        return addresses
    raise AlertError("Нема кого сповістити: задайте ALERT_EMAILS або створіть суперкористувача.")
