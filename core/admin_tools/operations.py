"""A button on an admin page that asks for a form and then calls one operation."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.helpers import AdminForm
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from core.admin_tools.audit import audit, inputs_of


class ReasonForm(forms.Form):
    reason = forms.CharField(label="Причина", widget=forms.Textarea({"rows": 3}), max_length=2000)


@dataclass(frozen=True, kw_only=True)
class Operation:
    """`perform` gets the request, the row and the cleaned data, and gives what to show next.

    That is a row, a response, or nothing for the same row.
    """

    name: str
    title: str
    perform: Callable[[HttpRequest, Any, dict[str, Any]], Any]
    form: type[forms.BaseForm] = forms.Form  # with no fields, the page only asks to confirm
    form_for: Callable[[Any], Callable[..., forms.BaseForm]] | None = None  # if it needs the row
    warnings: Callable[[Any], Sequence[str]] = lambda row: ()  # to read before confirming
    # Shown for the filled-in form, which is then sent again to confirm. It stores nothing.
    preview: Callable[[HttpRequest, Any, dict[str, Any]], str] | None = None
    done: str = "Виконано."
    permission: str = "change"  # an action on the page's model, or a whole "app.codename"
    applies_to: Callable[[Any], bool] = lambda row: True
    initial: Callable[[Any], dict[str, Any]] = lambda row: {}

    def respond(self, owner: admin.ModelAdmin, request: HttpRequest, row: Any) -> HttpResponse:
        data = request.POST if request.method == "POST" else None
        form = (self.form_for(row) if self.form_for else self.form)(
            data, request.FILES or None, initial=request.GET.dict() | self.initial(row)
        )
        effect = seen = ""
        if form.is_valid():
            seen = sha256(repr(inputs_of(form)).encode()).hexdigest()
            try:
                if self.preview is None or request.POST.get("previewed") == seen:
                    return self._carry_out(owner, request, row, form)
                with transaction.atomic():
                    effect = self.preview(request, row, form.cleaned_data)
                    transaction.set_rollback(True)
            except ValidationError as refusal:
                for name, errors in refusal.update_error_dict({}).items():
                    form.add_error(name if name in form.fields else None, ValidationError(errors))
        fieldsets: Any = [(None, {"fields": list(form.fields)})]
        context = owner.admin_site.each_context(request) | {
            "title": self.title,
            "subtitle": row and str(row),
            "opts": owner.opts,
            "row": row,
            "warnings": () if form.is_bound else self.warnings(row),
            "effect": effect,
            "previewed": effect and seen,
            "button": "Показати наслідки" if self.preview and not effect else self.title,
            "adminform": AdminForm(form, fieldsets, {}),  # type: ignore[arg-type]
            "media": owner.media + form.media,
        }
        return TemplateResponse(request, "admin/tools/operation.html", context)

    @transaction.atomic
    def _carry_out(
        self, owner: admin.ModelAdmin, request: HttpRequest, row: Any, form: forms.BaseForm
    ) -> HttpResponse:
        # Taken first: the operation may delete the row and use up the data.
        before, inputs = copy(row), inputs_of(form)
        result = self.perform(request, row, form.cleaned_data) or row
        if isinstance(result, HttpResponse):
            audit(request, self.title, before, inputs)
            return result
        audit(request, self.title, before or result, inputs)
        owner.log_change(request, result, self.title)
        owner.message_user(request, self.done)
        return redirect(
            f"admin:{result._meta.app_label}_{result._meta.model_name}_change", result.pk
        )
