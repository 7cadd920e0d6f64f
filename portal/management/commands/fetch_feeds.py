from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.utils import timezone

from market.feeds.models import Feed
from market.feeds.operations import fetch, names_turned_on
from portal.management.base import KabinetCommand


class Command(KabinetCommand):
    help = "Fetches the feeds that are turned on, now and in this process."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--only", action="append", choices=Feed.Name.values)

    def handle(self, *, only: Sequence[str] | None, **_: Any) -> None:
        feeds = Feed.objects.filter(name__in=only or names_turned_on()).order_by("pk")
        if not feeds:
            raise CommandError(
                "Усі джерела вимкнено. Їх вмикають змінні FEEDS і PRIVAT_TOKEN, але не в демо."
            )
        for feed in feeds:
            try:
                fetch(feed, now=timezone.now())
            except ValidationError as refusal:
                raise CommandError(refusal.messages[0]) from None
            self.stdout.write(f"{feed}: {feed.get_outcome_display()}.")
            if feed.details:
                self.stderr.write(feed.details, self.style.WARNING)
        if any(feed.failures for feed in feeds):
            raise CommandError("Не всі дані отримано.")
