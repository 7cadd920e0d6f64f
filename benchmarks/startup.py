"""What `./run manage` adds to a command: `.venv/bin/python benchmarks/startup.py`.

Times one small query through `./run manage`, against the same command run by Django alone on a
database that is already up. The cases take turns, so that a busy moment falls on all of them.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from portal.runtime.postgres import Postgres  # noqa: E402

ROUNDS = 9
BASELINE = "Django alone, database up"


def seconds(*command: str | Path) -> float:
    started_at = time.perf_counter()
    subprocess.run(command, cwd=ROOT, check=True)
    return time.perf_counter() - started_at


def measure(home: Path) -> dict[str, list[float]]:
    manage = [ROOT / "run", "manage"]
    django = [sys.executable, "-m", "django"]
    timings = defaultdict(list)
    seconds(*manage, "init", "--verbosity=0")
    for _ in range(ROUNDS):
        with Postgres(home).running():
            timings[BASELINE].append(seconds(*django, "clearsessions"))
            timings["./run manage, database up"].append(seconds(*manage, "clearsessions"))
        timings["./run manage, starts and stops it"].append(seconds(*manage, "clearsessions"))
    return timings


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(
            KABINET_HOME=home, DATABASE_URL="", DJANGO_SETTINGS_MODULE="portal.settings"
        )
        timings = measure(Path(home).resolve())
    baseline = statistics.median(timings[BASELINE])
    for case, values in timings.items():
        median = statistics.median(values)
        print(f"{case:36}{median:6.2f} s  {median - baseline:+.2f} s")


if __name__ == "__main__":
    main()
