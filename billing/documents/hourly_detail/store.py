"""A large act's workbook is built once and kept. No backup holds it, as it can be built again."""

import json
from hashlib import sha256

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from billing.documents.hourly_detail.act import build_workbook, has_hourly_detail
from billing.models import Document
from core.database import session_lock

MAX_SITES_ON_REQUEST = 20  # Up to this many, building takes a fraction of a second.


def fetch_workbook(document: Document) -> bytes:
    """A reader who comes before the worker builds it in the worker's stead."""
    document = document.as_reissued()
    if not _is_large(document):
        return build_workbook(document)
    with default_storage.open(_ensure_stored(document)) as file:
        content: bytes = file.read()
    return content


def prepare_workbook(document: Document) -> None:
    if _is_large(document):
        _ensure_stored(document)


def _is_large(document: Document) -> bool:
    return has_hourly_detail(document) and len(document.inputs["sites"]) > MAX_SITES_ON_REQUEST


def _ensure_stored(document: Document) -> str:
    # Named by content too: after a restore, another document may get the same id.
    facts = [document.number, document.total, document.parties, document.lines, document.inputs]
    digest = sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()[:32]
    name = f"workbooks/{document.issued_date:%Y/%m}/{document.pk}-{digest}.xlsx"
    with session_lock(f"workbook:{document.pk}"):
        if default_storage.exists(name):
            return name
        return default_storage.save(name, ContentFile(build_workbook(document)))
