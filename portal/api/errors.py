"""Every failure leaves the API as `{"errors": [{"code", "message", "field"}]}`."""

import logging
from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.core import exceptions as django
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.settings import api_settings
from rest_framework.views import exception_handler

from portal.ops.seal_outage import report_outage

logger = logging.getLogger(__name__)

MAX_ERRORS = 50
MAX_TEXT = 500  # letters in a message or a field's name


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField(help_text="Сталий код для програм.")
    message = serializers.CharField(help_text="Пояснення для людей.")
    field = serializers.CharField(allow_null=True, help_text="Наприклад, days.3.kwh.0.")


class FailureSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {"errors": ErrorSerializer(many=True)}  # as an attribute it would hide `.errors`


class Refused(exceptions.ValidationError):
    """The request is well formed, and the operation's rules say no."""

    status_code = 422


class Conflict(Refused):
    status_code = 409


class Unavailable(exceptions.APIException):
    status_code = 503


def error_response(error: Exception, context: dict[str, Any]) -> Response | None:
    known = _translate(error)
    response = exception_handler(known, context)
    if response is not None:
        errors = list(islice(_flatten(known.detail), MAX_ERRORS + 1))
        if len(errors) > MAX_ERRORS:
            message = f"Показано перші {MAX_ERRORS} помилок, є й інші."
            errors[-1] = {"code": "more_errors", "message": message, "field": None}
        response.data = {"errors": errors}
    return response


def _translate(error: Exception) -> exceptions.APIException:
    if outage := report_outage(error):
        return Unavailable(outage.apology, outage.code)
    match error:
        case django.ValidationError():
            kind = Conflict if getattr(error, "code", None) == "conflict" else Refused
            return kind(serializers.as_serializer_error(error))
        case Http404():
            return exceptions.NotFound("Не знайдено.")
        case django.PermissionDenied():
            return exceptions.PermissionDenied(str(error) or None)
        case django.SuspiciousOperation():
            return exceptions.ParseError("Запит завеликий або неправильно складений.")
        case exceptions.NotAuthenticated():
            error.detail = exceptions.ErrorDetail(
                "Додайте заголовок «Authorization: Bearer <токен>».", error.default_code
            )
            return error
        case exceptions.APIException():
            return error
    logger.error("An API request failed", exc_info=error)
    return exceptions.APIException("Помилка на нашому боці. Спробуйте пізніше.", "server_error")


def _flatten(detail: Any, path: tuple[str, ...] = ()) -> Iterator[dict[str, str | None]]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            is_general = key in (api_settings.NON_FIELD_ERRORS_KEY, django.NON_FIELD_ERRORS)
            yield from _flatten(inner, path if is_general else (*path, str(key)))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else (*path, str(index)))
    else:
        field = _printable(".".join(path))
        yield {"code": detail.code, "message": _printable(detail), "field": field or None}


def _printable(text: str) -> str:
    """An error may quote its input, which may be huge or hold half of a surrogate pair."""
    text = text if len(text) <= MAX_TEXT else f"{text[: MAX_TEXT - 1]}…"
    return text.encode(errors="replace").decode()
