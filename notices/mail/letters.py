"""Notices as an email: text, HTML and its attachments."""

from collections.abc import Sequence
from datetime import datetime
from email.header import Header
from email.headerregistry import Address
from email.utils import parseaddr
from hashlib import sha256
from textwrap import shorten
from typing import Any

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.core.mail.message import sanitize_address
from django.template.loader import render_to_string

from notices.models import Delivery
from notices.sealing import smime
from notices.sealing.certificate import Credentials, current_credentials
from notices.unsubscribing import unsubscribe_link
from notices.wiring import Sender, find_attachments, make_link
from notices.wording import MAX_SUBJECT_LENGTH

# A contract may fix these letters' subject to the letter, and ask for proof that they came.
FORMAL_EVENTS = ("disconnection_warning",)
ENCODED_LINE_LENGTH = 76


class Letter(EmailMultiAlternatives):
    credentials: Credentials | None = None  # to sign it with

    def message(self, **options: Any) -> Any:
        # Django folds a long subject before its first word, which readers take for a space,
        # and leaves encoded words longer than RFC 2047 allows.
        message: Any = super().message(**options)
        subject = Header(str(self.subject), "utf-8", header_name="Subject")
        message.replace_header("Subject", subject.encode(maxlinelen=ENCODED_LINE_LENGTH))
        name, address = parseaddr(self.extra_headers.get("From", self.from_email))
        if not name.isascii():
            author = Header(name, "utf-8", header_name="From")
            author.append(f"<{sanitize_address(address, 'utf-8')}>", "us-ascii")
            message.replace_header("From", author.encode(maxlinelen=ENCODED_LINE_LENGTH))
        return smime.signed(message, self.credentials) if self.credentials else message


def make_message_id(deliveries: Sequence[Delivery]) -> str:
    """The same on every attempt, so that a mailbox can drop a copy sent after a crash.

    A letter that has gained or lost a notice since is not a copy, and has another.
    """
    identity = "".join(each.identity for each in deliveries)
    if len(deliveries) > 1:
        identity = sha256(identity.encode()).hexdigest()[:32]
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    return f"<{identity}@{domain}>"


def compose(deliveries: Sequence[Delivery], sender: Sender, *, now: datetime) -> Letter:
    """The deliveries are to one address, of one event."""
    delivery, notices = deliveries[0], [each.notice for each in deliveries]
    parts = [(notice, find_attachments(notice), make_link(notice)) for notice in notices]
    subject = "; ".join(notice.subject for notice in notices)
    if len(subject) > MAX_SUBJECT_LENGTH:
        subject = shorten(subject, MAX_SUBJECT_LENGTH, placeholder="…")
    way_out = unsubscribe_link(delivery)
    context = {"subject": subject, "parts": parts, "sender": sender, "unsubscribe_link": way_out}
    name, address = parseaddr(settings.DEFAULT_FROM_EMAIL)
    author = Address(" ".join((name or sender.name).split()), addr_spec=address)
    is_formal = delivery.notice.event in FORMAL_EVENTS
    letter = Letter(
        subject=f"[Демо] {subject}" if sender.is_demo and not is_formal else subject,
        body=render_to_string("notices/letter.txt", context),
        from_email=address,
        to=[delivery.address],
        reply_to=[sender.email] if sender.email else [],
        headers={
            "From": str(author),
            "Message-ID": make_message_id(deliveries),
            "Auto-Submitted": "auto-generated",
        },
    )
    if way_out:  # RFC 8058
        letter.extra_headers["List-Unsubscribe"] = f"<{way_out}>"
        letter.extra_headers["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    if is_formal:
        letter.extra_headers["Disposition-Notification-To"] = sender.email or address
        letter.credentials = current_credentials(now=now)
    letter.attach_alternative(render_to_string("notices/letter.html", context), "text/html")
    for _, attachments, _ in parts:
        for attachment in attachments:
            letter.attach(attachment.name, attachment.content, attachment.media_type)
    return letter
