"""What the admin's pages without a model of their own share."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from tempfile import TemporaryFile
from typing import IO, Any

from django.contrib import admin
from django.contrib.auth.decorators import permission_required
from django.http import FileResponse, HttpRequest
from django.template.response import TemplateResponse
from django.urls import URLPattern, path

from core.admin_tools import table
from core.formats import format_date, format_number
from market.importers.kinds import Rows
from tables.writing import Value, write_xlsx


def staff_route(route: str, view: Callable[..., Any], name: str, *rights: str) -> URLPattern:
    guarded = permission_required(rights, raise_exception=True)(view)
    return path(route, admin.site.admin_view(guarded), name=f"billing_{name}")


def staff_page(request: HttpRequest, template: str, **context: Any) -> TemplateResponse:
    context = admin.site.each_context(request) | context
    return TemplateResponse(request, f"admin/billing/{template}.html", context)


def report_page(request: HttpRequest, title: str, **context: Any) -> TemplateResponse:
    return staff_page(request, "report", **{"title": title, "formats": ["xlsx"]} | context)


def figures_table(headings: Iterable[str], rows: Rows) -> str:
    return table(list(headings), [[_shown(value) for value in row] for row in rows])


def _shown(value: Value) -> str:
    if isinstance(value, Decimal):
        return format_number(value, len(f"{value:f}".partition(".")[2]))
    if isinstance(value, int):
        return format_number(value)
    return format_date(value) if isinstance(value, date) else value or ""


def download_workbook(name: str, write: Callable[[IO[bytes]], object]) -> FileResponse:
    out = TemporaryFile()  # noqa: SIM115  (the response closes it)
    write(out)
    out.seek(0)
    return FileResponse(out, as_attachment=True, filename=f"{name}.xlsx")


def download_table(name: str, title: str, headings: Iterable[str], rows: Rows) -> FileResponse:
    return download_workbook(name, lambda out: write_xlsx(out, list(headings), rows, title=title))
