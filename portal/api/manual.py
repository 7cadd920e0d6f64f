"""The public page about the API. Its reference is read from the schema, so it cannot drift."""

from collections import defaultdict
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from portal.api.authentication import TokenThrottle
from portal.api.examples import EXAMPLES
from portal.api.paging import Pages
from portal.api.schema import FAILURES, WRITE_FAILURES
from portal.api.service import openapi

Json = dict[str, Any]

ROOT = "/api/v1"
HEADINGS = {
    "contracts": "Договори й об’єкти",
    "account": "Строки й розрахунки",
    "forecasts": "Прогнози й коригування",
    "documents": "Документи",
    "metering": "Дані обліку",
    "meter_reports": "Звіти про споживання",
    "meters": "Покази лічильників",
    "outages": "Відключення та зупинки",
    "requests": "Звернення",
    "company": "Уся компанія: оплата, реєстри, рік, події",
    "notices": "Повідомлення",
}


@login_not_required
@require_safe
def manual(request: HttpRequest) -> HttpResponse:
    throttle = TokenThrottle()
    context = {
        "address": settings.SITE_URL + ROOT,
        "examples": EXAMPLES,
        "failures": sorted((FAILURES | WRITE_FAILURES).items()),
        "pages": Pages(),
        "throttle": throttle,
        "sections": _sections(),
    }
    return render(request, "api/manual.html", context)


def _sections() -> list[tuple[str, list[Json]]]:
    routes = defaultdict(list)
    for path, operations in openapi()["paths"].items():
        for method, operation in operations.items():
            routes[operation["tags"][0]].append(_route(method, path, operation))
    return [(heading, routes[tag]) for tag, heading in HEADINGS.items()]


def _route(method: str, path: str, operation: Json) -> Json:
    query = [each for each in operation.get("parameters", []) if each["in"] == "query"]
    parts = {
        "Параметри": [_field(each["name"], each["schema"] | each) for each in query],
        "Тіло запиту": _content_fields(operation.get("requestBody", {})),
        "Відповідь": _content_fields(operation["responses"].get("200", {})),
    }
    return {
        "method": method.upper(),
        "path": path.removeprefix(ROOT),
        "summary": operation["summary"],
        "parts": parts,
    }


def _content_fields(message: Json) -> list[Json]:
    return [
        field for each in message.get("content", {}).values() for field in _fields(each["schema"])
    ]


def _fields(schema: Json) -> list[Json]:
    if reference := schema.get("$ref"):
        return _fields(openapi()["components"]["schemas"][reference.rpartition("/")[2]])
    if inner := schema.get("items") or schema.get("allOf", [None])[0]:
        return _fields(inner)
    return [_field(name, each) for name, each in schema.get("properties", {}).items()]


def _field(name: str, schema: Json) -> Json:
    choices = ", ".join(map(str, schema.get("enum", ())))
    return {
        "name": name,
        "type": schema.get("format") or schema.get("type", "object"),
        "text": choices or schema.get("description") or "",
        "fields": _fields(schema),
    }
