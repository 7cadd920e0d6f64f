"""Tells the first copy of a request from its repeats, however close together they come."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.datastructures import MultiValueDict

from core.database import session_lock
from portal.once.models import Submission

KEPT_FOR = timedelta(days=30)


@contextmanager
def take_submission(
    *, user_id: Any, key: object, digest: str, kept_for: timedelta = KEPT_FOR, is_atomic: bool
) -> Iterator[tuple[Submission, bool]]:
    """Gives the submission, and whether it is new. A copy waits here until the block ends.

    The caller does a new one's work and saves its answer, or deletes it if nothing was done.
    With `is_atomic` the work and the record commit together. Without, the record commits first,
    so work that is cut short leaves a record with no answer, and is never done a second time.
    """
    key = hash_content(user_id, key)
    with session_lock(f"submission:{key}"):
        now = timezone.now()
        Submission.objects.filter(user=user_id, expires_at__lt=now).delete()
        with transaction.atomic() if is_atomic else nullcontext():
            fields = {"user_id": user_id, "digest": digest, "expires_at": now + kept_for}
            yield Submission.objects.get_or_create(key=key, defaults=fields)


def hash_content(*parts: object) -> str:
    """Keyed with the site's secret, because a form may hold a password."""
    plain = [dict(part.lists()) if isinstance(part, MultiValueDict) else part for part in parts]
    text = json.dumps(plain, sort_keys=True, default=_as_text)
    return salted_hmac(__name__, text, algorithm="sha256").hexdigest()


def _as_text(value: object) -> str:
    if not isinstance(value, UploadedFile):
        return str(value)
    content = hashlib.sha256()
    for chunk in value.chunks():
        content.update(chunk)
    value.seek(0)
    return f"{value.name}:{content.hexdigest()}"
