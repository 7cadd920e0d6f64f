from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.db import transaction
from django.utils import timezone

from billing.reports.exporters import ALL_HOLDS, BALANCES, balances_export
from market.importers.kinds import Export
from portal.kinds import DAY_EXPORTS, EXPORTS, PERIOD_EXPORTS
from portal.management.base import A_DAY, KabinetCommand
from tables.progress import tracked
from tables.writing import write_csv, write_xlsx


def output_file(argument: str) -> Path:
    path = Path(argument).expanduser()
    if path.suffix.lower() not in (".xlsx", ".csv", ".toml", ".zip"):
        raise ArgumentTypeError(
            "назва файлу має закінчуватися на .xlsx або .csv (для offers — .toml, для XML — .zip)"
        )
    return path


class Command(KabinetCommand):
    help = "Writes one kind of data as CSV to standard output, or to a file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        kinds = [*EXPORTS, *DAY_EXPORTS, *PERIOD_EXPORTS]
        parser.add_argument("kind", choices=kinds, metavar="KIND", help=", ".join(kinds))
        parser.add_argument("--from", dest="first", help="the first day of a period", **A_DAY)
        parser.add_argument(
            "--to", "--date", dest="last", help="its last day, or the day of balances", **A_DAY
        )
        parser.add_argument("--output", type=output_file, metavar="FILE", help=".xlsx or .csv")
        parser.add_argument("--all", action="store_true", help="holds of fines and charges too")

    # Outside a transaction, PostgreSQL would copy a whole result before streaming it.
    @transaction.atomic
    def handle(self, *, kind: str, output: Path | None, **options: Any) -> None:
        export = _choose(kind, options["first"], options["last"])
        if options["all"]:
            if kind != ALL_HOLDS.name:
                raise CommandError("--all діє лише для holds.")
            export = ALL_HOLDS
        if output is None:
            self._print(export)
            return
        if (output.suffix.lower() == ".toml") != bool(export.text):
            raise CommandError("У файл .toml записують пропозиції (offers), і лише їх.")
        if output.suffix.lower() == ".zip" and ".zip" not in export.writers:
            raise CommandError("У файл .zip записують податкові документи (tax-invoices).")
        try:
            for warning in _save(export, output):
                self.stderr.write(warning)
        except ValidationError as refusal:
            raise CommandError(refusal.messages[0]) from None
        except OSError as error:
            raise CommandError(f"Не вдалося записати {output}: {error.strerror}") from None

    def _print(self, export: Export) -> None:
        if export.text:
            self.stdout.write(export.text(), ending="")
        else:
            write_csv(self.stdout, *export.table())


def _choose(kind: str, first: date | None, last: date | None) -> Export:
    if kind == BALANCES.name and last and not first:
        return balances_export(last)
    if kind not in PERIOD_EXPORTS:
        if first or last:
            raise CommandError(f"--from і --to діють лише для: {', '.join(PERIOD_EXPORTS)}.")
        return DAY_EXPORTS[kind](timezone.localdate()) if kind in DAY_EXPORTS else EXPORTS[kind]
    first, last = first or date.min, last or date.max
    if last < first:
        raise CommandError("Дата --to раніша за дату --from.")
    return PERIOD_EXPORTS[kind](first, last)


def _save(export: Export, path: Path) -> Sequence[str]:
    """The file appears only when it is whole, so a failure never spoils an earlier export."""
    headings, rows = export.table()
    rows = tracked(rows, export.title, unit="рядків")
    unfinished = path.with_name(f".{path.name}.part")
    warnings: Sequence[str] = ()
    try:
        if write := export.writers.get(path.suffix.lower()):
            with unfinished.open("wb") as out:
                warnings = write(out)
        elif export.text:
            unfinished.write_text(export.text(), encoding="utf-8")
        elif path.suffix.lower() == ".xlsx":
            with unfinished.open("wb") as workbook:
                write_xlsx(workbook, headings, rows, title=export.title)
        else:
            with unfinished.open("w", encoding="utf-8", newline="") as text:
                write_csv(text, headings, rows)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return warnings
