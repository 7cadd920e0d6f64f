"""Gives lower apps what only those above them know. Django calls this once, at start."""

from django.urls import reverse

from accounting.exchange.queueing import queue_amendment, queue_issued, queue_reissue
from accounting.tax.issuing import follow_books
from billing.books.announcements import attachments, sender
from billing.books.batch import FOLLOWERS
from billing.books.reissuing import REISSUE_FOLLOWERS
from billing.documents.forecast_receipts import attach_receipt
from billing.documents.requests import find_answered_request
from billing.models import Document
from billing.projections.alerts import MONTH_AT_RISK
from contracts.addressees import addressees
from contracts.forecast_notices import RECEIPT
from lifecycle.amending.operations import AMENDMENT_FOLLOWERS
from market.indices import connect_indices
from notices.models import Notice
from notices.wiring import Wiring, connect
from offers.catalogue import list_indices

EVENT_PAGES = {MONTH_AT_RISK.name: "cabinet:home", RECEIPT.name: "cabinet:forecasts"}


def connect_apps() -> None:
    FOLLOWERS[:] = [follow_books, queue_issued]
    AMENDMENT_FOLLOWERS[:] = [queue_amendment]
    REISSUE_FOLLOWERS[:] = [queue_reissue]
    connect_indices(list_indices)
    connect(
        Wiring(
            find_addressees=addressees,
            find_sender=sender,
            find_attachments=lambda notice: attach_receipt(notice) or attachments(notice),
            find_page=find_page,
        )
    )


def find_page(notice: Notice) -> str:
    """Where a letter leads: to what it is about, or else to the cabinet's start."""
    if page := EVENT_PAGES.get(notice.event):
        return reverse(page, args=[notice.contract_id])
    found = Document.objects.filter(number=notice.document_number, contract=notice.contract_id)
    if pk := found.values_list("pk", flat=True).first():
        return reverse("cabinet:document", args=[notice.contract_id, pk])
    if pk := find_answered_request(notice.key):
        return reverse("cabinet:request", args=[notice.contract_id, pk])
    return reverse("cabinet:start")
