from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from shlex import quote
from typing import Any

from django.core.management import CommandError
from django.db import transaction

from market.importers.kinds import Kind, import_file
from market.importers.options import (
    ColumnsNeeded,
    ImportOptions,
    OptionsNeeded,
    SeriesTarget,
    parse_direction,
)
from portal.kinds import IMPORTS
from portal.management.base import KabinetCommand
from tables import dates, identifiers
from tables.cells import Limited
from tables.problems import BadValue, FileRefused, quoted


def _year(written: str) -> int:
    if not (len(written) == 4 and written.isdecimal()):
        raise BadValue(f"{quoted(written)} не є роком; приклад: 2026")
    return dates.month(f"{written}-01").year


def _series(written: str) -> tuple[str, SeriesTarget]:
    code, _, target = written.rpartition("=")
    if not code:
        raise BadValue(f"{quoted(written)}: потрібно КОД=EIC:import, КОД=ОПЕРАТОР або КОД=skip")
    return code, SeriesTarget.parse(target)


# For each option of an import: how it is read, how it is written, and what it is for.
_FLAGS: dict[str, tuple[Callable[[str], object], str, str]] = {
    "site": (identifiers.eic, "EIC", "the site, for a file that names none"),
    "year": (_year, "YYYY", "the year, for layouts 30817 and 30917"),
    "month": (dates.month, "YYYY-MM", "the month, for a file whose days are only numbered"),
    "date": (dates.day, "YYYY-MM-DD", "the day, for one day's prices"),
    "direction": (parse_direction, "import|export", "the direction, for a file of only one"),
    "operator": (Limited(100, is_code=True), "NAME", "the operator, for a file of one profile"),
    "received": (dates.day, "YYYY-MM-DD", "when a forecast in a matrix was received"),
    "reason": (Limited(2000), "TEXT", "why a late forecast in a matrix is accepted"),
}


def _explained(parse: Callable[[str], object]) -> Callable[[str], object]:
    def parse_argument(written: str) -> object:
        try:
            return parse(written)
        except BadValue as error:
            raise ArgumentTypeError(str(error)) from None

    return parse_argument


def _flags_to_add(needed: OptionsNeeded) -> Iterator[str]:
    for name in needed.options:
        yield f"--{name} {_FLAGS[name][1]}"
    for series in needed.series:
        target = "EIC:import|export" if series.needs == "site" else "OPERATOR"
        yield f"--series {quote(series.code)}={target}"


def _advice(refusal: FileRefused) -> str:
    if isinstance(refusal, ColumnsNeeded):
        return (
            "\nЯкщо це виписка банку, один раз зіставте її стовпці в адмініструванні, на сторінці"
            " «Завантаження файлів». Після цього такі файли читатиме й ця команда."
        )
    if not isinstance(refusal, OptionsNeeded):
        return ""
    skipping = "\nНепотрібний ряд пропускає --series КОД=skip." if refusal.series else ""
    return f"\nДодайте до команди: {' '.join(_flags_to_add(refusal))}{skipping}"


def kind_and_file(argument: str) -> tuple[Kind, Path]:
    name, _, path = argument.partition("=")
    if name not in IMPORTS or not path:
        kinds = ", ".join(IMPORTS)
        raise ArgumentTypeError(f"«{argument}»: потрібно ВИД=ФАЙЛ, де вид — один із таких: {kinds}")
    return IMPORTS[name], Path(path).expanduser()


class Command(KabinetCommand):
    help = "Imports files in order. Each is stored whole or not at all; a repeat changes nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "files", nargs="+", type=kind_and_file, metavar="KIND=FILE", help=", ".join(IMPORTS)
        )
        parser.add_argument("--dry-run", action="store_true", help="report, and store nothing")
        for name, (parse, metavar, purpose) in _FLAGS.items():
            parser.add_argument(f"--{name}", type=_explained(parse), metavar=metavar, help=purpose)
        parser.add_argument(
            "--series",
            action="append",
            type=_explained(_series),
            metavar="CODE=TARGET",
            help="where a series goes, remembered: EIC:import, EIC:export, an operator, or skip",
        )

    def handle(self, *, files: Sequence[tuple[Kind, Path]], dry_run: bool, **flags: Any) -> None:
        given = {name: flags[name] for name in _FLAGS if flags[name]}
        options = ImportOptions(**given, series=dict(flags["series"] or ()))
        if not dry_run:
            self._import(files, options)
            return
        # Really imported and then undone, so that each file is checked against those before it.
        with transaction.atomic():
            self._import(files, options)
            transaction.set_rollback(True)
        self.stdout.write("Це лише перевірка: нічого не збережено.")

    def _import(self, files: Sequence[tuple[Kind, Path]], options: ImportOptions) -> None:
        for number, (kind, path) in enumerate(files, start=1):
            try:
                report = import_file(kind, path, options=options)
            except FileRefused as refusal:
                rest = " Наступні файли не оброблено." if number < len(files) else ""
                message = f"Файл відхилено повністю.{rest}\n{refusal}{_advice(refusal)}"
                raise CommandError(message) from None
            for warning in report.warnings:
                self.stderr.write(f"Увага: {warning}", self.style.WARNING)
            self.stdout.write(str(report))
