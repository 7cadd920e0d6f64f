"""What consumers were told: a row for the inbox, and one for each email or SMS."""

from market.importers.kinds import Export, Rows
from notices.models import Notice


def _notices() -> Rows:
    notices = Notice.objects.select_related("contract").prefetch_related("deliveries").defer("body")
    for notice in notices.order_by("contract__number", "created_date", "pk").iterator(2000):
        deliveries = sorted(notice.deliveries.all(), key=lambda delivery: delivery.pk)
        channels = [("inbox", "sent"), *((each.channel, each.status) for each in deliveries)]
        for channel, status in channels:
            about = (notice.subject, notice.document_number)
            yield (notice.contract.number, notice.created_date, channel, *about, status)


NOTICES = Export(
    "notices",
    "Повідомлення",
    ("contract", "created", "channel", "subject", "document", "status"),
    _notices,
)
