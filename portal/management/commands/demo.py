from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.utils import timezone

from portal.demo.build import MONTHS, build_demo
from portal.demo.logins import describe_logins
from portal.management.base import KabinetCommand


class Command(KabinetCommand):
    help = "Fills an empty home with invented data, or brings that up to today. Prints the logins."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--months",
            type=int,
            choices=range(1, 25),
            default=MONTHS,
            metavar="N",
            help=f"whole months of history in a new demo; {MONTHS} by default",
        )

    def handle(self, *, months: int, **_: Any) -> None:
        if settings.IS_PRODUCTION:
            raise CommandError("The demo's passwords are public, so production does not load it.")
        try:
            build_demo(today=timezone.localdate(), months=months)
        except ValidationError as refusal:
            raise CommandError(" ".join(refusal.messages)) from None
        self.stdout.write(describe_logins())
