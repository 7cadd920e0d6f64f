"""Tells the audit log what a staff member did, in the words of the form that they filled."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, NamedTuple

from django import forms
from django.db.models import Model, QuerySet
from django.dispatch import Signal
from django.http import HttpRequest
from django.utils.text import capfirst

from core.formats import format_date

staff_acted = Signal()

HIDDEN = "(приховано)"
_SECRET_NAME = re.compile("password|secret|token")


class Change(NamedTuple):
    label: str
    old: str
    new: str


def audit(
    request: HttpRequest, action: str, row: Model | None = None, changes: Iterable[Change] = ()
) -> None:
    """Call it in the transaction that does the work."""
    staff_acted.send(None, request=request, action=action, row=row, changes=list(changes))


def inputs_of(form: forms.BaseForm) -> list[Change]:
    entered = ((each, form.cleaned_data.get(each.name)) for each in form)
    return [Change(str(each.label), "", _shown(each, value)) for each, value in entered]


def list_edits(form: forms.BaseForm, *, prefix: str = "") -> Iterator[Change]:
    for name in form.changed_data:
        field = form[name]
        old, new = _shown(field, field.initial), _shown(field, form.cleaned_data.get(name))
        yield Change(f"{prefix}{field.label}", old, new)


def list_inline_edits(formset: Any) -> Iterator[Change]:
    kind = capfirst(formset.model._meta.verbose_name)
    for form in formset.forms:
        if form in formset.deleted_forms:
            yield Change(kind, str(form.instance), "(видалено)")
        elif form.has_changed():
            yield from list_edits(form, prefix=f"{kind} {form.instance.pk}: ")


def list_values(row: Model) -> list[Change]:
    """What is lost when the row is deleted."""
    return [
        Change(
            capfirst(str(field.verbose_name)),
            HIDDEN if _SECRET_NAME.search(field.name) else _text(field.value_from_object(row)),
            "",
        )
        for field in row._meta.concrete_fields
    ]


def posted_in(request: HttpRequest) -> list[Change]:
    """For a page whose form is not at hand: the fields as they were sent."""
    sent = [*request.POST.lists(), *request.FILES.lists()]
    return [
        Change(name, "", HIDDEN if _SECRET_NAME.search(name) else _text(values))
        for name, values in sent
        if name != "csrfmiddlewaretoken"
    ]


def _shown(bound: forms.BoundField, value: Any) -> str:
    field = bound.field
    if _SECRET_NAME.search(bound.name) or isinstance(field.widget, forms.PasswordInput):
        return HIDDEN if value else ""
    if isinstance(field, forms.ModelChoiceField):
        if isinstance(value, int | str) and field.queryset is not None:
            value = field.queryset.filter(**{field.to_field_name or "pk": value}).first() or value
    elif isinstance(field, forms.ChoiceField):
        choices: Any = field.choices
        value = next((label for key, label in choices if value and key == value), value)
    elif isinstance(value, int):
        value = field.prepare_value(value)
    return _text(value)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "так" if value else "ні"
    if isinstance(value, list | tuple | QuerySet):
        return ", ".join(map(_text, value))
    if type(value) is date:
        return format_date(value)
    return "" if value is None else str(value)
