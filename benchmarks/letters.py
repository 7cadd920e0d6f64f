"""From a close's start to the last letter that a loopback SMTP server accepts.

A real worker does the close, the PDFs and the mail. Beat's calls for the PDFs and the outbox come
at their usual intervals, the first as the close ends. The CPU time is that of the worker's
processes, without PostgreSQL's.
"""

import argparse
import os
import socket
import time
from pathlib import Path

from aiosmtpd.controller import Controller
from harness import kabinet


class Mailbox:
    letters = 0
    last_at = 0.0

    async def handle_DATA(self, *_: object) -> str:  # noqa: N802
        self.letters += 1
        self.last_at = time.perf_counter()
        return "250 OK"


def descendants_cpu_seconds(pid: int) -> float:
    """Of the running processes under this one, and of those that they have waited for."""
    total = 0.0
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in listing.read_text().split():
            name, _, fields = Path(f"/proc/{child}/stat").read_text().rpartition(")")
            if "postgres" not in name:
                ticks = sum(map(int, fields.split()[11:15]))
                total += ticks / os.sysconf("SC_CLK_TCK") + descendants_cpu_seconds(int(child))
    return total


def close_and_mail(home: Path, contracts: int, processes: int, mailbox: Mailbox) -> None:
    from django.conf import settings
    from population import CLOSE_DAY, ready_to_close

    from billing.models import Document, PendingPdf, Run
    from billing.run.daily import start_run
    from notices.models import Delivery
    from portal.celery import app
    from portal.nightly import DUTIES
    from portal.ops.runtime import services
    from portal.ops.runtime.redis import Redis
    from portal.ops.runtime.supervisor import Supervisor

    ready_to_close(contracts, advances=False)
    waiting = Delivery.objects.filter(channel="email", status="queued")
    calls = [settings.CELERY_BEAT_SCHEDULE[name] for name in ("pdfs", "outbox")]
    due_at = {call["task"]: 0.0 for call in calls}

    def beat_until_mailed() -> bool:
        for call in calls:
            if due_at[call["task"]] <= (now := time.perf_counter()):
                app.send_task(call["task"], **call["options"])
                due_at[call["task"]] = now + call["schedule"]
        return not waiting.exists()

    worker = services.worker(processes=processes)
    with Redis(home).running(), Supervisor([worker], home=home) as supervisor:
        supervisor.run(until=lambda: bool(app.control.ping(timeout=0.5, limit=1)))
        started_at, cpu = time.perf_counter(), descendants_cpu_seconds(os.getpid())
        for batch in start_run(CLOSE_DAY, DUTIES):
            app.send_task("billing.tasks.run_batch", (batch, CLOSE_DAY.isoformat()))
        supervisor.run(until=Run.objects.filter(date=CLOSE_DAY, finished_at__isnull=False).exists)
        print(f"the close: {time.perf_counter() - started_at:.1f} s")
        supervisor.run(until=beat_until_mailed)
        cpu = descendants_cpu_seconds(os.getpid()) - cpu
    assert not Delivery.objects.filter(status="failed").exists()
    print(f"the last of {mailbox.letters} letters: {mailbox.last_at - started_at:.1f} s")
    left = PendingPdf.objects.filter(document__pdf=None).count()
    print(f"{Document.objects.count()} documents, {left} without a PDF; CPU {cpu:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("contracts", type=int, nargs="?", default=1000)
    parser.add_argument("--processes", type=int, default=2)
    options, mailbox = parser.parse_args(), Mailbox()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = Controller(mailbox, hostname="127.0.0.1", port=port)
    server.start()
    try:
        with kabinet() as home:
            os.environ["EMAIL_URL"] = f"smtp://127.0.0.1:{port}"  # for the worker
            close_and_mail(home, options.contracts, options.processes, mailbox)
    finally:
        server.stop()


if __name__ == "__main__":
    main()
