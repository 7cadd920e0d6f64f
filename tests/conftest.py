import os
import socket
from pathlib import Path

import pytest
from aiosmtpd.controller import Controller
from django.conf import settings
from django.db import connection
from hypothesis import settings as hypothesis_settings
from kombu import pools

from portal.celery import app as celery_app
from portal.ops.runtime import services
from portal.ops.runtime.postgres import Postgres
from portal.ops.runtime.redis import Redis
from portal.ops.runtime.supervisor import Supervisor
from tests.support.mail import MailServer
from tests.support.waiting import within
from tests.support.world import World

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")

# Playwright's synchronous API keeps an event loop in the test's thread.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"


@pytest.fixture(scope="session")
def postgres():
    with Postgres(settings.KABINET_HOME, durable=False).running() as server:
        yield server


@pytest.fixture(scope="session")
def django_db_modify_db_settings(postgres):
    """Each test process has a server of its own, started when a test first needs it."""


@pytest.fixture
def broker():
    """A real, empty Redis, where `task.delay()` sends its messages."""
    with Redis(settings.KABINET_HOME).running() as server:
        yield server
    # The next test's server is another one, so no connection to this one may be reused.
    pools.reset()
    celery_app._pool = celery_app.amqp._producer_pool = None


@pytest.fixture
def process_environment(transactional_db, postgres):
    """Variables under which another process works on this test's database and home."""
    return {
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "KABINET_HOME": str(settings.KABINET_HOME),
        "DATABASE_URL": postgres.url(connection.settings_dict["NAME"]),
    }


@pytest.fixture
def worker(broker, process_environment):
    """A real Celery worker. `worker.run(until=within(condition))` waits for its work.

    It is another process: it sees committed rows and the real clock, but no changed settings.
    """
    program = services.worker(processes=1)
    home = settings.KABINET_HOME
    with Supervisor([program], home=home, environment=process_environment) as supervisor:
        supervisor.run(until=within(lambda: celery_app.control.ping(timeout=0.5, limit=1)))
        yield supervisor


@pytest.fixture
def world(db):
    return World()


@pytest.fixture
def closed_port(settings):
    """Mail goes to a loopback port that is ours, and where nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = reserved.getsockname()
        yield reserved


@pytest.fixture
def smtp(closed_port):
    server, (host, port) = MailServer(), closed_port.getsockname()
    closed_port.close()
    controller = Controller(server, hostname=host, port=port, server_hostname="localhost")
    controller.start()
    yield server
    controller.stop()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks tests by where they stand. The quick tier is all that has none of the three marks."""
    tests = Path(__file__).parent
    slow = {tests / name for name in (tests / "slow.txt").read_text().splitlines()[1:]}
    for item in items:
        if item.path in slow:
            item.add_marker("slow")
        if "system" in item.path.parts[-3:-1] or "worker" in item.fixturenames:
            item.add_marker("browser" if item.path.parent.name == "browser" else "system")
        if not any(item.get_closest_marker(name) for name in ("system", "browser", "slow")):
            item.add_marker("quick")
