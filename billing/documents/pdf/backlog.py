"""Renders ahead of time the PDFs that nobody has asked for yet."""

import logging
from datetime import timedelta

from billing.documents.pdf.store import ensure_stored
from billing.models import PendingPdf
from notices.leases import Clock, back_off, claim

logger = logging.getLogger(__name__)
LEASE = timedelta(minutes=10)


def render_pending(*, limit: int, clock: Clock) -> int:
    """Gives how many it tried. One that fails is put off, and the others go on."""
    for tried in range(limit):
        pending = claim(PendingPdf.objects.all(), until=clock() + LEASE, now=clock())
        if pending is None:
            return tried
        row = PendingPdf.objects.filter(pk=pending.pk)
        try:
            ensure_stored(pending.document)
        except Exception as error:
            logger.exception("Rendering document %s failed", pending.pk)
            row.update(error=repr(error), next_attempt_at=clock() + back_off(pending.attempts))
        else:
            row.delete()
    return limit
