from django.contrib import admin
from django.utils import timezone

from core.admin_tools import Operation, ReadOnlyAdmin
from market.feeds.models import Feed
from market.feeds.operations import names_turned_on, request_fetch


def _is_on(feed: Feed) -> bool:
    return feed.name in names_turned_on()


class FeedAdmin(ReadOnlyAdmin):
    list_display = ("name", "state", "outcome", "attempted_at", "succeeded_at")
    fields = (*list_display, "details", "failures", "due_at")
    ordering = ("pk",)
    operations = (
        Operation(
            name="fetch",
            title="Отримати зараз",
            perform=lambda request, feed, _: request_fetch(feed, now=timezone.now()),
            done="Запит у черзі. Оновіть сторінку за хвилину, щоб побачити результат.",
            applies_to=_is_on,
        ),
    )

    @admin.display(description="стан")
    def state(self, feed: Feed) -> str:
        return "увімкнено" if _is_on(feed) else "вимкнено"
