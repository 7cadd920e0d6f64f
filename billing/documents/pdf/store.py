"""A document's PDF is rendered and sealed once. Every later reader gets those same bytes."""

from hashlib import sha256

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction

from billing.documents.pdf.rendering import render
from billing.documents.pdf.sealing import seal
from billing.models import Document, StoredPdf
from contracts.models import AmendmentPdf, ContractPdf, ForecastPdf
from core.database import lock


class DamagedPdfError(Exception):
    """The stored file is not the one that was rendered."""


def fetch_pdf(document: Document) -> bytes:
    return read_stored_file(ensure_stored(document))


def read_stored_file(stored: StoredPdf | AmendmentPdf | ContractPdf | ForecastPdf) -> bytes:
    with stored.file.open("rb") as file:
        content: bytes = file.read()
    if sha256(content).hexdigest() != stored.sha256:
        raise DamagedPdfError(f"Файл {stored.file.name} не збігається зі своїм SHA-256")
    return content


def file_name(document: Document) -> str:
    return f"{document.number}_{document.dated}.pdf"


def lock_name(document: Document) -> str:
    return f"pdf:{document.pk}"


def ensure_stored(document: Document) -> StoredPdf:
    found = StoredPdf.objects.filter(document=document)
    if stored := found.first():
        return stored
    with transaction.atomic():
        # Whoever waited here finds the winner's row.
        lock(lock_name(document))
        if stored := found.first():
            return stored
        content = seal(render(document))
        # The file goes first: a crash may leave a spare file, but never a row without one.
        path = f"documents/{document.issued_date:%Y/%m}/{document.kind}-{document.pk}.pdf"
        name = default_storage.save(path, ContentFile(content))
        digest = sha256(content).hexdigest()
        return StoredPdf.objects.create(document_id=document.pk, file=name, sha256=digest)
