"""Where mail lands with no SMTP server: one .eml file a message, which a mail client opens."""

from collections.abc import Sequence
from pathlib import Path
from uuid import uuid4

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.utils import timezone


class FolderBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        folder = Path(settings.EMAIL_FILE_PATH)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for message in email_messages:
            # Renamed when whole, so that a reader never sees half a message.
            draft = folder / f"{timezone.localtime():%Y%m%d-%H%M%S}-{uuid4().hex[:12]}.part"
            lines = message.message().as_bytes().splitlines()
            try:
                draft.write_bytes(b"\r\n".join(lines) + b"\r\n")
                draft.rename(draft.with_suffix(".eml"))
            finally:
                draft.unlink(missing_ok=True)
        return len(email_messages)
