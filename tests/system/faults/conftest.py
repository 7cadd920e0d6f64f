import os
import signal
import subprocess
import sys
from contextlib import suppress
from random import Random

import pytest
from django.db import connection

from billing.models import Account, BillingMonth, Demand, Document, Entry, NumberCounter
from notices.models import Delivery, Notice
from portal.ops.runtime.home import SOURCE_ROOT
from portal.ops.runtime.server import stop
from portal.ops.runtime.supervisor import SETPRIV
from tests.system.faults.scenes import NIGHT, month_to_close, undisturbed
from tests.system.faults.tripwire import Tripwire


@pytest.fixture(autouse=True)
def small_batches(settings):
    settings.BATCH_SIZE = 2


@pytest.fixture
def chance(request):
    """Seeded by the test's name. Another FAULT_SEED tries other moments."""
    return Random(request.node.name + os.environ.get("FAULT_SEED", ""))


@pytest.fixture
def tripwire(transactional_db):
    wire = Tripwire()
    yield wire
    wire.remove()


@pytest.fixture
def expected(world, tripwire):
    """A night's outcome. The tripwire has counted the writes that it takes."""
    month_to_close(world)
    tripwire.lay(NumberCounter, Document, Entry, Account, BillingMonth, Demand, Notice, Delivery)
    return undisturbed(lambda: world.run(NIGHT))


@pytest.fixture
def mid_run(expected, tripwire, chance):
    """A write of the third or fourth batch of five: by then even two processes have committed."""
    return chance.randint(tripwire.writes // 2, tripwire.writes * 7 // 10)


@pytest.fixture
def spawn(process_environment, tripwire, tmp_path):
    """Starts a command in a group of its own. These end before the tripwire is removed."""
    own = {"DJANGO_SETTINGS_MODULE": "tests.system.faults.settings", "PYTHONPATH": str(SOURCE_ROOT)}
    processes = []

    def spawn(command, **streams):
        process = subprocess.Popen(
            [SETPRIV, "--pdeathsig=TERM", *command] if SETPRIV else command,
            env=os.environ | process_environment | own,
            cwd=tmp_path,
            encoding="utf-8",
            start_new_session=True,
            **streams,
        )
        processes.append(process)
        return process

    yield spawn
    for process in processes:
        with process, suppress(ProcessLookupError):
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture
def manage(spawn):
    def manage(*arguments):
        return spawn(
            [sys.executable, SOURCE_ROOT / "manage.py", *arguments], stderr=subprocess.PIPE
        )

    return manage


@pytest.fixture
def shut_down(postgres):
    """Stops one of the test's own servers. PostgreSQL is back for the next test."""

    def shut_down(server):
        connection.close()
        with (server.folder / "server.lock").open() as server_lock:
            stop(server_lock)

    yield shut_down
    postgres.ensure_started()
