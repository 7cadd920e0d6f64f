"""A reconciliation act for each consumer, in one ZIP. A crash loses only one slice of them."""

import json
import logging
from datetime import date, timedelta
from decimal import Decimal
from io import BytesIO
from tempfile import TemporaryFile
from zipfile import ZipFile

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from billing.documents.file_names import clean_file_name
from billing.models import ReconciliationBatch
from billing.reports.reconciliation import check_period, reconcile_contracts
from billing.reports.reconciliation_files import FORMATS, MAX_PDF_OPERATIONS, count_operations
from contracts.models import Consumer, User
from core.storage import LostFileError
from notices.leases import Clock, back_off, claim
from tables.writing import write_xlsx

logger = logging.getLogger(__name__)
CONSUMERS_AT_ONCE = 50
LEASE = timedelta(minutes=10)
INDEX_NAME, PART_INDEX = "Реєстр актів.xlsx", "index.json"
HEADINGS = (
    *("Споживач", "Код", "Електронна пошта", "Адреса", "Договори", "Файл"),
    *("На користь постачальника, грн", "На користь споживача, грн"),
)


def order_reconciliations(
    *, first_day: date, last_day: date, extension: str, user: User, today: date
) -> ReconciliationBatch:
    """An order that is still being worked on is not doubled."""
    check_period(last_day, today)
    wanted = {"first_day": first_day, "last_day": last_day, "extension": extension}
    going = ReconciliationBatch.objects.filter(file="", **wanted).first()
    return going or ReconciliationBatch.objects.create(author=user, **wanted)


def advance_reconciliations(*, clock: Clock) -> bool:
    """Does one slice of one batch, and says whether it did. One that fails is put off."""
    unfinished = ReconciliationBatch.objects.filter(file="")
    if (batch := claim(unfinished, now=clock(), until=clock() + LEASE)) is None:
        return False
    # If the lease ran out and another worker has moved on, this one's slice is dropped.
    row = unfinished.filter(pk=batch.pk, last_consumer_id=batch.last_consumer_id)
    later = Consumer.objects.filter(pk__gt=batch.last_consumer_id).order_by("pk")
    consumers = list(later.prefetch_related("contracts")[:CONSUMERS_AT_ONCE])
    fresh = {"attempts": 0, "error": "", "next_attempt_at": clock()}
    try:
        if consumers:
            name, count = _write_part(batch, consumers)
            done = {"parts": [*batch.parts, name], "act_count": batch.act_count + count}
            row.update(last_consumer_id=consumers[-1].pk, **done, **fresh)
        elif row.update(file=_join_parts(batch), parts=[], **fresh):
            for name in batch.parts:
                default_storage.delete(name)
    except LostFileError:  # No backup holds the parts.
        row.update(last_consumer_id=0, act_count=0, parts=[], **fresh)
    except Exception as error:
        logger.exception("Reconciliation batch %s failed", batch.pk)
        row.update(error=repr(error), next_attempt_at=clock() + back_off(batch.attempts))
    return True


def _write_part(batch: ReconciliationBatch, consumers: list[Consumer]) -> tuple[str, int]:
    """A consumer with no balance and no operation in the period gets no act."""
    out, index = BytesIO(), []
    period = {"first_day": batch.first_day, "last_day": batch.last_day}
    with ZipFile(out, "w") as part:
        for consumer in consumers:
            if not (contracts := sorted(consumer.contracts.all(), key=lambda each: each.number)):
                continue
            act = reconcile_contracts(
                contracts, today=timezone.localdate(batch.created_at), **period
            )
            if act.is_empty:
                continue
            extension = "xlsx" if count_operations(act) > MAX_PDF_OPERATIONS else batch.extension
            name = clean_file_name(f"{consumer.edrpou} {consumer.name[:60].strip()}.{extension}")
            part.writestr(name, FORMATS[extension](act))
            numbers = ", ".join(contract.number for contract in act.contracts)
            about = [consumer.name, consumer.edrpou, consumer.email, consumer.address, numbers]
            index.append([*about, name, str(act.owed_to_supplier), str(act.owed_to_consumer)])
        part.writestr(PART_INDEX, json.dumps(index))
    path = f"reconciliations/{batch.pk}-{consumers[-1].pk}.part.zip"
    return default_storage.save(path, ContentFile(out.getvalue())), len(index)


def _join_parts(batch: ReconciliationBatch) -> str:
    with TemporaryFile() as out:
        with ZipFile(out, "w") as whole:
            rows = []
            for path in batch.parts:
                with default_storage.open(path) as file, ZipFile(BytesIO(file.read())) as part:
                    for *about, name, ours, theirs in json.loads(part.read(PART_INDEX)):
                        whole.writestr(name, part.read(name))
                        rows.append([*about, name, Decimal(ours), Decimal(theirs)])
            write_xlsx(index := BytesIO(), HEADINGS, rows, title="Акти звіряння")
            whole.writestr(INDEX_NAME, index.getvalue())
        out.seek(0)
        return default_storage.save(f"reconciliations/{batch.pk}.zip", File(out))
