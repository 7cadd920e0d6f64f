"""Sends the outbox's email."""

from collections import Counter
from contextlib import suppress
from datetime import datetime
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.core.validators import validate_email

from notices.attempts import work_through
from notices.hooks import Sender, current_sender
from notices.leases import Clock
from notices.letters import compose, message_id_of
from notices.mail_folder import FolderBackend
from notices.mail_server import ServerBackend
from notices.models import Delivery
from notices.results import Outcome, Result

FIRST_PERMANENT_CODE = 500


def send_due(*, clock: Clock, limit: int | None = None) -> Counter[str]:
    """Gives how many deliveries it left in each status."""
    sender = current_sender()
    connection = _connection(sender)
    try:
        return work_through(
            Delivery.Channel.EMAIL,
            lambda delivery: _send(delivery, sender, connection, now=clock()),
            clock=clock,
            limit=limit,
        )
    finally:
        _hang_up(connection)


def _connection(sender: Sender) -> BaseEmailBackend:
    if sender.is_demo:  # Invented documents never leave the machine.
        return FolderBackend()
    is_smtp = settings.EMAIL_BACKEND == "django.core.mail.backends.smtp.EmailBackend"
    return ServerBackend() if is_smtp else get_connection()


def _send(
    delivery: Delivery, sender: Sender, connection: BaseEmailBackend, *, now: datetime
) -> Result:
    try:
        validate_email(delivery.address)
    except ValidationError:
        return Result(Outcome.PERMANENT, "Неправильна адреса електронної пошти")
    letter, message_id = compose(delivery, sender, now=now), message_id_of(delivery)
    try:
        connection.open()
    except OSError as error:
        _hang_up(connection)
        answer = f"Поштовий сервер недоступний: {error}"
        return Result(Outcome.TRANSIENT, answer, message_id, is_outage=True)
    try:
        connection.send_messages([letter])
    except OSError as error:  # SMTP's own errors are of this kind
        _hang_up(connection)
        return _failure(error, message_id)
    return Result(Outcome.ACCEPTED, getattr(connection, "receipt", ""), message_id)


def _hang_up(connection: BaseEmailBackend) -> None:
    with suppress(OSError):
        connection.close()


def _failure(error: OSError, message_id: str) -> Result:
    """A refused sender is not permanent: it is our own setting, and can be put right."""
    reply = _refusal(error)
    if reply is None:
        is_silent = isinstance(error.__context__ or error, TimeoutError)
        answer = f"Не вдалося надіслати: {error!r}"
        return Result(Outcome.TRANSIENT, answer, message_id, is_outage=is_silent)
    code, text = reply
    said = text.decode(errors="replace") if isinstance(text, bytes) else text
    outcome = Outcome.PERMANENT if code >= FIRST_PERMANENT_CODE else Outcome.TRANSIENT
    return Result(outcome, f"Поштовий сервер відмовив: {code} {said}", message_id)


def _refusal(error: OSError) -> tuple[int, bytes | str] | None:
    """The server's answer, if it turned down this address or this letter."""
    if isinstance(error, SMTPRecipientsRefused):
        return next(iter(error.recipients.values()))
    if isinstance(error, SMTPDataError):
        return error.smtp_code, error.smtp_error
    return None
