"""Sends the outbox's email. A delivery is claimed under a lock, and sent outside it."""

import logging
from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.core.exceptions import ValidationError
from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.core.validators import validate_email

from notices.hooks import Sender, current_sender
from notices.leases import Clock, back_off, claim
from notices.letters import compose
from notices.models import Delivery

logger = logging.getLogger(__name__)
Status = Delivery.Status

LEASE = timedelta(minutes=10)
MAX_ATTEMPTS = 24  # With the back-off, they span more than two and a half days.
FIRST_PERMANENT_CODE = 500


class OutageError(Exception):
    """The mail server cannot be reached, or does not let us in."""


def send_due(*, clock: Clock, limit: int | None = None) -> Counter[str]:
    """Gives how many deliveries it left in each status."""
    sender = current_sender()
    # Invented documents never leave the machine, whatever server is configured.
    connection = get_connection("notices.mail_folder.FolderBackend" if sender.is_demo else None)
    queued = Delivery.objects.filter(status=Status.QUEUED, channel=Delivery.Channel.EMAIL)
    outcomes: Counter[str] = Counter()
    try:
        while outcomes.total() != limit and (
            delivery := claim(queued, now=clock(), until=clock() + LEASE)
        ):
            error = _attempt(delivery, sender, connection)
            outcomes[_record(delivery, error, now=clock())] += 1
            if isinstance(error, OutageError):
                break  # The rest would only wait out the same timeout.
    finally:
        _hang_up(connection)
    return outcomes


def _attempt(delivery: Delivery, sender: Sender, connection: BaseEmailBackend) -> Exception | None:
    try:
        validate_email(delivery.address)
        letter = compose(delivery, sender)
        _connect(connection)
        connection.send_messages([letter])
    except Exception as error:
        is_expected = isinstance(error, OSError | OutageError | ValidationError)
        logger.warning("Delivery %s: %s", delivery.pk, _describe(error), exc_info=not is_expected)
        _hang_up(connection)
        return error
    return None


def _connect(connection: BaseEmailBackend) -> None:
    try:
        connection.open()
    except OSError as error:
        raise OutageError(error) from error


def _hang_up(connection: BaseEmailBackend) -> None:
    with suppress(OSError):
        connection.close()


def _record(delivery: Delivery, error: Exception | None, *, now: datetime) -> str:
    row = Delivery.objects.filter(pk=delivery.pk)
    if error is None:
        row.update(status=Status.SENT, sent_at=now, error="")
        return Status.SENT
    is_over = _is_permanent(error) or delivery.attempts >= MAX_ATTEMPTS
    status = Status.FAILED if is_over else Status.QUEUED
    # Unless the lease ran out and another worker has taken it over.
    row.filter(status=Status.QUEUED, attempts=delivery.attempts).update(
        status=status, error=_describe(error), next_attempt_at=now + back_off(delivery.attempts)
    )
    return status


def _is_permanent(error: Exception) -> bool:
    """A refused sign-in or sender is not: it is our own setting, and can be put right."""
    reply = _refusal(error)
    return reply[0] >= FIRST_PERMANENT_CODE if reply else isinstance(error, ValidationError)


def _refusal(error: Exception) -> tuple[int, bytes | str] | None:
    """The server's answer, if it turned down this address or this letter."""
    if isinstance(error, SMTPRecipientsRefused):
        return next(iter(error.recipients.values()))
    if isinstance(error, SMTPDataError):
        return error.smtp_code, error.smtp_error
    return None


def _describe(error: Exception) -> str:
    if reply := _refusal(error):
        code, text = reply
        said = text.decode(errors="replace") if isinstance(text, bytes) else text
        return f"Поштовий сервер відмовив: {code} {said}".replace("\0", "")
    if isinstance(error, ValidationError):
        return "Неправильна адреса електронної пошти"
    if isinstance(error, OutageError):
        return f"Поштовий сервер недоступний: {error}"
    return f"Не вдалося надіслати: {error!r}"
