"""Closing a month, and the nights around it. Each step is a process of its own, on one home.

close.py prepare HOME COUNT [WAY]    invent COUNT contracts, ready to close February; WAY is
                                     `bare` for no advances, or `taxed` for tax documents
close.py close HOME [PROCESSES]      the baseline, the close, and the quiet night after it
close.py workers HOME COUNT          the same close, by COUNT Celery worker processes
close.py trial HOME                  a trial close with 1,000 payments waiting, against the close
close.py book HOME [PROCESSES]       after the close, a statement that pays every open invoice
close.py portfolio HOME              after the close: tomorrow's position, the margin, the review
close.py history HOME                add 23 months, then time a quiet night again
close.py profile HOME                where the close's time goes
"""

import cProfile
import pstats
import sys
import time
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from harness import cpu_seconds, kabinet, peak_megabytes, seconds


def prepare(count: str, way: str = "") -> None:
    from population import ready_to_close

    ready_to_close(int(count), advances=way != "bare", is_taxed=way == "taxed")


def baseline() -> None:
    """Reads the month's meter rows, and multiplies each by the prices."""
    from population import MONTH

    from contracts.models import MeterData
    from core.series import unpack
    from market.queries import load_market

    prices = load_market(MONTH).day_ahead
    rows = MeterData.objects.filter(month=MONTH, is_current=True).values_list("imports", flat=True)
    for packed in rows.iterator(2000):
        unpack(packed) @ prices


def time_baseline() -> float:
    return min([seconds(baseline) for _ in range(6)][1:])  # the best of five warm readings


def close(processes: str = "") -> None:
    from population import CLOSE_DAY

    from billing.run.parallel import usual_process_count
    from portal.nightly import run_day

    count = int(processes or usual_process_count())
    base = time_baseline()
    cpu, took = cpu_seconds(), seconds(lambda: run_day(CLOSE_DAY, processes=count))
    cpu, (acts, documents) = cpu_seconds() - cpu, issued()
    print(
        f"{acts} acts, {documents} documents, {count} process(es):"
        f" {took:.1f} s ({cpu:.1f} s in Python),"
        f" {acts / took:.0f} a second, {took / base:.0f} × the baseline of {base:.2f} s,"
        f" {peak_megabytes():.0f} MB"
    )
    quiet_night()


def issued() -> tuple[int, int]:
    from population import CLOSE_DAY

    from billing.models import Document, Hold
    from contracts.models import Contract

    documents = Document.objects.filter(issued_date=CLOSE_DAY)
    acts = documents.filter(kind="act").count()
    if Hold.objects.exists() or acts != Contract.objects.count():
        sys.exit(f"Not every contract was closed: {Hold.objects.first()}")
    return acts, documents.count()


def quiet_night() -> None:
    from population import CLOSE_DAY, analyse

    from portal.nightly import run_day

    analyse()
    took = [seconds(lambda: run_day(CLOSE_DAY + timedelta(days=1))) for _ in range(3)]
    print(f"A quiet night: {took[0]:.2f} s, and {min(took):.2f} s at best on a repeat")


def workers(count: str) -> None:
    from django.conf import settings
    from population import CLOSE_DAY

    from billing.models import Run
    from billing.run import daily
    from portal import tasks
    from portal.celery import app
    from portal.nightly import DUTIES
    from portal.ops.runtime import services
    from portal.ops.runtime.redis import Redis
    from portal.ops.runtime.supervisor import Supervisor

    home, worker = settings.KABINET_HOME, services.worker(processes=int(count))
    with Redis(home).running(), Supervisor([worker], home=home) as supervisor:
        supervisor.run(until=lambda: bool(app.control.ping(timeout=0.5, limit=1)))
        started_at = time.perf_counter()
        for batch in daily.start_run(CLOSE_DAY, DUTIES):
            tasks.run_batch.delay(batch, CLOSE_DAY.isoformat())
        supervisor.run(until=Run.objects.filter(date=CLOSE_DAY, finished_at__isnull=False).exists)
        print(f"{issued()[0]} acts by {count} worker(s): {time.perf_counter() - started_at:.1f} s")


def trial() -> None:
    from django.utils import timezone
    from population import CLOSE_DAY, analyse, pay_something

    from billing.run.dry_run import contracts_for_dry_run
    from billing.run.dry_run_totals import DryRunTotals
    from contracts.rules import load_rules
    from portal.backoffice.closing.dry_run import CONTRACTS_IN_A_REQUEST
    from portal.nightly import run_day

    def rehearse() -> None:
        while not totals.is_finished:
            ids = contracts_for_dry_run(CLOSE_DAY, load_rules())
            totals.advance(ids, most=CONTRACTS_IN_A_REQUEST)

    pay_something(1000, CLOSE_DAY)
    analyse()
    totals = DryRunTotals(day=CLOSE_DAY, started_at=timezone.now())
    rehearsed, closed = seconds(rehearse), seconds(lambda: run_day(CLOSE_DAY))
    if sum(total.count for total in totals.overall.values()) != issued()[1]:
        sys.exit("The trial did not foretell the close")
    print(f"A trial: {rehearsed:.1f} s, {rehearsed / closed:.2f} × the close of {closed:.1f} s")


def book(processes: str = "") -> None:
    from population import CLOSE_DAY, analyse, write_statement

    from accounting.models import TaxDocument
    from billing.models import Payment
    from billing.run.parallel import usual_process_count
    from market.importers.kinds import import_file
    from portal.kinds import IMPORTS
    from portal.nightly import run_day

    statement = write_statement(day := CLOSE_DAY + timedelta(days=2))
    analyse()
    read = seconds(lambda: import_file(IMPORTS["payments"], statement, name="bank.csv"))
    count, taxed = Payment.objects.filter(status="new").count(), TaxDocument.objects.count()
    booked = seconds(lambda: run_day(day, processes=int(processes or usual_process_count())))
    if Payment.objects.exclude(status="matched").exists():
        sys.exit("Not every payment was booked")
    print(
        f"{count} payments: {read:.1f} s to import and {booked:.1f} s to book,"
        f" with {TaxDocument.objects.count() - taxed} tax documents"
    )


def portfolio() -> None:
    """In March every site has only an estimate and its history. In February most declared hours."""
    from population import CLOSE_DAY, MONTH

    from contracts.rules import load_rules
    from core.hours import DAY, Period
    from portfolio.position.curves import build_position
    from portfolio.results.margin import measure_margins
    from portfolio.results.review import review_month

    def position(today: date) -> float:
        tomorrow = Period(today + DAY, today + 2 * DAY)
        return seconds(lambda: build_position(tomorrow, rules=load_rules(), today=today))

    base = time_baseline()
    for name, today in (("declared", MONTH + 10 * DAY), ("estimated", CLOSE_DAY)):
        took = min(position(today) for _ in range(3))
        print(f"A position, {name}: {took:.2f} s, {took / base:.1f} × the baseline of {base:.2f} s")
    print(f"{peak_megabytes():.0f} MB")
    margin, review = (seconds(partial(work, MONTH)) for work in (measure_margins, review_month))
    print(f"Its margin: {margin:.1f} s, its review: {review:.1f} s, {peak_megabytes():.0f} MB")


def history() -> None:
    from history import add_history
    from population import MONTH

    add_history(MONTH, 23)
    quiet_night()


def profile() -> None:
    from population import CLOSE_DAY

    from portal.nightly import run_day

    with cProfile.Profile() as profiler:
        run_day(CLOSE_DAY)
    pstats.Stats(profiler).strip_dirs().sort_stats("cumulative").print_stats(90)


if __name__ == "__main__":
    every = (prepare, close, workers, trial, book, portfolio, history, profile)
    steps = {step.__name__: step for step in every}
    if len(sys.argv) < 3 or sys.argv[1] not in steps:
        sys.exit(__doc__)
    with kabinet(Path(sys.argv[2])):
        steps[sys.argv[1]](*sys.argv[3:])
