"""Which feeds are on and due, fetching one, and recording how it went."""

import logging
from datetime import datetime, timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils.module_loading import import_string

from core.hours import KYIV
from market.feeds.day_ahead import fetch_prices
from market.feeds.download import FeedError
from market.feeds.models import Feed
from market.feeds.nbu import fetch_cpi, fetch_policy_rate
from market.feeds.results import Result

logger = logging.getLogger(__name__)

INTERVAL = timedelta(hours=4)
RETRY_AFTER = (timedelta(minutes=10), timedelta(minutes=30), timedelta(hours=1), INTERVAL)
BANK_INTERVAL = timedelta(minutes=15)
_FETCHERS = {
    "prices": fetch_prices,
    "nbu": fetch_policy_rate,
    "cpi": fetch_cpi,
    "privat": lambda result, today: import_string(settings.BANK_FEED)(result, today),
}


def names_turned_on() -> list[str]:
    """None in the demo, whose invented figures must not mix with real ones."""
    names = [*settings.FEEDS, *([Feed.Name.PRIVAT.value] if settings.PRIVAT_TOKEN else [])]
    return [] if not names or import_string(settings.IS_DEMO)() else names


def failing_feeds() -> QuerySet[Feed]:
    failed = Feed.objects.filter(name__in=names_turned_on(), outcome=Feed.Outcome.FAILED)
    return failed.order_by("pk")


def request_fetch(feed: Feed, *, now: datetime) -> None:
    _require_on(feed)
    Feed.objects.filter(pk=feed.pk).update(due_at=now)


def fetch_due(*, now: datetime) -> None:
    due = Feed.objects.filter(Q(due_at=None) | Q(due_at__lte=now), name__in=names_turned_on())
    for feed in due.order_by("pk"):
        # Moving the time claims the feed. If this worker dies, another takes it then.
        if due.filter(pk=feed.pk).update(due_at=now + RETRY_AFTER[1]):
            fetch(feed, now=now)


def fetch(feed: Feed, *, now: datetime) -> None:
    _require_on(feed)
    result = Result()
    try:
        _FETCHERS[feed.name](result, now.astimezone(KYIV).date())
    except FeedError as error:
        result.errors.append(str(error))
    except Exception:  # Staff must not go on seeing an earlier success.
        logger.exception("The feed %s broke", feed.name)
        result.errors.append("внутрішня помилка; подробиці — в журналі сервера")
    _record(feed, result, now)


def _require_on(feed: Feed) -> None:
    if feed.name not in names_turned_on():
        variable = "PRIVAT_TOKEN" if feed.name == Feed.Name.PRIVAT else "FEEDS"
        raise ValidationError(
            f"Джерело «{feed}» вимкнено. Його вмикає змінна {variable}, але не в демонстрації.",
            code="feed_off",
        )


def _record(feed: Feed, result: Result, now: datetime) -> None:
    new, changed = result.tally.new, result.tally.changed
    stored = [f"Записів: нових {new}, змінених {changed}"] if new or changed else []
    feed.details = "\n".join([*result.errors, *stored, *result.notes])
    feed.attempted_at = now
    interval = BANK_INTERVAL if feed.name == Feed.Name.PRIVAT else INTERVAL
    if result.errors:
        logger.warning("The feed %s failed: %s", feed.name, result.errors[0])
        feed.due_at = now + min(RETRY_AFTER[min(feed.failures, len(RETRY_AFTER) - 1)], interval)
        feed.outcome, feed.failures = Feed.Outcome.FAILED, feed.failures + 1
    else:
        feed.outcome = Feed.Outcome.UPDATED if stored else Feed.Outcome.UNCHANGED
        feed.due_at, feed.failures = now + interval, 0
        feed.succeeded_at = feed.succeeded_at if result.is_postponed else now
    feed.save()
