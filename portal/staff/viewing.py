"""A staff member's look at one consumer's cabinet: read-only, logged and short."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from django.http import HttpRequest
from django.utils import timezone

from contracts.access import NotAllowed
from contracts.activity import record
from contracts.models import Consumer
from portal.staff.roles import VIEW_AS_CONSUMER

DURATION = timedelta(minutes=30)
SESSION_KEY = "viewing"
# They hold a person's own settings or keys.
PRIVATE_PAGES = ("calendar", "channels", "tokens", "revoke_token")


@dataclass(frozen=True)
class Viewing:
    consumer_id: int
    name: str
    until: datetime

    def check(self, request: HttpRequest) -> None:
        if request.method not in ("GET", "HEAD"):
            raise NotAllowed("Ви переглядаєте кабінет очима споживача: змінити нічого не можна.")
        if request.resolver_match and request.resolver_match.url_name in PRIVATE_PAGES:
            raise NotAllowed("Особисті налаштування й ключі споживача працівникам не показуються.")


def start_viewing(request: Any, consumer: Consumer, *, now: datetime) -> None:
    text = "Відкрито кабінет для перегляду, без права щось змінювати"
    record(user=request.user, consumer=consumer, text=text)
    request.session[SESSION_KEY] = [consumer.pk, consumer.name, (now + DURATION).timestamp()]


def stop_viewing(request: HttpRequest) -> Consumer | None:
    stored = request.session.pop(SESSION_KEY, None)
    return Consumer.objects.filter(pk=stored[0]).first() if stored else None


def find_viewing(request: HttpRequest) -> Viewing | None:
    """Asked anew at every request, so it ends as soon as its time or the right to it does."""
    user = getattr(request, "user", None)  # An error page may come before the user is known.
    if not (user and user.is_staff and SESSION_KEY in request.session):
        return None
    consumer_id, name, timestamp = request.session[SESSION_KEY]
    until = datetime.fromtimestamp(timestamp, UTC)
    is_open = timezone.now() < until and user.has_perm(VIEW_AS_CONSUMER)
    return Viewing(consumer_id, name, until) if is_open else None
