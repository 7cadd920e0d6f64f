"""What the benchmarks share: a throw-away home with its own durable PostgreSQL, and a stopwatch."""

import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))


@contextmanager
def kabinet(home: Path | None = None) -> Iterator[Path]:
    """Starts Django on `home`, or on a temporary one. Import the product's models only inside."""
    with tempfile.TemporaryDirectory(prefix="kabinet-bench-") as temporary:
        home = (home or Path(temporary)).resolve()
        for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
            os.environ.pop(name, None)
        os.environ |= {"KABINET_HOME": str(home), "DJANGO_SETTINGS_MODULE": "portal.settings"}

        import django
        from django.core.management import call_command
        from django.db import connections

        from portal.ops.runtime.postgres import Postgres

        django.setup()
        with Postgres(home).running():
            call_command("init", verbosity=0)
            try:
                yield home
            finally:
                connections.close_all()


def seconds(work: Callable[[], object]) -> float:
    started_at = time.perf_counter()
    work()
    return time.perf_counter() - started_at


def peak_megabytes() -> float:
    """Of the largest process: this one, or one that it started and waited for."""
    return max(usage.ru_maxrss for usage in _usages()) / 1024


def cpu_seconds() -> float:
    return sum(usage.ru_utime + usage.ru_stime for usage in _usages())


def _usages() -> list[resource.struct_rusage]:
    return [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
