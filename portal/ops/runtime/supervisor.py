"""Runs programs side by side: relays their output, restarts them, and stops them together."""

import os
import selectors
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from portal.ops.runtime import StartupError
from portal.ops.runtime.home import SOURCE_ROOT
from portal.ops.runtime.locks import try_lock
from portal.ops.runtime.server import Server

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
GRACE_SECONDS = 10
MAX_STARTS_A_MINUTE = 3
SETPRIV = shutil.which("setpriv")


@dataclass
class Program:
    name: str
    command: list[str]
    pass_fds: tuple[int, ...] = ()
    orphan_signal: str = "TERM"  # the kernel sends it when we die, even by kill -9
    started_at: list[float] = field(default_factory=list)


@contextmanager
def sole_supervisor(home: Path) -> Iterator[None]:
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (home / "serve.lock").open("a") as lock:
        if not try_lock(lock):
            raise StartupError(
                f"Kabinet is already running with the data in {home}. "
                "Stop it first, or give this one its own KABINET_HOME."
            )
        yield


class Supervisor:
    def __init__(
        self,
        programs: Sequence[Program],
        *,
        home: Path,
        servers: Sequence[Server] = (),
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self.programs = programs
        self.home = home
        self.servers = servers
        self.environment = _environment(home) | dict(environment or {})
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.outputs = selectors.DefaultSelector()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """Let the programs finish what they are doing; a second Ctrl-C does not wait."""
        deadline = time.monotonic() + GRACE_SECONDS
        try:
            for process in self.processes.values():
                process.terminate()
            while time.monotonic() < deadline and any(map(_is_running, self.processes.values())):
                self._relay_output(timeout=0.05)
        finally:
            for process in self.processes.values():
                _kill_group(process)
            self.outputs.close()

    def run(self, *, until: Callable[[], bool] = lambda: False) -> None:
        while True:
            for server in self.servers:
                server.ensure_started()
            for program in self.programs:
                self._keep_running(program)
            if until():
                return
            self._relay_output(timeout=0.25)

    def _keep_running(self, program: Program) -> None:
        if process := self.processes.get(program.name):
            if _is_running(process):
                return
            _kill_group(self.processes.pop(program.name))
            self._relay_output(timeout=0)
            _report(program.name, f"exited with code {process.returncode}")
        now = time.monotonic()
        program.started_at = [*(at for at in program.started_at if now - at < 60), now]
        if len(program.started_at) > MAX_STARTS_A_MINUTE:
            raise StartupError(f"The {program.name} process keeps failing; its output is above.")
        self._start(program)

    def _start(self, program: Program) -> None:
        prefix = [SETPRIV, f"--pdeathsig={program.orphan_signal}"] if SETPRIV else []
        reader, writer = os.pipe()
        self.outputs.register(reader, selectors.EVENT_READ, program.name)
        self.processes[program.name] = subprocess.Popen(
            [*prefix, *program.command],
            stdin=subprocess.DEVNULL,
            stdout=writer,
            stderr=writer,
            cwd=self.home,
            env=self.environment,
            pass_fds=program.pass_fds,
            start_new_session=True,  # Ctrl-C reaches us alone, and we stop them in order
        )
        os.close(writer)

    def _relay_output(self, *, timeout: float) -> None:
        for key, _ in self.outputs.select(timeout):
            if output := os.read(key.fd, 2**16):
                _report(key.data, output.decode(errors="replace"))
            else:
                self.outputs.unregister(key.fd)
                os.close(key.fd)


def _environment(home: Path) -> dict[str, str]:
    return {
        **os.environ,
        "KABINET_HOME": str(home),
        "PYTHONPATH": os.pathsep.join(filter(None, [str(SOURCE_ROOT), os.getenv("PYTHONPATH")])),
        "PYTHONUNBUFFERED": "1",
        # Celery's warning is about pickled tasks, which it does not accept here.
        "PYTHONWARNINGS": "ignore:You're running the worker with superuser privileges",
    }


def _is_running(process: subprocess.Popen[bytes]) -> bool:
    return process.poll() is None


def _kill_group(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _report(name: str, text: str) -> None:
    with suppress(OSError):  # the terminal may be gone, and the programs must still be stopped
        for line in filter(None, text.splitlines()):
            print(f"{name} | {line}", file=sys.stderr, flush=True)
