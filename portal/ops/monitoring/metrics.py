"""Gauges for Prometheus. They count what waits, never the books, so history does not slow them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db.models import Case, Count, F, Min, OuterRef, Subquery, When
from django.db.models.functions import Least
from django.http import HttpRequest, HttpResponse, HttpResponseNotFound
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from billing.models import Hold, Payment, PendingPdf
from notices.failures import flagged
from notices.models import Attempt, Delivery
from notices.pauses import current_pauses
from portal.ops.monitoring.night import Cause, latest_run, troubles

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


@dataclass(frozen=True, slots=True)
class Gauge:
    name: str
    help: str
    value: int | Mapping[str, int]
    label: str = ""

    def lines(self) -> Iterator[str]:
        name = f"kabinet_{self.name}"
        yield f"# HELP {name} {self.help}\n# TYPE {name} gauge\n"
        if isinstance(self.value, int):
            yield f"{name} {self.value}\n"
        else:
            for key, value in self.value.items():
                yield f'{name}{{{self.label}="{key}"}} {value}\n'


@login_not_required
@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        return HttpResponseNotFound()
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not constant_time_compare(token, settings.METRICS_TOKEN):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    now = timezone.now()
    gauges = [*_night(now), *_outbox(now), *_backlogs()]
    return HttpResponse("".join(line for each in gauges for line in each.lines()), CONTENT_TYPE)


def _night(now: datetime) -> Iterator[Gauge]:
    run = latest_run(now)
    started = int(run.started_at.timestamp()) if run else 0
    finished = int(run.finished_at.timestamp()) if run and run.finished_at else 0
    yield Gauge("last_run_started_timestamp_seconds", "0 if there was no run.", started)
    yield Gauge("last_run_finished_timestamp_seconds", "0 until it finishes.", finished)
    yield Gauge("last_run_contracts", "Contracts with work due.", run.contract_count if run else 0)
    found = {trouble.cause for trouble in troubles(now)}
    causes = {cause.value: int(cause in found) for cause in Cause}
    yield Gauge("night_trouble", "1 if the night went wrong in this way.", causes, "cause")


def _outbox(now: datetime) -> Iterator[Gauge]:
    zeros = dict.fromkeys(Delivery.Channel.values, 0)
    queued = Delivery.objects.filter(status=Delivery.Status.QUEUED).values_list("channel")
    counts = zeros | dict(queued.annotate(Count("pk")))
    yield Gauge("outbox_queued", "Messages waiting to be sent.", counts, "channel")
    ages = dict(zeros)
    for channel, since in queued.annotate(since=Min(_waiting_since())):
        ages[channel] = max(ages[channel], int((now - since).total_seconds()))
    yield Gauge("outbox_age_seconds", "How long the oldest has waited.", ages, "channel")
    failed = zeros | dict(flagged().values_list("channel").annotate(Count("pk")))
    yield Gauge("outbox_failed", "Undelivered, and not yet dealt with.", failed, "channel")
    paused = zeros | {pause.channel: 1 for pause in current_pauses()}
    yield Gauge("outbox_paused", "1 while a fault of the account stops it.", paused, "channel")


def _waiting_since() -> Least:
    """A retry moves the next attempt ahead, so one that was tried has waited since its first.

    Looked up row by row: for a join, PostgreSQL would read the log of every letter ever sent.
    """
    tries = Attempt.objects.filter(delivery=OuterRef("pk"), number__gt=OuterRef("earlier_attempts"))
    first = Subquery(tries.order_by("made_at").values("made_at")[:1])
    return Least("next_attempt_at", Case(When(attempts__gt=F("earlier_attempts"), then=first)))


def _backlogs() -> Iterator[Gauge]:
    holds = dict(Hold.objects.values_list("cause").annotate(Count("pk")))
    by_cause = dict.fromkeys(Hold.Cause.values, 0) | holds
    yield Gauge("holds", "Things that are due and cannot be billed.", by_cause, "cause")
    yield Gauge("pdfs_pending", "Documents whose PDF is not stored.", PendingPdf.objects.count())
    failed = PendingPdf.objects.exclude(error="").count()
    yield Gauge("pdfs_failed", "Pending PDFs whose last attempt failed.", failed)
    unmatched = Payment.objects.filter(status__in=[Payment.Status.UNMATCHED, Payment.Status.HELD])
    yield Gauge("payments_unmatched", "Payments that wait for staff.", unmatched.count())
