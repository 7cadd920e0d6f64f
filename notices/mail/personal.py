"""Mail about a person's own access. It may hold a secret link, so it is never stored."""

import logging

from django.core.mail import get_connection
from django.template.loader import render_to_string

from notices.mail.letters import Letter
from notices.wiring import current_sender

logger = logging.getLogger(__name__)


def send_now(*, to: str, subject: str, body: str) -> bool:
    """Says whether the mail server took the letter."""
    sender = current_sender()
    letter = Letter(
        subject=" ".join(subject.split()),
        body=render_to_string("notices/personal.txt", {"body": body.strip(), "sender": sender}),
        to=[to],
        reply_to=[sender.email] if sender.email else [],
        headers={"Auto-Submitted": "auto-generated"},
        connection=get_connection("notices.mail.folder.FolderBackend" if sender.is_demo else None),
    )
    try:
        letter.send()
    except (OSError, ValueError) as error:  # SMTP's own errors are of the first kind
        logger.error("A letter to %s was not sent: %r", to, error)
        return False
    return True
