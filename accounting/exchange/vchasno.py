"""The calls to Vchasno.EDO's API. Its answers are read leniently, as no live one was ever seen."""

import json
import time
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from enum import IntEnum
from typing import Any, TypeVar
from urllib.parse import quote

import requests
from django.conf import settings
from pydantic import BaseModel, ConfigDict

from contracts.queries import is_demo
from core.hours import KYIV

MAX_FILE_BYTES = 15 * 2**20
MAX_ANSWER_BYTES = 100 * 2**20
# Not the document's fault: it can go once staff have put the account right.
ACCOUNT_FAULTS = {
    "login_required": "«Вчасно» не прийняло токен",
    "access_denied": "Тариф у «Вчасно» не дає доступу до інтеграції",
    "rate_upload_overlimit": "У «Вчасно» вичерпано ліміт документів",
}


class State(IntEnum):
    NO_RECIPIENT = 7000
    READY = 7001
    SENT_UNSIGNED = 7002
    SIGNED_BY_US = 7003  # or only partly
    SENT_SIGNED = 7004
    REJECTED = 7006
    PARTLY_SIGNED = 7007
    FINISHED = 7008
    MULTILATERAL = 7010
    REVOKED = 7011


class Answer(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)


class RemoteDocument(Answer):
    id: str
    vendor_id: str | None = None
    status: int = State.READY
    is_delivered: bool | None = None
    date_delivered: str | None = None
    date_finished: str | None = None

    @property
    def state(self) -> str:
        """All that Kabinet acts on, to compare with what it saw last."""
        return f"{self.status}{', доставлено' if self.is_delivered else ''}"


class Page(Answer):
    documents: list[RemoteDocument]
    next_cursor: str | None = None


class Comment(Answer):
    type: str | None = None
    text: str | None = None
    date_created: str | None = None


class Comments(Answer):
    comments: list[Comment]


Shape = TypeVar("Shape", bound=Answer)


class Outage(Exception):
    """No document can go for now. The request may or may not have been carried out."""

    def __init__(self, cause: str, *, seconds: int = 0) -> None:
        super().__init__(cause)
        self.seconds = seconds  # that the service asked to wait


class Refusal(Exception):
    """This one document cannot go as it is."""


class Missing(Refusal):
    pass


def is_connected() -> bool:
    """Never in the demo, whose invented documents must reach nobody."""
    return bool(settings.VCHASNO_TOKEN) and not is_demo()


def read_day(moment: str | None) -> date | None:
    try:
        parsed = datetime.fromisoformat(moment or "")
    except ValueError:
        return None
    return (parsed.astimezone(KYIV) if parsed.tzinfo else parsed).date()


class Vchasno:
    def upload(self, name: str, pdf: bytes, about: Mapping[str, object]) -> RemoteDocument:
        file = {"file": (name, pdf, "application/pdf")}
        return _read_document(self._call("POST", "", params=about, files=file))

    def fetch(self, remote_id: str) -> RemoteDocument:
        return _read_document(self._call("GET", _path(remote_id)))

    def send(self, remote_id: str) -> None:
        self._call("POST", _path(remote_id, "send"))

    def fetch_archive(self, remote_id: str) -> bytes:
        return self._call("GET", _path(remote_id, "archive"))

    def find_rejection(self, remote_id: str) -> Comment:
        """An empty one if the reason cannot be had: the rejection must still reach staff."""
        try:
            body = self._call("GET", _path(remote_id, "comments"))
            is_bare = body.lstrip().startswith(b"[")
            found = Comments.model_validate_json(b'{"comments":%s}' % body if is_bare else body)
        except (Refusal, ValueError):
            return Comment()
        return next((c for c in reversed(found.comments) if c.type == "rejection"), Comment())

    def search(self, **filters: str) -> Iterator[RemoteDocument]:
        cursors: list[str | None] = [None]
        while True:
            page = _read(Page, self._call("GET", "", params=filters | {"cursor": cursors[-1]}))
            yield from page.documents
            if not page.next_cursor:
                return
            if page.next_cursor in cursors:
                raise Outage("«Вчасно» повторює ту саму сторінку списку")
            cursors.append(page.next_cursor)

    def _call(self, method: str, path: str, **request: Any) -> bytes:
        if not is_connected():
            raise Outage("Обмін із «Вчасно» вимкнено")
        time.sleep(settings.VCHASNO_PAUSE)
        body = bytearray()
        try:
            with requests.request(
                method,
                f"{settings.VCHASNO_URL.rstrip('/')}/documents{path}",
                headers={"Authorization": settings.VCHASNO_TOKEN},
                timeout=settings.VCHASNO_TIMEOUT,
                allow_redirects=False,
                stream=True,
                **request,
            ) as response:
                for chunk in response.iter_content(2**16):
                    body += chunk
                    if len(body) > MAX_ANSWER_BYTES:
                        raise Refusal("Відповідь «Вчасно» завелика")
        except requests.RequestException as error:  # Its text may quote the token.
            raise Outage(f"«Вчасно» недоступне: {type(error).__name__}") from None
        if not 200 <= response.status_code < 300:
            raise _explain(response, bytes(body))
        return bytes(body)


def _path(remote_id: str, *rest: str) -> str:
    return "/".join(["", quote(remote_id, safe=""), *rest])


def _read(shape: type[Shape], body: bytes) -> Shape:
    try:
        return shape.model_validate_json(body)
    except ValueError:
        raise Outage("Незрозуміла відповідь «Вчасно»") from None


def _read_document(body: bytes) -> RemoteDocument:
    """It comes bare, or as a list of one."""
    try:
        return Page.model_validate_json(body).documents[0]
    except (ValueError, IndexError):
        return _read(RemoteDocument, body)


def _explain(response: requests.Response, body: bytes) -> Exception:
    status = response.status_code
    try:
        said = json.loads(body)
        code, reason = str(said["code"]), str(said.get("reason") or "")
    except (ValueError, TypeError, KeyError):
        code = reason = ""
    answer = f"HTTP {status} {code} {reason}".replace("\0", "").strip()[:500]
    if code in ACCOUNT_FAULTS:
        return Outage(f"{ACCOUNT_FAULTS[code]}: {answer}")
    if status == 404 and code:  # Without a code, it is a proxy's page or a wrong address.
        return Missing(f"У «Вчасно» цього документа немає: {answer}")
    if 400 <= status < 500 and status not in (401, 408, 429):
        return Refusal(f"«Вчасно» відмовило: {answer}")
    wait = response.headers.get("Retry-After", "")
    return Outage(
        f"«Вчасно» недоступне: {answer}", seconds=int(wait[:4]) if wait.isdecimal() else 0
    )
