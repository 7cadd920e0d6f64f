import json
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import IO, Any

from django.conf import settings
from rest_framework.exceptions import ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request


class ExactJsonParser(JSONParser):
    """A number sent without quotes never passes through a float."""

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        body = stream.read(limit + 1)
        if len(body) > limit:
            raise ParseError("Тіло запиту завелике.", "too_large")
        try:
            return json.loads(body, parse_float=Decimal, parse_constant=Decimal)
        except json.JSONDecodeError as error:
            message = f"Помилка в JSON: рядок {error.lineno}, позиція {error.colno}."
        except (ValueError, ArithmeticError, RecursionError):
            message = "Тіло запиту має бути коректним JSON у кодуванні UTF-8."
        raise ParseError(message, "bad_json")


WITH_FILES = (ExactJsonParser, MultiPartParser)


class AlwaysJson(DefaultContentNegotiation):
    """Ignores Accept, so that a client which asks for a PDF gets it, or an error in JSON."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type
