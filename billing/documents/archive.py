"""Many documents as one ZIP of their PDFs, with their register."""

from collections.abc import Mapping
from datetime import date
from tempfile import SpooledTemporaryFile
from typing import IO
from zipfile import ZipFile, ZipInfo

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet

from billing.documents.file_names import clean_file_name
from billing.documents.pdf.store import ensure_edition_stored, file_name, read_stored_file
from billing.documents.register import REGISTER_NAME, write_register
from billing.models import Document

MAX_DOCUMENTS = 300
MAX_RENDERED_AT_ONCE = 20  # the worker renders ahead, so a request seldom has any to do


def stream_archive(
    documents: QuerySet[Document], *, today: date, also: Mapping[str, bytes] = {}
) -> IO[bytes]:
    """An open file, with a folder for each billing month, and the files of `also` by name."""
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
        for document in documents.select_related("pdf").prefetch_related("reissues"):
            name = f"{document.month:%Y-%m}/{clean_file_name(file_name(document))}"
            issued = document.dated
            entry = ZipInfo(name, (issued.year, issued.month, issued.day, 12, 0, 0))
            archive.writestr(entry, read_stored_file(document.reissue or document.pdf))
        for name, content in {
            **also,
            REGISTER_NAME: write_register(documents, today=today),
        }.items():
            archive.writestr(ZipInfo(name, (today.year, today.month, today.day, 12, 0, 0)), content)
    file.seek(0)
    return file


def _render_missing(documents: QuerySet[Document]) -> None:
    lacking = Q(pdf=None, reissues=None) | Q(reissues__file="")
    found = Document.objects.filter(lacking, pk__in=documents.values("pk")).distinct()
    missing = [d for d in found.prefetch_related("reissues") if not (d.reissue and d.reissue.file)]
    for document in missing[:MAX_RENDERED_AT_ONCE]:
        ensure_edition_stored(document, document.reissue)
    if left := len(missing[MAX_RENDERED_AT_ONCE:]):
        raise ValidationError(
            f"Файли ще готуються, залишилося: {left}. Спробуйте ще раз за хвилину.",
            code="not_ready",
        )
