"""Whose fault a mail server's refusal is: our account's, this letter's, or nobody's for long."""

import re
from smtplib import (
    SMTPDataError,
    SMTPNotSupportedError,
    SMTPRecipientsRefused,
    SMTPResponseException,
)

from notices.results import Outcome, Result

FIRST_PERMANENT_CODE = 500
SIGN_IN_CODES = (530, 534, 535, 538)
POLICY_CODES = (553, 554)  # in answer to RCPT, where servers tell of the sender and the relay too
_QUOTED_ADDRESS = re.compile(r"\S+@\S+")
# Enhanced status codes (RFC 3463), and the words of servers that give only a general one.
_OF_ACCOUNT = re.compile(
    r"\b5\.(1\.[78]|4\.5|7\.(8|9|2[0-7]))\b|\bsender\b|\bsend ?as|authenticat|client host"
    r"|relay(ing)? (access |is )?(denied|not|prohibited)|(to|not|no) relay"
    r"|(sending|daily|hourly|submission) ?(\w+ )?(quota|limit)|not verified|\b(spf|dkim|dmarc)\b",
    re.IGNORECASE,
)
_OF_RECIPIENT = re.compile(
    r"\b5\.[12]\.\d+\b|mailbox|no such|unknown|(invalid|bad) (recipient|address)", re.IGNORECASE
)


def judge_failure(error: OSError, message_id: str, *, is_connected: bool) -> Result:
    if isinstance(error, SMTPRecipientsRefused):
        code, text = next(iter(error.recipients.values()))
        return _judge_refusal(error, code, text, message_id)
    if isinstance(error, SMTPResponseException):
        return _judge_refusal(error, error.smtp_code, error.smtp_error, message_id)
    if is_connected:
        is_silent = isinstance(error.__context__ or error, TimeoutError)
        answer = f"Не вдалося надіслати: {error!r}"
        return Result(Outcome.TRANSIENT, answer, message_id, is_outage=is_silent)
    outcome = Outcome.PAUSED if isinstance(error, SMTPNotSupportedError) else Outcome.TRANSIENT
    return Result(outcome, f"Поштовий сервер недоступний: {error}", message_id, is_outage=True)


def _judge_refusal(error: OSError, code: int, text: bytes | str, message_id: str) -> Result:
    said = text.decode(errors="replace") if isinstance(text, bytes) else text
    answer, words = f"Поштовий сервер відмовив: {code} {said}", _QUOTED_ADDRESS.sub("", said)
    is_at_recipient = isinstance(error, SMTPRecipientsRefused)
    is_before_letter = not (is_at_recipient or isinstance(error, SMTPDataError))
    if code < FIRST_PERMANENT_CODE:
        return Result(Outcome.TRANSIENT, answer, message_id, is_outage=is_before_letter)
    is_ours = (
        is_before_letter
        or code in SIGN_IN_CODES
        or _OF_ACCOUNT.search(words)
        or (is_at_recipient and code in POLICY_CODES and not _OF_RECIPIENT.search(words))
    )
    return Result(Outcome.PAUSED if is_ours else Outcome.PERMANENT, answer, message_id)
