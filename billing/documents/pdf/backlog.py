"""Renders ahead of time the PDFs, and the large workbooks, that nobody has asked for yet."""

import logging
from datetime import datetime, timedelta

from billing.documents.hourly_detail import prepare_workbook
from billing.documents.pdf.store import ensure_stored, lock_name
from billing.models import PendingPdf
from core.database import sole_session
from notices.leases import Clock, back_off, claim

logger = logging.getLogger(__name__)
LEASE = timedelta(minutes=10)


def has_backlog(*, over: int, now: datetime) -> bool:
    return PendingPdf.objects.filter(next_attempt_at__lte=now)[over:].exists()


def render_pending(*, limit: int, clock: Clock) -> int:
    """Gives how many it tried. One that fails is put off, and the others go on."""
    for tried in range(limit):
        pending = claim(PendingPdf.objects.all(), until=clock() + LEASE, now=clock())
        if pending is None:
            return tried
        row = PendingPdf.objects.filter(pk=pending.pk)
        try:
            with sole_session(lock_name(pending.document)) as is_ours:
                if not is_ours:
                    # A letter or a download is rendering it, and waiting would idle this core.
                    row.update(next_attempt_at=clock() + back_off(1))
                    continue
                ensure_stored(pending.document)
            prepare_workbook(pending.document)
        except Exception as error:
            logger.exception("Rendering document %s failed", pending.pk)
            row.update(error=repr(error), next_attempt_at=clock() + back_off(pending.attempts))
        else:
            row.delete()
    return limit
