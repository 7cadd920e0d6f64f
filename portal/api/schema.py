"""The OpenAPI schema learns filters, errors and roles from the endpoints themselves."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiResponse

from portal.api import idempotency
from portal.api.base import ANY_FILE
from portal.api.errors import FailureSerializer
from portal.api.fields import Input

FAILURES = {
    "400": "Помилка в параметрах або тілі запиту.",
    "401": "Токена немає або він недійсний.",
    "403": "Цього не дозволяє роль або токен.",
    "404": "Не знайдено.",
    "422": "Цього не дозволяють умови договору або стан даних.",
    "429": "Забагато запитів; див. заголовок Retry-After.",
}
WRITE_FAILURES = {
    "409": "Дані тим часом змінив хтось інший.",
    "415": "Непідтримуваний Content-Type.",
}


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = "portal.api.authentication.TokenAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class EndpointSchema(AutoSchema):
    def get_operation_id(self) -> str:
        return f"{self.method.lower()}{type(self.view).__name__}"

    def get_description(self) -> str:  # type: ignore[override]
        return ""  # Docstrings are for the code's readers.

    def get_tags(self) -> list[str]:
        return [type(self.view).__module__.rpartition(".")[2]]

    def get_override_parameters(self) -> list[Any]:
        if self.method == "POST":
            return [idempotency.PARAMETER]
        filters = getattr(self.view, "filters", Input)
        return [filters] if self.method == "GET" and filters().fields else []

    def _is_list_view(self, serializer: Any = None) -> bool:
        return self.method == "GET" and hasattr(self.view, "show_page")

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        failures = FAILURES if self.method == "GET" else FAILURES | WRITE_FAILURES
        bodies = super()._get_response_bodies(direction)
        content = bodies.get("200", {}).get("content", {})
        if content and "application/json" not in content:
            # Generators skip a type that they do not know, and would drop the file.
            bodies["200"]["content"] = {ANY_FILE: next(iter(content.values())), **content}
        return bodies | {status: self._failure(status, text) for status, text in failures.items()}

    def _failure(self, status: str, description: str) -> Any:
        failure = self.resolve_serializer(FailureSerializer(), "response").ref
        return self._get_response_for_code(OpenApiResponse(failure, description), status)


def drop_titles(result: Any, **hook: Any) -> Any:
    """Makes fields' Ukrainian titles their descriptions: generators name classes after titles."""
    for component in result["components"]["schemas"].values():
        for field in component.get("properties", {}).values():
            if title := field.pop("title", None):
                field.setdefault("description", title)
    return result
