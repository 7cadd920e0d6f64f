"""Many documents as one ZIP of their PDFs, with their register."""

from datetime import date
from tempfile import SpooledTemporaryFile
from typing import IO
from zipfile import ZipFile, ZipInfo

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from billing.documents.file_names import clean_file_name
from billing.documents.pdf.store import ensure_stored, file_name, read_stored_file
from billing.documents.register import REGISTER_NAME, write_register
from billing.models import Document

MAX_DOCUMENTS = 300
MAX_RENDERED_AT_ONCE = 20  # the worker renders ahead, so a request seldom has any to do


def stream_archive(documents: QuerySet[Document], *, today: date) -> IO[bytes]:
    """An open file, with a folder for each billing month."""
    count = documents.count()
    if not count:
        raise ValidationError("За цими умовами документів немає.", code="empty")
    if count > MAX_DOCUMENTS:
        raise ValidationError(
            f"Архів уміщує до {MAX_DOCUMENTS} документів, а вибрано {count}. Звузьте період.",
            code="too_many",
        )
    _render_missing(documents)
    file = SpooledTemporaryFile(max_size=2**23)  # noqa: SIM115  # the response closes it
    with ZipFile(file, "w") as archive:
        for document in documents.select_related("pdf"):
            name = f"{document.month:%Y-%m}/{clean_file_name(file_name(document))}"
            issued = document.dated
            entry = ZipInfo(name, (issued.year, issued.month, issued.day, 12, 0, 0))
            archive.writestr(entry, read_stored_file(document.pdf))
        entry = ZipInfo(REGISTER_NAME, (today.year, today.month, today.day, 12, 0, 0))
        archive.writestr(entry, write_register(documents, today=today))
    file.seek(0)
    return file


def _render_missing(documents: QuerySet[Document]) -> None:
    missing = list(documents.filter(pdf=None))
    for document in missing[:MAX_RENDERED_AT_ONCE]:
        ensure_stored(document)
    if left := len(missing[MAX_RENDERED_AT_ONCE:]):
        raise ValidationError(
            f"Файли ще готуються, залишилося: {left}. Спробуйте ще раз за хвилину.",
            code="not_ready",
        )
