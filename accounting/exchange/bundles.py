"""Many documents as one ZIP with an index, or as one PDF to print. Staff order, a worker builds."""

import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from tempfile import TemporaryFile
from typing import IO
from zipfile import ZipFile

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from django.template.loader import render_to_string

from accounting.exchange.files import INDEX_NAME, find_path, write_index
from accounting.exchange.papers import NotReadyError, fetch_paper
from accounting.exchange.printout import Printout
from accounting.exchange.queueing import list_standing, queue_month, with_papers
from accounting.models import Bundle, Dispatch
from billing.documents.pdf.rendering import to_pdf
from billing.documents.pdf.store import DamagedPdfError
from contracts.models import Contract, Supplier, User
from core.bulk import Ids
from core.database import sole_session
from core.storage import LostFileError
from notices.leases import Clock, back_off, claim

logger = logging.getLogger(__name__)
Reader = Callable[[Dispatch], bytes | None]

LEASE = timedelta(minutes=5)  # A worker that is still at it holds the lock, however long it takes.
MOST_ATTEMPTS = 5
KEPT_FOR = timedelta(days=30)  # Every PDF in the file is stored anyway.
ENVELOPES_AT_ONCE = 200  # A long table is slow to lay out.


@dataclass
class Envelope:
    number: int
    recipient: str
    address: str
    first_page: int
    last_page: int = 0
    contents: list[Dispatch] = field(default_factory=list)


@transaction.atomic
def order_bundle(
    *, form: str, way: str, month: date | None, with_sent: bool, is_duplex: bool, user: User
) -> Bundle:
    """With no month, it takes all that waits."""
    rows = list_standing().filter(way=way)
    if month and way != Contract.Delivery.VCHASNO:  # That would also start their upload.
        queue_month(month, Contract.objects.filter(delivery=way))
    if month:
        rows = rows.filter(month=month)
    elif with_sent:
        raise ValidationError({"month": "Щоб узяти й відправлені документи, вкажіть місяць."})
    if not with_sent:
        rows = rows.filter(status=Dispatch.Status.WAITING)
    if not (ids := list(rows.values_list("pk", flat=True))):
        raise ValidationError(
            f"За цими умовами немає {'' if with_sent else 'невідправлених '}документів."
        )
    bundle = Bundle.objects.create(
        form=form, way=way, month=month, is_duplex=is_duplex, count=len(ids), created_by=user
    )
    link = Bundle.dispatches.through
    link.objects.bulk_create((link(bundle=bundle, dispatch_id=pk) for pk in ids), batch_size=5000)
    return bundle


def list_contents(bundle: Bundle) -> QuerySet[Dispatch]:
    rows = with_papers(list_standing().filter(bundles=bundle))
    return rows.order_by("contract__consumer__name", "contract__number", "month", "pk")


def build_bundles(*, clock: Clock) -> None:
    with sole_session("bundles") as is_ours:
        while is_ours and (
            bundle := claim(Bundle.objects.all(), now=clock(), until=clock() + LEASE)
        ):
            row = Bundle.objects.filter(pk=bundle.pk)
            if bundle.attempts > MOST_ATTEMPTS:  # It may be what kills its worker.
                row.update(next_attempt_at=None, error=bundle.error or "Обробник зупинявся")
                continue
            try:
                _build(bundle)
            except Exception as error:
                logger.exception("Building bundle %s failed", bundle.pk)
                row.update(error=repr(error), next_attempt_at=clock() + back_off(bundle.attempts))
    _drop_old_files(clock())


def _build(bundle: Bundle) -> None:
    """What cannot go in leaves the bundle, so that it is not marked as sent with the rest."""
    left_out: dict[Dispatch, str] = {}

    def read(row: Dispatch) -> bytes | None:
        try:
            return fetch_paper(row)
        except (NotReadyError, DamagedPdfError, LostFileError) as error:
            left_out[row] = (
                str(error) if isinstance(error, NotReadyError) else "PDF пошкоджено або втрачено"
            )
            return None

    rows = list(list_contents(bundle))
    with TemporaryFile() as out:
        if bundle.form == Bundle.Form.ZIP:
            _write_zip(rows, read, out)
        else:
            left_out |= {row: "немає адреси для листів" for row in rows if not row.address}
            _write_print(bundle, [row for row in rows if row.address], read, out)
        out.seek(0)
        bundle.file = default_storage.save(f"bundles/{bundle.pk}{bundle.suffix}", File(out))
    bundle.left_out = "\n".join(f"{row}, {row.contract}: {why}." for row, why in left_out.items())
    bundle.count, bundle.error, bundle.next_attempt_at = len(rows) - len(left_out), "", None
    links = Bundle.dispatches.through.objects.filter(bundle=bundle)
    with transaction.atomic():
        links.filter(dispatch__in=Ids(row.pk for row in left_out)).delete()
        bundle.save()


def _write_zip(rows: Sequence[Dispatch], read: Reader, out: IO[bytes]) -> None:
    packed = []
    with ZipFile(out, "w") as archive:
        for row in rows:
            if pdf := read(row):
                archive.writestr(find_path(row), pdf)
                packed.append(row)
        archive.writestr(INDEX_NAME, write_index(packed))


def _write_print(bundle: Bundle, rows: Sequence[Dispatch], read: Reader, out: IO[bytes]) -> None:
    """Envelope by envelope, with two copies of what must come back. The register stands last."""
    pages = Printout(is_duplex=bundle.is_duplex)
    by_address = defaultdict(list)
    for row in rows:
        by_address[row.contract.consumer, row.address].append(row)
    envelopes: list[Envelope] = []
    for (consumer, address), own in by_address.items():
        envelope = Envelope(len(envelopes) + 1, consumer.name, address, pages.count + 1)
        for row in own:
            if pdf := read(row):
                pages.append(pdf, copies=2 if row.needs_signature else 1)
                envelope.contents.append(row)
        envelope.last_page = pages.count
        if envelope.contents:
            envelopes.append(envelope)
    about = {"bundle": bundle, "supplier": Supplier.objects.first(), "count": len(envelopes)}
    for first in range(0, max(len(envelopes), 1), ENVELOPES_AT_ONCE):
        part = envelopes[first : first + ENVELOPES_AT_ONCE]
        pages.append(
            to_pdf(render_to_string("billing/pdf/addresses.html", about | {"envelopes": part}))
        )
    pages.write(out)


def _drop_old_files(now: datetime) -> None:
    for bundle in Bundle.objects.filter(created_at__lt=now - KEPT_FOR).exclude(file=""):
        bundle.file.delete()
