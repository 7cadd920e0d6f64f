"""One GET, bounded in time and size, and tried again while the other side is in trouble."""

import time
from collections.abc import Mapping
from http import HTTPStatus

import requests
import urllib3
from django.conf import settings

ATTEMPTS = 3
MAX_BYTES = 5 * 1024**2
_CHUNK_BYTES = 64 * 1024


class FeedError(Exception):
    """The message is the cause, for staff."""


class _TemporaryError(FeedError):
    pass


def download(base: str, path: str, *, headers: Mapping[str, str] | None = None) -> bytes:
    url = f"{base.rstrip('/')}/{path}"
    for attempt in range(1, ATTEMPTS):
        try:
            return _get(url, headers)
        except _TemporaryError:
            time.sleep(settings.FEED_RETRY_PAUSE * attempt)
    return _get(url, headers)


def _get(url: str, headers: Mapping[str, str] | None) -> bytes:
    timeout = settings.FEED_TIMEOUT
    deadline = time.monotonic() + 3 * timeout
    try:
        with requests.get(
            url, headers=headers, timeout=timeout, stream=True, allow_redirects=False
        ) as response:
            _check_status(response.status_code)
            content = _read(response, deadline)
    except (requests.Timeout, urllib3.exceptions.ReadTimeoutError, TimeoutError):
        raise _TemporaryError("сервер не відповів вчасно") from None
    except (requests.RequestException, urllib3.exceptions.HTTPError):
        raise _TemporaryError("немає зв’язку із сервером, або відповідь обірвалася") from None
    if content.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<"):
        raise _TemporaryError("замість даних сервер надіслав вебсторінку")
    return content


def _check_status(status: int) -> None:
    if status == HTTPStatus.UNAUTHORIZED:
        raise FeedError(f"сервер відповів кодом {status}: токен недійсний або прострочений")
    if status != HTTPStatus.OK:
        may_pass = status >= 500 or status == HTTPStatus.TOO_MANY_REQUESTS
        raise (_TemporaryError if may_pass else FeedError)(f"сервер відповів кодом {status}")


def _read(response: requests.Response, deadline: float) -> bytes:
    # `read1` gives whatever has come, so an answer that only drips still meets the deadline.
    content = bytearray()
    while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True):
        content += chunk
        if len(content) > MAX_BYTES:
            raise FeedError(f"відповідь більша за {MAX_BYTES // 1024**2} МБ")
        if time.monotonic() > deadline:
            raise TimeoutError
    return bytes(content)
