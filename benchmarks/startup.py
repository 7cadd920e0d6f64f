"""What `./run manage` adds to a command: `.venv/bin/python benchmarks/startup.py`.

Times a few small queries through `./run manage`, against the same command run by Django alone on a
database that is already up, and `init` in a new home. The cases take turns, so that a busy moment
falls on all of them.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from portal.ops.runtime.postgres import Postgres  # noqa: E402

ROUNDS = 9
BASELINE = "Django alone, database up"


def seconds(*command: str | Path) -> float:
    started_at = time.perf_counter()
    subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started_at


def measure(home: Path) -> dict[str, list[float]]:
    manage = [ROOT / "run", "manage"]
    django = [sys.executable, "-m", "django"]
    timings = defaultdict(list)
    for _ in range(ROUNDS):
        shutil.rmtree(home)
        timings["./run manage init, in a new home"].append(seconds(*manage, "init", "-v0"))
        with Postgres(home).running():
            timings[BASELINE].append(seconds(*django, "check_night"))
            timings["./run manage, database up"].append(seconds(*manage, "check_night"))
        timings["./run manage, starts and stops it"].append(seconds(*manage, "check_night"))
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
