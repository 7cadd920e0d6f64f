"""Page times through gunicorn, on a home that `close.py` has closed: pages.py HOME [alone]

First one visitor at a time, then 50 at once while the next month closes, unless `alone` is given.
"""

import random
import socket
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

import numpy as np
from harness import ROOT, kabinet

USERS = 50
ROUNDS = 12
PAUSE_SECONDS = (2, 6)  # between one user's clicks
LOAD_LIMIT_SECONDS = 600
CABINET = (
    *("", "documents/", "forecasts/", "consumption/", "account/", "account/payments/"),
    *("account/reconciliation/", "notices/", "contract/", "contract/comparison/"),
)
ADMIN = (
    "",
    *("contracts/contract/", "contracts/site/", "contracts/consumer/?q=777"),
    *("billing/document/", "billing/payment/", "billing/account/", "notices/notice/"),
    *("billing/obligation/", "billing/fine/", "billing/ending/", "billing/run/missing/"),
    *("contracts/contract/1/change/", "billing/document/1/change/", "billing/payment/1/change/"),
    *("search/?q=777", f"search/?q={quote('споживач 77')}"),
)


class Visit(NamedTuple):
    name: str
    path: str
    session: str


def session_of(user: object) -> str:
    from django.test import Client

    client = Client()
    client.force_login(user)
    return client.cookies["sessionid"].value


def visitors() -> list[list[Visit]]:
    """Each one's pages. The first is staff."""
    from django.urls import reverse
    from django.utils import timezone

    from contracts.models import Contract, User
    from core.hours import add_months

    staff, _ = User.objects.get_or_create(email="staff@x.example", is_staff=True, is_superuser=True)
    session = session_of(staff)
    found = [[Visit(f"admin/{unquote(page)}", f"/admin/{page}", session) for page in ADMIN]]
    for contract in Contract.objects.order_by("pk")[::101][: USERS - 1]:
        user, _ = User.objects.get_or_create(email=contract.consumer.email)
        user.memberships.get_or_create(consumer=contract.consumer, role="owner")
        act = contract.documents.filter(kind="act").latest("month")
        paths = {f"cabinet/{page}": f"/contracts/{contract.pk}/{page}" for page in CABINET}
        for name in ("document", "why"):
            paths[f"cabinet/{name}"] = reverse(f"cabinet:{name}", args=[contract.pk, act.pk])
        site, month = contract.sites.get(), add_months(timezone.localdate(), 2)
        paths["cabinet/forecast"] = reverse("cabinet:forecast", args=[contract.pk, month, site.pk])
        session = session_of(user)
        found.append([Visit(name, path, session) for name, path in paths.items()])
    return found


def fetch(port: int, visit: Visit) -> float | None:
    """Milliseconds, or None for an error."""
    started_at, client = time.perf_counter(), HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        client.request("GET", visit.path, headers={"Cookie": f"sessionid={visit.session}"})
        answer = client.getresponse()
        answer.read()
    except OSError:
        return None
    finally:
        client.close()
    return (time.perf_counter() - started_at) * 1000 if answer.status == 200 else None


def report(name: str, times: list[float | None]) -> None:
    good = [each for each in times if each is not None] or [float("nan")]
    median, p95 = np.percentile(good, [50, 95])
    errors = f"{times.count(None)} errors of {len(times)}"
    print(f"{name:38} median {median:5.0f} ms, 95% {p95:5.0f} ms, {errors}")


def one_at_a_time(port: int, people: list[list[Visit]]) -> None:
    staff, *consumers = people
    for visit in [*staff, *consumers[-1]] * 4:  # warms every web process
        fetch(port, visit)
    times = defaultdict(list)
    for pages in consumers[:ROUNDS]:
        for visit in (*pages, *staff):
            times[visit.name].append(fetch(port, visit))
    for name, each in times.items():
        report(name, each)
    report("All, one at a time", [t for each in times.values() for t in each])


def during_a_close(port: int, people: list[list[Visit]]) -> None:
    from population import meter_next_month

    meter_next_month()
    command = [sys.executable, ROOT / "manage.py", "nightly", "--date=2025-04-05"]
    started_at = time.monotonic()

    def browse(pages: list[Visit]) -> list[float | None]:
        times = []
        while night.poll() is None and time.monotonic() - started_at < LOAD_LIMIT_SECONDS:
            time.sleep(random.uniform(*PAUSE_SECONDS))
            times.append(fetch(port, random.choice(pages)))
        return times

    with subprocess.Popen(command) as night, ThreadPoolExecutor(USERS) as pool:
        times = [each for own in pool.map(browse, people) for each in own]
    report(f"{len(people)} users during a close", times)
    print(f"That run took {time.monotonic() - started_at:.0f} s and exited with {night.returncode}")


def main(home: Path, *, is_alone: bool) -> None:
    from portal.ops.runtime import services
    from portal.ops.runtime.supervisor import Supervisor

    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        Supervisor([services.web(listener)], home=home) as supervisor,
    ):
        supervisor.run(until=lambda: services.answers(listener))
        port, people = listener.getsockname()[1], visitors()
        one_at_a_time(port, people)
        if not is_alone:
            during_a_close(port, people)


if __name__ == "__main__":
    with kabinet(Path(sys.argv[1])) as opened:
        main(opened, is_alone=sys.argv[2:] == ["alone"])
