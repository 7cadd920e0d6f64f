import sys
from argparse import ArgumentParser
from concurrent.futures.process import BrokenProcessPool
from datetime import date, timedelta
from typing import Any

from django.core.management import CommandError
from django.utils import timezone

from billing.models import Hold
from billing.run.daily import finish_run, run_batches, start_run
from billing.run.parallel import MAX_PROCESSES, usual_process_count
from core.hours import DAY, Period
from portal.management.base import A_DAY, KabinetCommand
from portal.nightly import DUTIES
from tables.dates import YEARS
from tables.progress import tracked

REASONS_SHOWN = 10
UNASKED_AHEAD = timedelta(days=366)


class Command(KabinetCommand):
    help = "Does the daily run without Celery. PDFs and messages wait for the workers."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--date", help="the day to run for; today by default", **A_DAY)
        parser.add_argument("--from", dest="first", help="the first day of a range", **A_DAY)
        parser.add_argument("--to", dest="last", help="its last day, inclusive", **A_DAY)
        parser.add_argument(
            "--processes",
            type=int,
            default=usual_process_count(),
            help=f"how many batches to do at once; one for each core, up to {MAX_PROCESSES}",
        )
        parser.add_argument(
            "--allow-future", action="store_true", help="run for days after today without asking"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        days = _days(options["date"], options["first"], options["last"])
        if not options["allow_future"]:
            self._confirm_future(days[-1])
        issued = 0
        for day in tracked(days, "Розрахунок", unit="дн."):
            done = run_batches(
                batches := start_run(day, DUTIES), day, processes=options["processes"]
            )
            try:
                issued += sum(tracked(done, f"{day:%d.%m.%Y}", unit="пак.", total=len(batches)))
            except BrokenProcessPool:
                raise CommandError(
                    "Один із процесів розрахунку зупинено ззовні. Видані документи збережено:"
                    " запустіть команду ще раз."
                ) from None
        finish_run(days[-1])  # Those of earlier days would be out of date when sent.
        self.stdout.write(f"Видано документів: {issued}")
        if held := Hold.objects.exclude(step__in=Hold.SANCTION_STEPS).count():
            self.stderr.write(f"Затримано розрахунків: {held}. Причини покаже export_data holds.")
        sanctions = Hold.objects.filter(step__in=Hold.SANCTION_STEPS).order_by("reason")
        for reason in sanctions.values_list("reason", flat=True).distinct()[:REASONS_SHOWN]:
            self.stderr.write(f"Затримано санкції. {reason}")

    def _confirm_future(self, last: date) -> None:
        today = timezone.localdate()
        if last <= today:
            return
        warning = (
            f"День {last:%d.%m.%Y} ще не настав. Розрахунок видасть рахунки й нарахує пеню по цей"
            " день, і скасувати їх буде неможливо."
        )
        # A script that captures the output may still have the terminal as its input.
        if sys.stdin and sys.stdin.isatty() and sys.stderr.isatty():
            self.stderr.write(f"{warning} Продовжити? [так/ні] ", ending="")
            self.stderr.flush()
            if sys.stdin.readline().strip().lower() not in ("так", "т", "yes", "y"):
                raise CommandError("Розрахунок скасовано. Нічого не змінено.")
        elif last > today + UNASKED_AHEAD:
            raise CommandError(f"{warning} Якщо дата правильна, додайте --allow-future.")


def _days(single: date | None, first: date | None, last: date | None) -> list[date]:
    for day in filter(None, (single, first, last)):
        if day.year not in YEARS:
            raise CommandError(f"У даті {day} неправдоподібний рік.")
    if not (first or last):
        return [single or timezone.localdate()]
    if single or not (first and last):
        raise CommandError("Вкажіть або --date, або обидві межі --from і --to.")
    if last < first:
        raise CommandError("Дата --to раніша за дату --from.")
    return Period(first, last + DAY).days()
