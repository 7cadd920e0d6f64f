"""Progress that others can see while the import's own transaction is still open."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from threading import Event, Thread

from django.db import Error, connection

from core.formats import format_number
from portal.models import Upload
from tables.batches import Record, counted

Clock = Callable[[], datetime]
REPORT_EVERY_SECONDS = 1
SILENCE = timedelta(seconds=30)


@dataclass
class Progress:
    step: str = ""
    records: int = 0

    def begin(self, step: str) -> None:
        self.step, self.records = step, 0

    def counting(self, records: Iterator[Record]) -> Iterator[Record]:
        return counted(records, self._count)

    def _count(self, records: int) -> None:
        self.records += records

    def __str__(self) -> str:
        read = f": прочитано записів — {format_number(self.records)}" if self.records else ""
        return self.step + read


@contextmanager
def reporting(upload: Upload, *, clock: Clock) -> Iterator[Progress]:
    """A thread has a database connection of its own, so what it writes is committed at once."""
    progress, finished = Progress(), Event()

    def report() -> None:
        while not finished.wait(REPORT_EVERY_SECONDS):
            with suppress(Error):  # The import itself will meet an outage and say so.
                row = Upload.objects.filter(pk=upload.pk)
                row.update(progress=str(progress), alive_at=clock())
        connection.close()

    thread = Thread(target=report, daemon=True)
    thread.start()
    try:
        yield progress
    finally:
        finished.set()
        thread.join()


def is_unattended(upload: Upload, *, now: datetime) -> bool:
    """It waits, and no worker has lately been at it or at any other upload."""
    if not upload.is_pending or upload.queued_at > now - SILENCE:
        return False
    return not Upload.objects.filter(alive_at__gt=now - SILENCE).exists()
