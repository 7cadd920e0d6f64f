"""The cabinet's small pieces. Larger ones are templates in `cabinet/parts`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import template
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.templatetags.static import static
from django.utils.html import format_html

from billing.models import Document
from billing.queries import PaymentState, payment_state
from contracts import access
from contracts.meters.queries import keep_readable
from contracts.models import Site
from core.formats import NO_BREAK_SPACE, format_kwh, format_number, plural
from portal.cabinet.shell import Shell
from portal.cabinet.site_lists import SitePage

register = template.Library()

SOON_DAYS = 3
PAYMENT_TONES = {
    PaymentState.DUE: "warning",
    PaymentState.PARTLY_PAID: "warning",
    PaymentState.OVERDUE: "danger",
    PaymentState.PAID: "success",
}


@register.simple_tag
def paginate(request: HttpRequest, rows: Sequence[Any], size: int) -> "Page[Any]":
    """For the one long list of a page that is about something else."""
    return Paginator(rows, size).get_page(request.GET.get("page"))


@register.simple_tag
def page_sites(request: HttpRequest, rows: Sequence[Any]) -> SitePage:
    """Each row is a site, or has one."""
    return SitePage(rows, request.GET, lambda row: getattr(row, "site", row))


@register.simple_tag
def shell_of(request: HttpRequest) -> Shell:
    return Shell(request)


@register.filter
def may(request: HttpRequest, action: str) -> bool:
    """`{% if request|may:"forecast" %}` hides a control. The view still has to check."""
    return access.may(getattr(request, "membership", None), access.Action(action))


@register.simple_tag
def icon(name: str) -> str:
    """A symbol of `icons.svg`. It is decoration: put words beside it."""
    sprite = static("cabinet/icons.svg")
    return format_html(
        '<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>', sprite, name
    )


@register.simple_tag
def badge(text: str, tone: str = "neutral") -> str:
    return format_html('<span class="badge {}">{}</span>', tone, text)


@register.simple_tag
def payment_badge(document: Document, today: date) -> str:
    state = payment_state(document, today=today)
    return badge(state.label, PAYMENT_TONES.get(state, "neutral")) if state else ""


@register.simple_tag
def deadline_badge(deadline: date, today: date) -> str:
    count = (deadline - today).days
    tone = "danger" if count < 0 else "warning" if count <= SOON_DAYS else "info"
    return badge(days_left(deadline, today), tone)


@register.filter
def days_left(deadline: date, today: date) -> str:
    count = (deadline - today).days
    days = f"{abs(count)}{NO_BREAK_SPACE}{plural(count, 'день', 'дні', 'днів')}"
    if count < 0:
        return f"{days} тому"
    return {0: "сьогодні", 1: "завтра"}.get(count, f"ще{NO_BREAK_SPACE}{days}")


@register.filter
def about(amount: Decimal) -> str:
    """An estimate has no kopecks."""
    return NO_BREAK_SPACE.join(["≈", format_number(amount, 0), "грн"])


@register.filter
def whole_kwh(wh: int) -> str:
    return format_kwh(wh, 0)


@register.filter
def take_readings(sites: QuerySet[Site]) -> bool:
    return keep_readable(sites).exists()
