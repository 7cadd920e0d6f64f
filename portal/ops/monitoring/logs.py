"""Log lines, plain or JSON. Secrets are cut from the finished text, tracebacks included."""

import json
import logging
import os
import re
from datetime import UTC, datetime
from urllib.parse import unquote

HIDDEN = "[hidden]"
SECRET_VARIABLES = (
    "SECRET_KEY",
    "METRICS_TOKEN",
    "AWS_SECRET_ACCESS_KEY",
    "TURBOSMS_TOKEN",
    "VCHASNO_TOKEN",
    "SEAL_PASSWORD",
)
URL_VARIABLES = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL")
SHORTEST_SECRET = 8  # a shorter one would be found inside ordinary words

_URL_PASSWORD = re.compile(r"(://[^\s:/]*:)([^\s/]+)(?=@)")
_SLASH = "(?:/|%2F)"  # a path also travels in `?next=`
_LINKS = (
    "invitations",
    "calendar",
    "password/reset/key",
    "join/confirm",
    "join/status",
    "unsubscribe",
)
# Each keeps its first group and loses the rest.
_PATTERNS = (
    _URL_PASSWORD,
    re.compile(rf"(/(?:{'|'.join(_LINKS)})/)".replace("/", _SLASH) + r"[\w:%.~=-]+", re.IGNORECASE),
    re.compile(r"""(authorization["']?\s*[:=,]\s*b?["']?)[^"'\r\n]+""", re.IGNORECASE),
    re.compile(r"(\bBearer\s+)[\w.~+/=-]+", re.IGNORECASE),
    re.compile(
        r"""((?:password|secret|token|signature|sessionid)=["']?)[^\s&;"']+""", re.IGNORECASE
    ),
)


def without_secrets(text: str) -> str:
    for secret in _configured_secrets():
        text = text.replace(secret, HIDDEN)
    for pattern in _PATTERNS:
        text = pattern.sub(rf"\1{HIDDEN}", text)
    return text


def _configured_secrets() -> list[str]:
    secrets = [os.environ.get(name, "") for name in SECRET_VARIABLES]
    secrets += map(str.strip, os.environ.get("SECRET_KEY_FALLBACKS", "").split(","))
    for name in URL_VARIABLES:
        if found := _URL_PASSWORD.search(os.environ.get(name, "")):
            secrets.append(unquote(found[2]))
    return [secret for secret in secrets if len(secret) >= SHORTEST_SECRET]


class PlainFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


class JsonFormatter(logging.Formatter):
    """One object a line. Only the fields named here are written, never a request or its body."""

    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, str | int | None] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": without_secrets(record.getMessage()),
        }
        if status := getattr(record, "status_code", None):
            entry["status"] = status
        if record.exc_info:
            entry["exception"] = without_secrets(self.formatException(record.exc_info))
        return json.dumps(entry, ensure_ascii=False)
