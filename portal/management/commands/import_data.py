from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import transaction

from market.importers.kinds import Kind, import_file
from portal.kinds import IMPORTS
from tables.problems import FileRefused


def kind_and_file(argument: str) -> tuple[Kind, Path]:
    name, _, path = argument.partition("=")
    if name not in IMPORTS or not path:
        kinds = ", ".join(IMPORTS)
        raise ArgumentTypeError(f"«{argument}»: потрібно ВИД=ФАЙЛ, де вид — один із таких: {kinds}")
    return IMPORTS[name], Path(path).expanduser()


class Command(BaseCommand):
    help = "Imports files in order. Each is stored whole or not at all; a repeat changes nothing."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "files", nargs="+", type=kind_and_file, metavar="KIND=FILE", help=", ".join(IMPORTS)
        )
        parser.add_argument("--dry-run", action="store_true", help="report, and store nothing")

    def handle(self, *, files: Sequence[tuple[Kind, Path]], dry_run: bool, **_: Any) -> None:
        if not dry_run:
            self._import(files)
            return
        # Really imported and then undone, so that each file is checked against those before it.
        with transaction.atomic():
            self._import(files)
            transaction.set_rollback(True)
        self.stdout.write("Це лише перевірка: нічого не збережено.")

    def _import(self, files: Sequence[tuple[Kind, Path]]) -> None:
        for number, (kind, path) in enumerate(files, start=1):
            try:
                report = import_file(kind, path)
            except FileRefused as refusal:
                rest = " Наступні файли не оброблено." if number < len(files) else ""
                raise CommandError(f"Файл відхилено повністю.{rest}\n{refusal}") from None
            for warning in report.warnings:
                self.stderr.write(f"Увага: {warning}", self.style.WARNING)
            self.stdout.write(str(report))
