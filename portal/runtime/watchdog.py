"""Stops a server whose last user was killed before it could do so."""

import sys
from contextlib import suppress
from pathlib import Path

from portal.runtime.locks import locked
from portal.runtime.server import stop

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with suppress(FileNotFoundError), locked(folder / "users.lock"):
        stop(folder)
