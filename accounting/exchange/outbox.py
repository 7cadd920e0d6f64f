"""The worker's side of Vchasno: uploads what waits, and follows it until it is signed.

Each step first reads where the document stands, so any of them is safe to repeat.
"""

import logging
import zlib
from collections import Counter
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from hashlib import sha256
from io import BytesIO
from zipfile import BadZipFile, ZipFile

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Min, Q, QuerySet
from django.utils import timezone

from accounting.exchange.papers import NotReadyError, fetch_paper, name_paper
from accounting.exchange.progress import SOURCES, lock_dispatches, store_progress
from accounting.exchange.queueing import list_standing
from accounting.exchange.vchasno import (
    MAX_FILE_BYTES,
    Comment,
    Missing,
    Outage,
    Refusal,
    RemoteDocument,
    State,
    Vchasno,
    read_day,
)
from accounting.models import Dispatch, ExchangeSettings
from billing.documents.requests import receive_objection
from billing.models import Document, SignatureFile
from contracts.models import Contract
from core.database import sole_session
from notices.leases import Clock, back_off, claim

logger = logging.getLogger(__name__)
Status, Way, Kind = Dispatch.Status, Contract.Delivery, Document.Kind

# Also how long an upload that got no answer is given to appear there, before another is made.
LEASE = timedelta(minutes=10)
POLL_EVERY, POLL_OVERLAP = timedelta(minutes=10), timedelta(minutes=5)
OUTAGE_PAUSE = timedelta(minutes=2)
ACT, INVOICE, AMENDMENT, OTHER, CORRECTION = 11, 2, 4, 15, 24  # Vchasno's categories
CATEGORIES = {Kind.ACT: ACT, Kind.PURCHASE: ACT, Kind.OFFSET: OTHER, Kind.ADJUSTMENT: CORRECTION}
SENT = (State.SENT_UNSIGNED, State.SENT_SIGNED, State.PARTLY_SIGNED, State.MULTILATERAL)
WRONG_ARCHIVE = (
    "В архіві з «Вчасно» немає того PDF, який ми надіслали. Перевірте, що саме підписано."
)


def work_through_outbox(
    service: Vchasno, *, clock: Clock, limit: int | None = None
) -> Counter[str]:
    """One worker at a time, which keeps within the service's rate. Counts `done` and `failed`."""
    outcomes: Counter[str] = Counter()
    with sole_session("vchasno") as is_ours:
        setup, _ = ExchangeSettings.objects.get_or_create()
        if not is_ours or (setup.paused_until and clock() < setup.paused_until):
            return outcomes
        try:
            _poll(service, setup, clock())
            while outcomes.total() != limit and (
                row := claim(list_standing(), now=clock(), until=clock() + LEASE)
            ):
                outcomes["done" if _attempt(service, row, setup, clock) else "failed"] += 1
        except Outage as outage:
            logger.warning("Vchasno: %s", outage)
            until = clock() + max(OUTAGE_PAUSE, timedelta(seconds=outage.seconds))
            ExchangeSettings.objects.update(fault=str(outage), paused_until=until)
        else:
            ExchangeSettings.objects.update(fault="", paused_until=None)
    return outcomes


def retry_now(rows: QuerySet[Dispatch], *, now: datetime) -> int:
    """For staff who have cured the cause. A cancelled row only loses its warning."""
    failed = rows.filter(way=Way.VCHASNO).exclude(error="")
    dismissed = failed.filter(status=Status.CANCELLED).update(error="")
    # An upload that got no answer waits out its lease, or it could be doubled.
    failed.filter(Q(pdf_sha256="") | Q(remote_id__gt="")).update(next_attempt_at=now)
    return dismissed + failed.update(error="")


def _poll(service: Vchasno, setup: ExchangeSettings, now: datetime) -> None:
    """Makes due whatever has changed there since the last poll that went to its end."""
    if setup.polled_at and now < setup.polled_at + POLL_EVERY and not setup.fault:
        return
    uploaded = list_standing().filter(remote_id__gt="")
    if since := setup.polled_at or uploaded.aggregate(first=Min("created_at"))["first"]:
        # In UTC: should the service read it as Kyiv time, the overlap only grows.
        start = f"{(since - POLL_OVERLAP).astimezone(UTC):%Y-%m-%dT%H:%M}"
        try:
            for remote in service.search(changed_from=start):
                changed = uploaded.filter(remote_id=remote.id).exclude(remote_state=remote.state)
                changed.update(next_attempt_at=now)
        except Refusal as refusal:
            raise Outage(f"Не вдалося отримати стани. {refusal}") from None
    ExchangeSettings.objects.update(polled_at=now)


def _attempt(service: Vchasno, row: Dispatch, setup: ExchangeSettings, clock: Clock) -> bool:
    """Nothing is ever given up: a failure only puts the row off."""
    try:
        _advance(service, row, setup, clock)
    except Outage as outage:
        list_standing().filter(pk=row.pk).update(error=str(outage))
        raise  # The row comes back when its lease ends.
    except (Refusal, NotReadyError) as refusal:
        error, pause = str(refusal), back_off(row.attempts)
    except Exception as fault:
        logger.exception("Dispatch %s failed", row.pk)
        error, pause = f"Не вдалося надіслати: {fault!r}", back_off(row.attempts)
    else:
        return True
    list_standing().filter(pk=row.pk).update(
        error=error, next_attempt_at=clock() + max(pause, LEASE)
    )
    return False


def _advance(service: Vchasno, row: Dispatch, setup: ExchangeSettings, clock: Clock) -> None:
    if not row.remote_id:
        if not (remote := _upload_once(service, row, setup)):
            return
    else:
        try:
            remote = service.fetch(row.remote_id)
        except Missing:  # Staff have deleted it there.
            remote = RemoteDocument(id=row.remote_id, status=State.REVOKED)
    if remote.status == State.NO_RECIPIENT:
        raise Refusal("У «Вчасно» документ не має одержувача. Вкажіть його там.")
    goes_unsigned = row.needs_signature and setup.first_signer == setup.Signer.RECIPIENT
    if remote.status == State.SIGNED_BY_US or (remote.status == State.READY and goes_unsigned):
        service.send(remote.id)
        remote = service.fetch(remote.id)
    is_signed = remote.status == State.FINISHED and not row.archive_sha256
    is_rejected = remote.status == State.REJECTED and row.status != Status.REJECTED
    _store_state(
        row,
        remote,
        archive=service.fetch_archive(remote.id) if is_signed else None,
        rejection=service.find_rejection(remote.id) if is_rejected else None,
        now=clock(),
    )


def _upload_once(service: Vchasno, row: Dispatch, setup: ExchangeSettings) -> RemoteDocument | None:
    """It looks first, even on a first attempt: the books may have been restored from a backup."""
    pdf, vendor_id, consumer = fetch_paper(row), str(row.vendor_id), row.contract.consumer
    if len(pdf) > MAX_FILE_BYTES:
        raise Refusal("PDF більший за 15 МБ, і «Вчасно» його не прийме. Надішліть іншим способом.")
    found = (each for each in service.search(vendor_id=vendor_id) if each.vendor_id == vendor_id)
    remote = next(found, None)
    # From here on staff know that it may be there, unless they have just sent it themselves.
    row.pdf_sha256 = sha256(pdf).hexdigest()
    is_ours = list_standing().filter(pk=row.pk, next_attempt_at__isnull=False)
    if not is_ours.update(pdf_sha256=row.pdf_sha256):
        return None
    is_act = row.needs_signature
    about = {
        "vendor_id": vendor_id,
        "recipient_edrpou": consumer.edrpou,
        "recipient_emails": consumer.email or None,
        "title": row.title,
        "doc_number": row.paper.number,
        "date_document": row.dated.strftime(setup.date_format),
        "category": CATEGORIES.get(Kind(row.document.kind), INVOICE) if row.document else AMENDMENT,
        "amount": int(row.total * 100) if row.total and row.total > 0 else None,
        "first_sign_by": setup.first_signer if is_act else setup.Signer.OWNER.value,
        "expected_owner_signatures": 1,
        "expected_recipient_signatures": 1 if is_act else setup.invoice_signatures,
    }
    try:  # The service reads a name with underscores as a list of these same facts.
        remote = remote or service.upload(name_paper(row).replace("_", " "), pdf, about)
    except Refusal:
        Dispatch.objects.filter(pk=row.pk).update(pdf_sha256="")
        raise
    Dispatch.objects.filter(pk=row.pk).update(remote_id=remote.id)
    return remote


@transaction.atomic
def _store_state(
    claimed: Dispatch,
    remote: RemoteDocument,
    *,
    archive: bytes | None,
    rejection: Comment | None,
    now: datetime,
) -> None:
    (row,) = lock_dispatches(Dispatch.objects.filter(pk=claimed.pk))
    if row.status == Status.CANCELLED:
        return
    today, issued = timezone.localdate(now), row.document.issued_date if row.document else date.min

    def find_day(moment: str | None) -> date:
        return min(max(read_day(moment) or today, issued), today)

    row.error, row.attempts, row.remote_state = "", 0, remote.state
    if archive is not None:
        _keep_archive(row, archive)
        if row.needs_signature and not row.error:
            row.returned_date = row.returned_date or find_day(remote.date_finished)
    if rejection:
        reason = (rejection.text or "").replace("\0", "").strip() or "причину дивіться у «Вчасно»"
        row.note = f"Відхилено: {reason}"
        receive_objection(
            row.contract,
            document=row.document,
            subject=str(row),
            text=f"Документ відхилено у «Вчасно»: {reason}",
            source=SOURCES[Way.VCHASNO],
            day=find_day(rejection.date_created),
        )
    if remote.is_delivered:
        row.received_date = row.received_date or find_day(remote.date_delivered)
    if remote.is_delivered or remote.status in (*SENT, State.FINISHED, State.REJECTED):
        row.sent_date = row.sent_date or row.received_date or row.returned_date or today
    row.status = _find_status(row, remote)
    is_over = row.status in Dispatch.ENDED or (
        remote.status == State.FINISHED and (row.received_date or row.returned_date or row.error)
    )
    # In case a poll misses a change: daily at first, and ever more seldom.
    recheck = max(timedelta(days=1), (now - row.created_at) / 4)
    row.next_attempt_at = None if is_over else now + recheck
    row.save()
    store_progress([row], today=today)


def _find_status(row: Dispatch, remote: RemoteDocument) -> str:
    if remote.status == State.REVOKED:
        return Status.REVOKED
    if row.returned_date:
        return Status.SIGNED
    if remote.status == State.REJECTED:
        return Status.REJECTED
    return (
        Status.RECEIVED if row.received_date else Status.SENT if row.sent_date else Status.UPLOADED
    )


def _keep_archive(row: Dispatch, archive: bytes) -> None:
    """Nothing here checks a signature: only that the signed file is the one that was sent."""
    try:
        members = ZipFile(BytesIO(archive))
    except BadZipFile:
        raise Refusal("Замість архіву з підписами «Вчасно» дало щось інше") from None
    hashes = set()
    for member in members.infolist()[:100]:
        with suppress(BadZipFile, RuntimeError, zlib.error), members.open(member) as file:
            hashes.add(sha256(file.read(MAX_FILE_BYTES + 1)).hexdigest())
    name = default_storage.save(f"signatures/{row.vendor_id.hex}.zip", ContentFile(archive))
    row.archive, row.archive_sha256 = name, sha256(archive).hexdigest()
    if row.pdf_sha256 not in hashes:
        row.error = WRONG_ARCHIVE
    elif row.document:  # The consumer finds it beside the document.
        SignatureFile.objects.get_or_create(
            document=row.document,
            sha256=row.archive_sha256,
            defaults={
                "file": name,
                "name": f"{row.number} з підписами.zip",
                "pdf_sha256": row.pdf_sha256,
                "is_suppliers": not row.needs_signature,
            },
        )
