"""What answers without a token: the schema, and the error for an unknown address."""

from functools import cache
from typing import Any

from drf_spectacular.generators import SchemaGenerator
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView


@cache
def openapi() -> dict[str, Any]:
    return SchemaGenerator().get_schema(request=None, public=True)


class Public(APIView):
    authentication_classes = ()
    permission_classes = ()
    schema = None


class Schema(Public):
    def get(self, request: Request) -> Response:
        return Response(openapi())


class Unknown(Public):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        hint = "Перелік — у /api/v1/docs/" if request.path.endswith("/") else "Додайте «/» в кінці"
        raise NotFound(f"Такої адреси в API немає. {hint}.", "unknown_path")
