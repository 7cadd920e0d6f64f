"""The programs that make up a running portal, and the port that it listens on."""

import errno
import os
import socket
import sys
import time
from contextlib import closing
from http.client import HTTPConnection, HTTPException

from portal.ops.runtime import StartupError
from portal.ops.runtime.supervisor import Program

PYTHON = [sys.executable, "-P", "-m"]
CELERY = [*PYTHON, "celery", "--app=portal.celery", "--quiet"]
PROCESSES = min(os.cpu_count() or 1, 4)
# The web server of a portal that was just killed takes a moment to let go of the port.
PORT_WAIT_SECONDS = 3


def web(listener: socket.socket) -> Program:
    command = [
        *PYTHON,
        "gunicorn",
        "portal.wsgi",
        f"--bind=fd://{listener.fileno()}",
        f"--workers={os.environ.get('WEB_CONCURRENCY') or PROCESSES}",
        "--threads=4",
        "--preload",
        "--graceful-timeout=2",
        "--log-level=warning",
        "--no-control-socket",
    ]
    return Program("web", command, pass_fds=(listener.fileno(),))


def worker(*, processes: int = PROCESSES) -> Program:
    options = ["--queues=celery,pdf", "--without-mingle", "--without-gossip", "--without-heartbeat"]
    command = [*CELERY, "worker", f"--concurrency={processes}", *options]
    # An orphan can outlive a TERM, and nobody is left to insist. Its work is taken up again.
    return Program("worker", command, orphan_signal="KILL")


def beat() -> Program:
    return Program("beat", [*CELERY, "beat"])


def listen(host: str, port: str) -> socket.socket:
    """Take the port at once, so that a busy one is reported before any long preparation."""
    if not (port.isdecimal() and 0 < int(port) < 2**16):
        raise StartupError(f"PORT must be a number from 1 to 65535, not {port!r}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    deadline = time.monotonic() + PORT_WAIT_SECONDS
    while True:
        try:
            return socket.create_server((host, int(port)), family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise StartupError(f"Cannot listen on {host}:{port}: {error.strerror}") from error
            if time.monotonic() > deadline:
                raise StartupError(
                    f"Port {port} is in use by another program. Stop it, or choose another port: "
                    f"PORT={int(port) + 1} ./run"
                ) from error
        time.sleep(0.1)


def answers(listener: socket.socket) -> bool:
    host, port = listener.getsockname()[:2]
    try:
        with closing(HTTPConnection(host, port, timeout=1)) as client:
            client.request("GET", "/healthz", headers={"Host": "localhost"})
            client.getresponse().read()
    except (OSError, HTTPException):
        return False
    return True
