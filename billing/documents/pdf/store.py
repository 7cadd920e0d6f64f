"""A document's PDF is rendered and sealed once. Every later reader gets those same bytes."""

from hashlib import sha256
from io import BytesIO

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.http import FileResponse, Http404

from billing.documents.pdf.rendering import render
from billing.documents.pdf.sealing import seal
from billing.models import Document, Reissue, StoredPdf
from contracts.models import AmendmentPdf, ContractPdf, ForecastPdf
from core.database import lock


class DamagedPdfError(Exception):
    """The stored file is not the one that was rendered."""


def fetch_pdf(document: Document) -> bytes:
    """The edition in force."""
    return read_stored_file(ensure_edition_stored(document, document.reissue))


def download_pdf(
    document: Document, edition: object, *, as_attachment: bool = True
) -> FileResponse:
    """With no `edition`, the one in force. The name of a cancelled one says that it is."""
    editions = {"1": None} | {str(each.edition): each for each in document.reissues.all()}
    latest = list(editions)[-1]
    if (wanted := str(edition or latest)) not in editions:
        raise Http404
    content = read_stored_file(ensure_edition_stored(document, editions[wanted]))
    name = file_name(document) if wanted == latest else f"{document.number}_анульовано_{wanted}.pdf"
    return FileResponse(BytesIO(content), as_attachment=as_attachment, filename=name)


def read_stored_file(
    stored: StoredPdf | Reissue | AmendmentPdf | ContractPdf | ForecastPdf,
) -> bytes:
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
        name, digest = _save(document, render(document))
        return StoredPdf.objects.create(document_id=document.pk, file=name, sha256=digest)


def ensure_edition_stored(document: Document, reissue: Reissue | None) -> StoredPdf | Reissue:
    if reissue is None:
        return ensure_stored(document)
    if not reissue.file:
        with transaction.atomic():
            lock(lock_name(document))
            reissue.refresh_from_db(fields=["file", "sha256"])
            if not reissue.file:
                reissue.file, reissue.sha256 = _save(document, render(document, reissue))
                reissue.save(update_fields=["file", "sha256"])
    return reissue


def _save(document: Document, pdf: bytes) -> tuple[str, str]:
    """The file goes first: a crash may leave a spare file, but never a row without one."""
    content = seal(pdf)
    path = f"documents/{document.issued_date:%Y/%m}/{document.kind}-{document.pk}.pdf"
    return default_storage.save(path, ContentFile(content)), sha256(content).hexdigest()
