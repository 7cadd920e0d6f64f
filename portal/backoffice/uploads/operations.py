"""What a clerk does with an upload. Each leaves the slow part to the worker."""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any
from uuid import uuid4

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import transaction

from contracts.models import User
from portal.backoffice.uploads.rights import may_import
from portal.models import Upload, UploadFile

Status = Upload.Status


@transaction.atomic
def receive_files(files: Sequence[Any], *, by: User, now: datetime) -> Upload:
    upload = Upload.objects.create(uploaded_by=by, created_at=now, queued_at=now)
    for file in files:
        digest = hashlib.sha256()
        for chunk in file.chunks():
            digest.update(chunk)
        upload.files.create(
            name=file.name,
            size=file.size,
            sha256=digest.hexdigest(),
            original=default_storage.save(f"uploads/{now:%Y-%m}/{uuid4().hex}", file),
        )
    return upload


@transaction.atomic
def check_again(upload: Upload, *, answers: Mapping[int, dict[str, str]], now: datetime) -> None:
    """`answers` are by file id. A new kind drops what was asked about the old one."""
    upload = _locked(upload, Status.CHECKED, Status.DONE, Status.FAILED)
    for file in upload.files.exclude(status=UploadFile.Status.IMPORTED):
        file.answers = dict(answers.get(file.pk, file.answers))
        if (kind := file.answers.pop("kind", "") or file.kind) != file.kind:
            file.kind, file.questions, file.answers = kind, {}, {}
        file.status, file.outcome = UploadFile.Status.WAITING, {}
        file.save()
    upload.effects = {}
    _queue(upload, Status.CHECKING, now)


@transaction.atomic
def confirm(upload: Upload, *, by: User, now: datetime, despite_doubts: bool = False) -> None:
    upload = _locked(upload, Status.CHECKED)
    ready = upload.files.filter(status=UploadFile.Status.READY)
    if not ready:
        raise ValidationError("Немає файлів, готових до імпорту.", code="nothing_ready")
    if not all(may_import(by, file.kind) for file in ready):
        raise ValidationError("Ви не маєте права імпортувати такі файли.", code="forbidden")
    if has_doubts(upload) and not despite_doubts:
        cause = "Деякі значення дуже відрізняються від збережених. Перевірте та підтвердьте їх."
        raise ValidationError(cause, code="doubts")
    upload.confirmed_by = by
    _queue(upload, Status.IMPORTING, now)


@transaction.atomic
def cancel(upload: Upload) -> None:
    upload = _locked(upload, Status.CHECKING, Status.CHECKED, Status.FAILED)
    upload.status = Status.CANCELLED
    upload.save()


def has_doubts(upload: Upload) -> bool:
    return upload.files.filter(status=UploadFile.Status.READY, outcome__has_doubts=True).exists()


def stale() -> ValidationError:
    return ValidationError("Стан завантаження змінився. Перегляньте його ще раз.", code="stale")


def _locked(upload: Upload, *allowed: Upload.Status) -> Upload:
    current = Upload.objects.select_for_update().get(pk=upload.pk)
    if current.status not in allowed or current.queued_at != upload.queued_at:
        raise stale()
    return current


def _queue(upload: Upload, status: Upload.Status, now: datetime) -> None:
    upload.status, upload.queued_at, upload.attempts, upload.progress = status, now, 0, ""
    upload.save()
