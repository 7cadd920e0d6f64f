import os

import pytest
from django.conf import settings
from hypothesis import settings as hypothesis_settings

from portal.runtime.postgres import Postgres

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
