from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from portal.management.base import KabinetCommand
from portal.ops.backup import BackupError
from portal.ops.backup.saving import back_up


class Command(KabinetCommand):
    help = "Writes the database and the stored files into one archive. The portal may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="the archive to write")

    def handle(self, *, file: Path, **_: Any) -> None:
        try:
            manifest = back_up(file.expanduser(), now=timezone.localtime())
        except (BackupError, OSError) as error:
            raise CommandError(f"No backup was written to {file}. {error}") from None
        for name in manifest.missing:
            self.stderr.write(f"Missing from the storage, so not in the backup: {name}")
        self.stdout.write(f"Wrote {file}: the database and {len(manifest.files)} stored files.")
        self.stdout.write("The secret key and the seal are not in it: keep them separately.")
