"""A table as a work queue. Its rows have `attempts` and `next_attempt_at`."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import TypeVar

from django.db import transaction
from django.db.models import F, Model, QuerySet

Clock = Callable[[], datetime]
Job = TypeVar("Job", bound=Model)

LONGEST_PAUSE = timedelta(hours=4)


@transaction.atomic
def claim(jobs: QuerySet[Job], *, now: datetime, until: datetime) -> Job | None:
    """Takes the job that has waited longest. If its worker dies, it is due again at `until`."""
    due = jobs.filter(next_attempt_at__lte=now).order_by("next_attempt_at")
    job = due.select_for_update(skip_locked=True).first()
    if job:
        jobs.filter(pk=job.pk).update(attempts=F("attempts") + 1, next_attempt_at=until)
        job.refresh_from_db()
    return job


def back_off(attempts: int) -> timedelta:
    """A minute after the first attempt, and twice as long after each next one."""
    return min(timedelta(minutes=2 ** min(attempts - 1, 20)), LONGEST_PAUSE)
