"""What the admin's pages without a model of their own share."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.urls import URLPattern, path


def staff_route(route: str, view: Callable[..., Any], name: str, *rights: str) -> URLPattern:
    guarded = permission_required(rights, raise_exception=True)(view)
    return path(route, admin.site.admin_view(guarded), name=f"billing_{name}")


def staff_page(request: HttpRequest, template: str, **context: Any) -> TemplateResponse:
    context = admin.site.each_context(request) | context
    return TemplateResponse(request, f"admin/billing/{template}.html", context)
