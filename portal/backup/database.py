"""pg_dump and pg_restore, on the database that Django uses."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from django.conf import settings
from django.db import connection
from psycopg.conninfo import make_conninfo

from portal.backup import BackupError
from portal.runtime import StartupError
from portal.runtime.postgres import binary


@contextmanager
def dumping() -> Iterator[IO[bytes]]:
    """A dump of just what the current transaction sees."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_export_snapshot()")
        options = ["--format=custom", f"--snapshot={cursor.fetchone()[0]}"]
    with _running("pg_dump", options, stdout=subprocess.PIPE) as process:
        assert process.stdout
        yield process.stdout


def load(dump: IO[bytes]) -> None:
    """All of it or none."""
    options = ["--single-transaction", "--no-owner", "--no-privileges"]
    with _running("pg_restore", options, stdin=subprocess.PIPE) as process:
        assert process.stdin
        with suppress(BrokenPipeError), process.stdin:  # If it gave up, its own message says why.
            shutil.copyfileobj(dump, process.stdin)


@contextmanager
def _running(program: str, options: list[str], **pipes: Any) -> Iterator[subprocess.Popen[bytes]]:
    given = connection.get_connection_params()
    address: dict[str, Any] = {k: v for k, v in given.items() if isinstance(v, str | int)}
    # Anyone on the machine can read a command line.
    secret = {"PGPASSWORD": address.pop("password")} if "password" in address else {}
    command = [_find(program), "--no-password", f"--dbname={make_conninfo(**address)}", *options]
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen(command, env=os.environ | secret, stderr=log, **pipes) as process:
            try:
                yield process
            except BaseException:
                process.kill()
                raise
        if process.returncode:
            log.seek(0)
            raise BackupError(f"{program} failed: {log.read().decode(errors='replace').strip()}")


def _find(program: str) -> str:
    """A server of one's own comes with tools of its version, which suit it best."""
    if settings.DATABASE_URL and (installed := shutil.which(program)):
        return installed
    try:
        return str(binary(program))
    except StartupError:
        raise BackupError(f"{program} is not on PATH: install PostgreSQL's client.") from None
