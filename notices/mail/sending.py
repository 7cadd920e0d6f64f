"""Sends the outbox's email."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.core.validators import validate_email

from notices.attempts import work_through
from notices.leases import Clock
from notices.mail.faults import judge_failure
from notices.mail.folder import FolderBackend
from notices.mail.letters import compose, make_message_id
from notices.mail.server import ServerBackend
from notices.models import Delivery
from notices.results import Outcome, Result
from notices.wiring import Sender, current_sender


def send_due(*, clock: Clock, limit: int | None = None) -> Counter[str]:
    """Gives how many deliveries it left in each status."""
    sender = current_sender()
    connection = _connection(sender)
    try:
        return work_through(
            Delivery.Channel.EMAIL,
            lambda deliveries: _send(deliveries, sender, connection, now=clock()),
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
    deliveries: Sequence[Delivery], sender: Sender, connection: BaseEmailBackend, *, now: datetime
) -> Result:
    try:
        validate_email(deliveries[0].address)
    except ValidationError:
        return Result(Outcome.PERMANENT, "Неправильна адреса електронної пошти")
    letter, message_id = compose(deliveries, sender, now=now), make_message_id(deliveries)
    try:
        connection.open()
    except OSError as error:
        _hang_up(connection)
        return judge_failure(error, message_id, is_connected=False)
    try:
        connection.send_messages([letter])
    except OSError as error:  # SMTP's own errors are of this kind
        _hang_up(connection)
        return judge_failure(error, message_id, is_connected=True)
    return Result(Outcome.ACCEPTED, getattr(connection, "receipt", ""), message_id)


def _hang_up(connection: BaseEmailBackend) -> None:
    with suppress(OSError):
        connection.close()
