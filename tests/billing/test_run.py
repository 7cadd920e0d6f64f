from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.db.models import Sum
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from billing.models import Account, Allocation, Demand, Document, Entry, Fund, Run
from core.hours import DAY, add_months, month_of
from notices.models import Notice
from portal import tasks
from tests.support.waiting import within
from tests.support.world import day, documents, holds

OFFERS = ["hourly-market", "active-consumer", "cost-plus", "fixed-price", "split-prepayment"]


def books():
    models = (Document, Entry, Demand, Fund, Allocation, Account, Notice)
    return [list(model.objects.order_by("pk").values()) for model in models]


def test_a_run_after_missed_days_catches_up_with_documents_dated_that_day(world):
    contract = world.contract("fixed-price", group="b")
    world.meter(contract.site, "2025-02", total_kwh=100)

    call_command("nightly", "--date", "2025-03-27")

    assert documents(contract) == [  # February has ended, so it gets no advance.
        "act 2025-02 2025-03-27 - 792.00",
        "final 2025-02 2025-03-27 2025-04-03 792.00",
        "advance 2025-03 2025-03-27 2025-04-01 879.12",  # 100 / 28 × 31 → 111 kWh
        "advance 2025-04 2025-03-27 2025-04-01 847.44",  # 107 kWh
    ]


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    offer=st.sampled_from(OFFERS),
    kwh=st.tuples(st.integers(0, 9), st.integers(0, 9)),
    payments=st.lists(st.tuples(st.integers(0, 90), st.integers(1, 2_000_000)), max_size=5),
    runs=st.sets(st.integers(0, 90), max_size=5),
)
def test_the_books_balance_and_running_again_changes_nothing(world, offer, kwh, payments, runs):
    first = day("2025-01-10")
    with transaction.atomic():
        world.prices("2024-12", "2025-01", "2025-02", "2025-03")
        contract = world.contract(offer)
        for month in ("2025-02", "2025-03"):
            world.meter(contract.site, month, lambda _, hour: kwh[hour % 2], export=3)
        for offset, kopecks in payments:
            world.pay(contract, Decimal(kopecks) / 100, first + DAY * offset)
        days = [first + DAY * offset for offset in sorted({*runs, 90})]
        world.run(*days)
        before = books()

        assert world.run(*days) == 0
        assert books() == before
        assert not Entry.objects.aggregate(total=Sum("amount"))["total"]
        signs = {"act": -1, "offset": 1}
        billed = sum(d.total * signs.get(d.kind, 0) for d in contract.documents.all())
        paid = sum(Decimal(kopecks) / 100 for _, kopecks in payments)
        assert Account.objects.get().energy == paid + billed
        transaction.set_rollback(True)


def test_one_contracts_fault_holds_it_alone_and_leaves_no_gap_in_the_numbers(world):
    first, broken, last = (world.contract("fixed-price") for _ in range(3))
    broken.subscriptions.update(parameters={"price": "1e20"})  # too large for the database

    world.run("2025-01-15")

    assert "fault: Збій розрахунку" in holds(broken)[0]
    numbers = [contract.documents.get().number for contract in (first, last)]
    assert numbers == ["РХ-2025-000001", "РХ-2025-000002"]


def test_numbers_start_again_each_year(world):
    contract = world.contract("fixed-price", start="2026-01-01")

    world.run("2025-12-15", "2026-01-15")

    numbers = contract.documents.order_by("pk").values_list("number", flat=True)
    assert list(numbers) == ["РХ-2025-000001", "РХ-2026-000001"]


def test_a_batch_takes_as_many_queries_for_many_contracts_as_for_one(world):
    def queries_to_close(month, count):
        world.prices(month)
        for _ in range(count):
            contract = world.contract("split-prepayment", start=month, end=f"{month}-28")
            world.meter(contract.site, month, 1)
        with CaptureQueriesContext(connection) as queries:
            assert world.run(add_months(day(month), 1) + DAY * 4) == 2 * count
        return len(queries)

    queries_to_close("2025-02", 1)  # A first run has no earlier accounts to look at.
    # Not April: its readings are due on 5 May, the day of its close, which costs a query.
    assert queries_to_close("2025-06", 1) == queries_to_close("2025-08", 12)


def test_a_quiet_night_opens_no_books(world):
    world.contract("fixed-price")

    world.run("2025-01-15", "2025-01-16")

    assert [run.contract_count for run in Run.objects.order_by("date")] == [1, 0]


def test_two_runs_at_once_issue_each_document_once(world, transactional_db):
    for _ in range(20):
        world.contract("fixed-price")

    def run_and_disconnect(on):
        try:
            return world.run(on)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert sum(pool.map(run_and_disconnect, ["2025-01-15"] * 2)) == 20

    numbers = sorted(Document.objects.values_list("number", flat=True))
    assert numbers == [f"РХ-2025-{n:06}" for n in range(1, 21)]


def test_a_worker_does_the_batches_that_beat_starts(world, worker):
    today = timezone.localdate()
    contract = world.contract("fixed-price", start=month_of(today))

    tasks.start_daily_run.delay()
    worker.run(until=within(Run.objects.filter(finished_at__isnull=False).exists))

    assert contract.documents.get(month=month_of(today)).issued_date == today


@pytest.mark.parametrize(
    "arguments", ["--from 2025-01-02", "--from 2025-01-02 --to 2025-01-01", "--date 31.02.2025"]
)
def test_nightly_refuses_unclear_dates(arguments):
    with pytest.raises(CommandError, match="--"):
        call_command("nightly", *arguments.split())
