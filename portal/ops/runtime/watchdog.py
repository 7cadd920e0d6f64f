"""Runs in a server's folder, and stops the server if its last user was killed before it could."""

from contextlib import suppress
from pathlib import Path

from portal.ops.runtime.locks import locked
from portal.ops.runtime.server import stop

if __name__ == "__main__":
    with (
        suppress(FileNotFoundError),
        Path("server.lock").open() as server_lock,
        locked(Path("users.lock")),
    ):
        stop(server_lock)
