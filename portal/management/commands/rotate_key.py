from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from portal.management.base import KabinetCommand
from portal.ops.production.encryption import encrypt_again, locked_out, turn_off_second_step


class Command(KabinetCommand):
    help = "Encrypts second-step secrets with SECRET_KEY, reading them with SECRET_KEY_FALLBACKS."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--forget-unreadable",
            action="store_true",
            help="turn off the second step of those whose key is lost",
        )

    def handle(self, *, forget_unreadable: bool, **_: Any) -> None:
        self.stdout.write(f"Secrets encrypted with the current key: {encrypt_again()}.")
        if not (emails := locked_out()):
            return
        if not forget_unreadable:
            raise CommandError(
                f"No key opens the second step of: {', '.join(emails)}. Put the earlier key in "
                "SECRET_KEY_FALLBACKS. If it is lost, add --forget-unreadable."
            )
        turn_off_second_step(emails)
        self.stdout.write(f"The second step is now off for: {', '.join(emails)}.")
