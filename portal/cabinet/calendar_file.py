"""Deadlines as an iCalendar file (RFC 5545)."""

from datetime import datetime, timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.urls import reverse
from django.utils import timezone
from icalendar import Alarm, Calendar, Event

from billing.dunning.deadlines import Deadline, deadlines_by_contract
from contracts.models import Contract
from core.formats import format_uah
from core.hours import DAY
from notices.models import CalendarFeed

REFRESH = timedelta(hours=6)
ALARM = -timedelta(hours=15)  # from the day's start: nine in the morning of the day before


def build_calendar(feed: CalendarFeed, *, now: datetime) -> bytes:
    consumer = feed.membership.consumer
    contracts = [feed.contract] if feed.contract else list(consumer.contracts.order_by("pk"))
    deadlines = deadlines_by_contract(contracts, today=timezone.localdate(now))
    calendar = Calendar()
    calendar.add("prodid", "-//Kabinet//Deadlines//UK")
    calendar.add("version", "2.0")
    # The library escapes only the properties that it knows, and refuses a line break in the rest.
    title = " ".join(f"Електроенергія: {feed.contract or consumer}".split())
    for name in ("name", "x-wr-calname"):
        calendar.add(name, title)
    calendar.add("refresh-interval", REFRESH, parameters={"VALUE": "DURATION"})
    for contract in contracts:
        for deadline in deadlines[contract.pk]:
            calendar.add_component(_event(contract, deadline, now))
    return calendar.to_ical()


def _event(contract: Contract, deadline: Deadline, now: datetime) -> Event:
    summary = f"{deadline.title}, договір № {contract.number}"
    event = Event()
    event.add("uid", f"{contract.pk}-{deadline.key}@{urlsplit(settings.SITE_URL).hostname}")
    event.add("dtstamp", now)
    event.add("dtstart", deadline.date)
    event.add("dtend", deadline.date + DAY)
    event.add("summary", f"Виконано: {summary}" if deadline.is_done else summary)
    event.add("description", _description(deadline))
    event.add("url", f"{settings.SITE_URL}{_page(contract, deadline)}")
    event.add("transp", "TRANSPARENT")
    if not (deadline.is_done or deadline.is_optional):
        alarm = Alarm()
        alarm.add("action", "DISPLAY")
        alarm.add("description", summary)
        alarm.add("trigger", ALARM)
        event.add_component(alarm)
    return event


def _description(deadline: Deadline) -> str:
    lines = [
        deadline.document and str(deadline.document),
        deadline.site and f"Об’єкт: {deadline.site}",
        deadline.amount and f"До сплати: {format_uah(deadline.amount)}",
        deadline.is_optional and "Це ваше право, а не обов’язок.",
    ]
    return "\n".join(line for line in lines if isinstance(line, str))


def _page(contract: Contract, deadline: Deadline) -> str:
    if deadline.document:
        return reverse("cabinet:document", args=[contract.pk, deadline.document.pk])
    return reverse("cabinet:home", args=[contract.pk])
