"""What a person sets up for themselves: their channels and their calendars."""

from collections.abc import Iterable
from datetime import datetime

from notices.events import Topic
from notices.models import CalendarFeed, Preference


def list_channels(membership_id: int) -> list[Preference]:
    """One for every topic, with the defaults where the person has not chosen."""
    chosen = {each.topic: each for each in Preference.objects.filter(membership=membership_id)}
    return [
        chosen.get(topic) or Preference(membership_id=membership_id, topic=topic)
        for topic in Topic.values
    ]


def choose_channels(choices: Iterable[Preference]) -> None:
    Preference.objects.bulk_create(
        choices,
        update_conflicts=True,
        unique_fields=["membership", "topic"],
        update_fields=["by_email", "sms"],
    )


def renew_feed(*, membership_id: int, contract_id: int | None, now: datetime) -> CalendarFeed:
    """The earlier address, if there was one, stops working."""
    feed = CalendarFeed(membership_id=membership_id, contract_id=contract_id, created_at=now)
    CalendarFeed.objects.bulk_create(
        [feed],
        update_conflicts=True,
        unique_fields=["membership", "contract"],
        update_fields=["secret", "created_at"],
    )
    return feed


def close_feed(*, membership_id: int, contract_id: int | None) -> None:
    CalendarFeed.objects.filter(membership=membership_id, contract=contract_id).delete()


def find_feed(secret: str) -> CalendarFeed | None:
    feeds = CalendarFeed.objects.select_related("membership__consumer", "contract")
    return feeds.filter(secret=secret, membership__user__is_active=True).first()
