"""The run as Celery does it, with real workers, beats and servers."""

import os
import signal
import time
from datetime import timedelta

import pytest
from django.db.models import F
from redis import Redis

from billing.models import Document, Run
from notices.models import Notice
from portal.ops.runtime import services
from portal.tasks import resume_run, start_daily_run
from tests.support.waiting import wait_until
from tests.system.faults.scenes import assert_ends_as, is_run_finished
from tests.system.faults.tripwire import waiting_for_locks


@pytest.fixture
def start_night(broker, spawn):
    def start_night():
        start_daily_run.delay()
        return spawn(services.worker(processes=1).command)

    return start_night


def assert_workers_end_as(expected):
    wait_until(is_run_finished)
    # Reminders follow the last batch, in a transaction of their own.
    wait_until(lambda: len(Notice.objects.values("deliveries")) >= len(expected["notices"]))
    assert_ends_as(expected)


def minutes_pass():
    Run.objects.update(progressed_at=F("progressed_at") - timedelta(minutes=3))


def beat_until_finished():
    """The batches that are still queued count as progress, so one call may be too early."""

    def beat():
        minutes_pass()
        resume_run.delay()
        time.sleep(0.5)
        return is_run_finished()

    wait_until(beat)


def test_the_batch_of_a_killed_worker_is_done_in_minutes(
    expected, tripwire, mid_run, start_night, spawn
):
    with tripwire.stopping(start_night, at_write=mid_run) as worker:
        os.killpg(worker.pid, signal.SIGKILL)
        worker.wait()
    assert 0 < Document.objects.count() < len(expected["documents"])

    spawn(services.worker(processes=1).command)
    beat_until_finished()

    assert_workers_end_as(expected)


@pytest.mark.parametrize("fault", ["emptied", "stopped"])
def test_batches_lost_with_redis_are_done_in_minutes_by_the_same_worker(
    expected, tripwire, mid_run, start_night, broker, shut_down, fault
):
    with tripwire.stopping(start_night, at_write=mid_run):
        issued = Document.objects.count()
        if fault == "stopped":
            shut_down(broker)
        else:
            with Redis.from_url(broker.url()) as redis:
                redis.flushall()
    wait_until(lambda: Document.objects.count() > issued)  # The open batch needs no Redis.
    broker.ensure_started()
    assert not is_run_finished()

    beat_until_finished()

    assert_workers_end_as(expected)


def test_a_worker_finishes_the_run_by_itself_after_postgresql_restarts(
    expected, tripwire, mid_run, start_night, postgres, shut_down
):
    with tripwire.stopping(start_night, at_write=mid_run):
        shut_down(postgres)
    postgres.ensure_started()

    assert_workers_end_as(expected)


def test_two_beats_bill_once(expected, tripwire, mid_run, broker, spawn, tmp_path):
    schedules = [tmp_path / name for name in ("one", "other")]

    def start():
        spawn(services.worker(processes=6).command)  # One more than the night has batches.
        for schedule in schedules:
            # This scheduler's file shows that the beat has started.
            options = ["--scheduler=celery.beat:PersistentScheduler", f"--schedule={schedule}"]
            spawn([*services.beat().command, *options])

    def is_run_beside_itself():
        minutes_pass()  # Each time, since a batch that ends meanwhile counts as progress.
        return waiting_for_locks() > len(Run.objects.get().waiting_batches)

    with tripwire.stopping(start, at_write=mid_run):
        wait_until(lambda: all(any(tmp_path.glob(f"{each.name}*")) for each in schedules))
        wait_until(is_run_beside_itself)

    assert_workers_end_as(expected)
