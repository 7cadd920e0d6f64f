"""When beat takes a run for stalled."""

import sys

import pytest

from billing.models import Run
from billing.run import daily
from portal import tasks
from portal.ops.monitoring.night import troubles
from tests.support.cabinet import kyiv_time
from tests.support.world import day
from tests.system.faults.scenes import NIGHT, month_to_close


@pytest.fixture
def sent(world, monkeypatch):
    """The batches given to the broker, which no worker takes."""
    month_to_close(world)
    batches = []
    monkeypatch.setattr(tasks.run_batch, "delay", lambda batch, _: batches.append(batch))
    return batches


def at(time, task, *arguments):
    with kyiv_time(f"{NIGHT} {time}"):
        task(*arguments)


def test_a_run_is_resumed_only_after_two_minutes_without_a_finished_batch(sent):
    at("01:29", tasks.resume_run)
    assert not Run.objects.exists()

    at("01:30", tasks.start_daily_run)
    at("01:31", tasks.resume_run)
    at("01:40", daily.run_batch, sent[0], day(NIGHT))
    at("01:41", tasks.resume_run)
    assert len(sent) == 5

    at("01:43", tasks.resume_run)
    assert sent[5:] == sent[1:5]


def test_a_run_that_died_among_its_duties_is_resumed(sent):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tasks, "DUTIES", [lambda _: sys.exit()])
        with pytest.raises(SystemExit):
            at("01:30", tasks.start_daily_run)

    at("01:33", tasks.resume_run)

    assert len(sent) == 5


def test_staff_hear_of_a_run_that_is_resumed_for_ever(sent):
    at("01:30", tasks.start_daily_run)
    at("02:14", tasks.resume_run)

    late = [trouble.cause for trouble in troubles(Run.objects.get().progressed_at)]

    assert (len(sent), late) == (10, ["unfinished"])
