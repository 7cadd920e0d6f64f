"""A notice as an email: text, HTML and its attachments."""

from email.header import Header
from email.headerregistry import Address
from email.utils import parseaddr
from typing import Any

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template.loader import render_to_string
from django.utils.crypto import salted_hmac

from notices.hooks import Sender, attachments_of, link_of
from notices.models import Delivery


class Letter(EmailMultiAlternatives):
    def message(self, **options: Any) -> Any:
        # Django folds a long subject before its first word, which readers take for a space.
        message: Any = super().message(**options)
        subject = Header(str(self.subject), "utf-8", header_name="Subject")
        message.replace_header("Subject", subject)
        return message


def compose(delivery: Delivery, sender: Sender) -> Letter:
    notice = delivery.notice
    attachments = attachments_of(notice)
    context = {
        "notice": notice,
        "sender": sender,
        "attachments": attachments,
        "link": link_of(notice),
    }
    name, address = parseaddr(settings.DEFAULT_FROM_EMAIL)
    author = Address(" ".join((name or sender.name).split()), addr_spec=address)
    # The same on every attempt, so that a mailbox can drop a copy sent after a crash.
    identity = salted_hmac("message-id", f"{delivery.pk}:{notice.key}").hexdigest()
    letter = Letter(
        subject=f"[Демо] {notice.subject}" if sender.is_demo else notice.subject,
        body=render_to_string("notices/letter.txt", context),
        from_email=address,
        to=[delivery.address],
        reply_to=[sender.email] if sender.email else [],
        headers={
            "From": str(author),
            "Message-ID": f"<{identity}@{author.domain}>",
            "Auto-Submitted": "auto-generated",
        },
    )
    letter.attach_alternative(render_to_string("notices/letter.html", context), "text/html")
    for attachment in attachments:
        letter.attach(attachment.name, attachment.content, attachment.media_type)
    return letter
