"""The TurboSMS gateway. It answers errors with HTTP 200 too, so only `response_code` counts."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import requests
from django.conf import settings
from pydantic import BaseModel, ConfigDict

from notices.results import Outcome, Result
from notices.sms.backend import Sms

logger = logging.getLogger(__name__)

ACCEPTED = (0, 800, 801)
PARTLY_ACCEPTED = (802, 803)
REPEATED = 507
JUST_SENT = 427  # the same text went to this number in the last 90 seconds
# Not the message's fault: it can go once staff have put the account right.
ACCOUNT_FAULTS = {
    **dict.fromkeys((103, 105, 301), "Шлюз не прийняв токен"),
    203: "На рахунку в шлюзі недостатньо коштів",
    **dict.fromkeys((400, 401), "Шлюз не прийняв ім'я відправника"),
    **dict.fromkeys((106, 200, 302, 421, 425, 426), "Шлюз не прийняв акаунт або відправника"),
}
RATE_LIMITS = (428, 436, 437, 438)
THEIR_FAILURES = (503, 504, 999)  # after which the message may or may not have gone
PERMANENT = {
    **dict.fromkeys(range(303, 308), "Шлюз не прийняв номер або текст"),
    404: "Номер у стоп-списку",
    406: "Надсилання до цієї країни заборонено",
    413: "Текст задовгий",
}
FINAL_STATUSES = {
    **dict.fromkeys(("Delivered", "Read"), Outcome.DELIVERED),
    **dict.fromkeys(
        ("Expired", "Undelivered", "Rejected", "Failed", "Cancelled"), Outcome.UNDELIVERED
    ),
}
VIBER_SECONDS = 300  # then the SMS goes instead: short, so that it does not go at night


class Reply(BaseModel):
    """The answer to a request and its row for one message have the same shape."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    response_code: int = 0
    response_status: str | None = None
    response_result: "list[Reply] | Reply | None" = None
    phone: str | None = None
    message_id: str | None = None
    status: str | None = None

    @property
    def rows(self) -> list["Reply"]:
        return self.response_result if isinstance(self.response_result, list) else []

    def __str__(self) -> str:
        return f"{self.response_code} {self.response_status or ''}".strip()


class GatewayError(Exception):
    """There was no answer that can be read."""


class TurboSms:
    def send(self, sms: Sms) -> Result:
        body: dict[str, Any] = {
            "sequence_id": sms.key,
            "recipients": [sms.phone],
            "sms": {"sender": settings.TURBOSMS_SENDER, "text": sms.text},
        }
        if sender := settings.TURBOSMS_VIBER_SENDER:
            body["viber"] = {"sender": sender, "text": sms.text, "ttl": VIBER_SECONDS}
            body["viber"]["is_transactional"] = 1  # or it is billed as advertising
        try:
            return _result(_call("send", body), sms.phone)
        except GatewayError as error:
            return Result(Outcome.TRANSIENT, f"SMS-шлюз недоступний: {error}", is_outage=True)

    def final_results(self, message_ids: Sequence[str]) -> Mapping[str, Result]:
        try:
            reply = _call("status", {"messages": list(message_ids)})
        except GatewayError as error:
            logger.warning("SMS statuses were not read: %s", error)
            return {}
        if reply.response_code not in ACCEPTED:
            logger.warning("SMS statuses were refused: %s", reply)
        return {
            row.message_id: Result(outcome, f"Стан у шлюзі: {row.status}", row.message_id)
            for row in reply.rows
            if row.message_id and (outcome := FINAL_STATUSES.get(row.status or ""))
        }


def _call(method: str, body: dict[str, Any]) -> Reply:
    try:
        response = requests.post(
            f"{settings.TURBOSMS_URL.rstrip('/')}/message/{method}.json",
            json=body,
            headers={"Authorization": f"Bearer {settings.TURBOSMS_TOKEN}"},
            timeout=settings.SMS_TIMEOUT,
            allow_redirects=False,
        )
    except requests.RequestException as error:
        raise GatewayError(type(error).__name__) from None  # Its text may quote the token.
    unreadable = GatewayError(f"незрозуміла відповідь, HTTP {response.status_code}")
    try:
        reply = Reply.model_validate_json(response.content)
    except ValueError:
        raise unreadable from None
    if "response_code" not in reply.model_fields_set:
        raise unreadable
    return reply


def _result(reply: Reply, phone: str) -> Result:
    if reply.response_code == REPEATED and isinstance(reply.response_result, Reply):
        return _result(reply.response_result, phone)
    row = next((row for row in reply.rows if row.phone == phone), None)
    if row is None:
        return _classified(reply, answer=str(reply))
    is_refused_whole = row.response_code in ACCEPTED and not row.message_id
    return _classified(reply if is_refused_whole else row, answer=f"{reply}; для номера: {row}")


def _classified(reply: Reply, *, answer: str) -> Result:
    code = reply.response_code
    if code in ACCEPTED:
        return Result(Outcome.ACCEPTED, answer, reply.message_id or "")
    if code == JUST_SENT:
        return Result(Outcome.ACCEPTED, f"Такий самий текст щойно надіслано: {answer}")
    if code in ACCOUNT_FAULTS:
        return Result(Outcome.PAUSED, f"{ACCOUNT_FAULTS[code]}: {answer}", is_refusal=True)
    if code in RATE_LIMITS:
        said = f"Перевищено ліміт запитів: {answer}"
        return Result(Outcome.TRANSIENT, said, is_outage=True, is_refusal=True)
    if code in PERMANENT or code in PARTLY_ACCEPTED:
        cause = PERMANENT.get(code, "Шлюз пропустив цей номер")
        return Result(Outcome.PERMANENT, f"{cause}: {answer}", is_refusal=True)
    if code in THEIR_FAILURES:
        return Result(Outcome.TRANSIENT, f"Збій у шлюзі: {answer}", is_outage=True)
    return Result(Outcome.PERMANENT, f"Результат невідомий, перевірте його в TurboSMS: {answer}")
