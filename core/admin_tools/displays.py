"""Stored values as staff read them: 1 234,56, kWh, «лютий 2025», a month of hours as a table."""

import json
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.db import models
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import format_html

from core import series
from core.formats import format_date, format_kwh, format_money, format_month, format_number
from core.hours import DAY, Period, hours_in_day

# A stored unit: the one that staff read, how many places the point moves, and the places shown.
_SERIES_UNITS = {"Вт·год": ("кВт·год", 3, 3), "коп./МВт·год": ("грн/МВт·год", 2, 2)}


def table(headings: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    return render_to_string("admin/tools/table.html", {"headings": headings, "rows": rows})


def hourly_table(month: date, stored: bytes | memoryview, *, shift: int, places: int) -> str:
    """A row for each day and a column for each hour. A gap is a dash."""
    values, days = series.unpack(stored), Period.of_month(month).days()

    def cell(value: int) -> str:
        return "—" if value == series.GAP else format_number(Decimal(value).scaleb(-shift), places)

    rows = ([format_date(d), *map(cell, values[Period(d, d + DAY).hours].tolist())] for d in days)
    return table(["Дата", *range(1, max(map(hours_in_day, days)) + 1)], rows)


def readable(model: type[models.Model], name: Any) -> Any:
    """A display for the field of that name, or the name itself where Django's own will do."""
    field = next((field for field in model._meta.concrete_fields if field.name == name), None)
    if field is None:
        return name
    label = str(field.verbose_name)
    if isinstance(field, models.BinaryField):
        what, _, stored_unit = label.rpartition(", ")
        unit, shift, places = _SERIES_UNITS[stored_unit]
        return _display(
            name,
            f"{what}, {unit}",
            lambda row, stored: hourly_table(row.month, stored, shift=shift, places=places),
        )
    if (show := _formatter(field)) is None:
        return name
    if name.endswith("_wh"):
        label = label.replace("Вт·год", "кВт·год")
    return _display(name, label, lambda _, value: show(value))


def _display(name: str, label: str, show: Callable[[Any, Any], str]) -> Callable[[Any], str]:
    def display(row: Any) -> str:
        value = getattr(row, name)
        return "—" if value is None else show(row, value)

    display.__name__ = name
    return admin.display(display, description=label, ordering=name)


def _formatter(field: models.Field) -> Callable[[Any], str] | None:
    if field.name.endswith("_wh"):
        return lambda wh: figure(format_kwh(wh, 3))
    if isinstance(field, models.DecimalField):
        show: Callable[[Any], str] = format_money if field.decimal_places == 2 else format_number
        return lambda number: figure(show(number))
    if isinstance(field, models.BooleanField):  # Django's red cross for «ні» looks like a fault.
        return lambda is_so: "так" if is_so else "ні"
    if isinstance(field, models.DateTimeField):
        return _moment
    if isinstance(field, models.DateField):
        return format_month if field.name.endswith("month") else format_date
    return _folded_json if isinstance(field, models.JSONField) else None


def figure(text: str) -> str:
    return format_html('<span class="figure">{}</span>', text)


def _moment(moment: datetime) -> str:
    return f"{timezone.localtime(moment):%d.%m.%Y %H:%M}"


def _folded_json(value: object) -> str:
    if not value:
        return "—"
    text = json.dumps(value, ensure_ascii=False, indent=2)
    return format_html("<details><summary>Показати</summary><pre>{}</pre></details>", text)
