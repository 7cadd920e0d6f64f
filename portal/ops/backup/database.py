"""PostgreSQL's own tools, on the database that Django uses."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.db import connection
from psycopg.conninfo import make_conninfo

from portal.ops.backup import BackupError
from portal.ops.runtime.postgres import find_binaries
from portal.ops.runtime.server import INSTALL_EMBEDDED

Process = subprocess.Popen[bytes]

# Newer tools begin with this, and servers before version 17 refuse it.
TOO_NEW = b"SET transaction_timeout = 0;\n"
PREAMBLE_LINES = 30


@contextmanager
def dumping() -> Iterator[IO[bytes]]:
    """A dump of just what the current transaction sees."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_export_snapshot()")
        options = ["--format=custom", f"--snapshot={cursor.fetchone()[0]}"]
    with _connected("pg_dump", options, stdout=subprocess.PIPE) as process:
        assert process.stdout
        yield process.stdout


def load(dump: IO[bytes]) -> None:
    """All of it or none, since the script's last statement is its only COMMIT."""
    options = ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", f"--output={os.devnull}"]
    with (
        _connected("psql", options, stdin=subprocess.PIPE) as psql,
        suppress(BrokenPipeError),  # If it gave up, its own message says why.
        _script_of(dump) as script,
    ):
        assert psql.stdin
        with psql.stdin:
            psql.stdin.writelines(x for x in islice(script, PREAMBLE_LINES) if x != TOO_NEW)
            shutil.copyfileobj(script, psql.stdin)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")  # A dump has no statistics, and queries would be planned blind.


@contextmanager
def _script_of(dump: IO[bytes]) -> Iterator[IO[bytes]]:
    newest = max(_installed("pg_restore"), key=_major_version)  # It reads older ones' dumps too.
    command = [newest, "--file=-", "--single-transaction", "--no-owner", "--no-privileges"]
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(dump, copy)
        copy.seek(0)
        with _running(command, stdin=copy, stdout=subprocess.PIPE) as process:
            assert process.stdout
            yield process.stdout


def _connected(program: str, options: list[str], **pipes: Any) -> AbstractContextManager[Process]:
    given = connection.get_connection_params()
    address: dict[str, Any] = {k: v for k, v in given.items() if isinstance(v, str | int)}
    # Anyone on the machine can read a command line.
    secret = {"PGPASSWORD": address.pop("password")} if "password" in address else {}
    target = ["--no-password", f"--dbname={make_conninfo(**address)}"]
    return _running([_suited(program), *target, *options], env=os.environ | secret, **pipes)


@contextmanager
def _running(command: list[str], **options: Any) -> Iterator[Process]:
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen(command, stderr=log, **options) as process:
            try:
                yield process
            except BaseException:
                process.kill()
                raise
        if process.returncode:
            log.seek(0)
            cause = log.read().decode(errors="replace").strip()
            if "unsupported version" in cause or "server version mismatch" in cause:
                cause += f"\nInstall a newer PostgreSQL client, or {INSTALL_EMBEDDED}."
            raise BackupError(f"{Path(command[0]).name} failed: {cause}")


def _suited(program: str) -> str:
    """The first that is no older than the server, so that the server's own tools read its dump."""
    server, found = connection.get_database_version()[0], _installed(program)
    return next((path for path in found if _major_version(path) >= server), found[0])


def _installed(program: str) -> list[str]:
    found = [shutil.which(program)] if settings.DATABASE_URL else []
    found += [str(folder / program) for _, folder in sorted(find_binaries().items())]
    if not any(found):
        raise BackupError(f"{program} is not on PATH: install PostgreSQL's client.")
    return [path for path in found if path]


def _major_version(path: str) -> int:
    said = subprocess.run([path, "--version"], capture_output=True, text=True, check=False).stdout
    return int(found[0]) if (found := re.search(r"\d+", said)) else 0
