"""Whether the database is up to date, and who may upgrade it."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from portal.ops.runtime import StartupError


def pending_migrations() -> int:
    executor = MigrationExecutor(connection)
    return len(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def require_connection() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise StartupError(f"Cannot connect to the database: {error}") from error


def require_tables() -> None:
    require_connection()
    if pending_migrations():
        place = "at DATABASE_URL" if settings.DATABASE_URL else f"in {settings.KABINET_HOME}"
        raise StartupError(
            f"The database {place} is new or out of date: run init first "
            "(`./run manage init` or `kabinet init`)."
        )


@contextmanager
def upgrade_lock() -> Iterator[None]:
    """Let one process at a time upgrade the database, whichever machine it is on."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(hashtext('kabinet init'))")
        try:
            yield
        finally:
            if connection.is_usable():
                cursor.execute("SELECT pg_advisory_unlock(hashtext('kabinet init'))")
