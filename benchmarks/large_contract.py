"""One contract with many hourly sites: its act's workbook, and the size of its cabinet's pages."""

import argparse
import multiprocessing
import time
from copy import copy
from pathlib import Path

from django.utils import timezone
from harness import kabinet, peak_megabytes


def close_contract(sites: int) -> None:
    import population

    from contracts.models import Site
    from core.hours import add_months, last_day_of
    from offers.catalogue import Catalogue
    from portal.demo import identifiers
    from portal.nightly import run_day

    month = population.MONTH
    population.found_supplier()
    population.publish_prices(add_months(month, -2), add_months(month, 1))
    serial = [each.offer.code for each in Catalogue().versions(month)].index("hourly-market")
    (first,) = population.sign_contracts(range(serial, serial + 1), last_day_of(month))
    for number in range(1, sites):
        site = copy(first)
        site.pk, site.eic = None, identifiers.eic(100 + number)
        site.save()
    population.read_meters(list(Site.objects.all()), month)
    run_day(population.CLOSE_DAY)


def time_workbook() -> None:
    """In a process of its own, so that the peak of memory is the workbook's."""
    from billing.documents.hourly_detail import build_workbook
    from billing.models import Document

    act = Document.objects.get(kind="act")
    before, started_at = peak_megabytes(), time.process_time()
    size = len(build_workbook(act)) / 2**20
    taken, grown = time.process_time() - started_at, peak_megabytes() - before
    print(f"workbook: {taken:.1f} s of CPU, {grown:.0f} MB more memory, a file of {size:.1f} MB")


def measure_pages() -> None:
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from billing.documents.pdf.backlog import render_pending
    from billing.models import Document
    from contracts.models import User

    act = Document.objects.get(kind="act")
    user, _ = User.objects.get_or_create(email=act.contract.consumer.email)
    user.memberships.get_or_create(consumer=act.contract.consumer, role="owner")
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    started_at = time.process_time()
    render_pending(limit=10, clock=timezone.now)
    print(f"the worker's PDFs and workbook: {time.process_time() - started_at:.1f} s of CPU")
    of_act = (f"documents/{act.pk}/{page}" for page in ("", "why/", "xlsx/"))
    for page in ("", "late-charges/", "contract/", *of_act):
        started_at = time.process_time()
        with CaptureQueriesContext(connection) as queries:
            answer = client.get(f"/contracts/{act.contract_id}/{page}")
        size, taken = len(answer.getvalue()) / 1000, 1000 * (time.process_time() - started_at)
        assert answer.status_code == 200
        print(f"/{page:22} {size:6.0f} kB, {len(queries)} queries, {taken:.0f} ms of CPU")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=int, nargs="?", default=500)
    parser.add_argument("--home", type=Path, help="keep the supplier here for the next run")
    options = parser.parse_args()
    with kabinet(options.home):
        from django.db import connections

        from billing.models import Document

        steps = [] if Document.objects.exists() else [lambda: close_contract(options.sites)]
        connections.close_all()
        for step in (*steps, time_workbook, measure_pages):
            process = multiprocessing.get_context("fork").Process(target=step)
            process.start()
            process.join()
            assert process.exitcode == 0


if __name__ == "__main__":
    main()
