from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError, call_command

from portal.management.base import KabinetCommand
from portal.ops.backup import BackupError
from portal.ops.backup.restoring import restore
from portal.ops.production.encryption import locked_out


class Command(KabinetCommand):
    help = "Checks a backup, restores it into an empty home or database, and upgrades it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="an archive made by backup")

    def handle(self, *, file: Path, verbosity: int, **_: Any) -> None:
        try:
            manifest = restore(file.expanduser())
        except (BackupError, OSError) as error:
            raise CommandError(f"Nothing was restored. {error}") from None
        self.stdout.write(
            f"Restored the database and {len(manifest.files)} stored files"
            f" as of {manifest.made_at}."
        )
        call_command("init", verbosity=verbosity)
        if emails := locked_out():
            self.stderr.write(
                f"People who cannot pass the second step of signing in: {len(emails)}. "
                "The backup was made under another SECRET_KEY: set that one, or see rotate_key."
            )
