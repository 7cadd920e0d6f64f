"""Staff's pages for the events' texts. An event needs no row until somebody rewords it."""

from dataclasses import asdict
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.helpers import AdminForm
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from core.admin_tools import Admin
from notices.events import EVENTS, Event, Placeholders
from notices.models import Wording
from notices.wording import Texts, check_placeholders, restore_default, reword, texts_in_force


class TextsForm(forms.Form):
    """The three texts of a notice, checked against the placeholders that it has."""

    subject = forms.CharField(
        label="Тема", max_length=200, widget=forms.TextInput({"class": "vLargeTextField"})
    )
    body = forms.CharField(
        label="Текст",
        max_length=10_000,
        widget=forms.Textarea({"rows": 9, "class": "vLargeTextField"}),
    )
    sms = forms.CharField(
        label="Текст SMS",
        max_length=400,
        required=False,
        widget=forms.Textarea({"rows": 2, "class": "vLargeTextField"}),
    )

    def clean_body(self) -> str:
        return self.cleaned_data["body"].replace("\r\n", "\n")

    @property
    def texts(self) -> Texts:
        return Texts(**{name: self.cleaned_data[name] for name in ("subject", "body", "sms")})

    def allow_only(self, placeholders: Placeholders) -> None:
        for name in ("subject", "body", "sms"):
            self.fields[name].validators.append(lambda text: check_placeholders(text, placeholders))

    def as_admin(self) -> AdminForm:
        fieldsets: Any = [(None, {"fields": [field.name for field in self.visible_fields()]})]
        return AdminForm(self, fieldsets, {})  # type: ignore[arg-type]


@admin.register(Wording)
class WordingAdmin(Admin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        events = sorted(EVENTS.values(), key=lambda event: (event.topic.label, event.title))
        context = {
            "title": "Тексти повідомлень",
            "texts": texts_in_force(events),
            "reworded": set(Wording.objects.values_list("event", flat=True)),
        }
        return self._page(request, "wording_list", context)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        is_post, may_change = request.method == "POST", self.has_change_permission(request)
        if not (may_change or (self.has_view_permission(request) and not is_post)):
            raise PermissionDenied
        if (event := EVENTS.get(object_id)) is None:
            raise Http404
        texts = texts_in_force([event])[event]
        form = _form(event, request.POST if is_post else None, texts)
        if "restore" in request.POST:
            restore_default(event)
            return self._done(request, event, "Повернуто типовий текст")
        if form.is_valid():
            texts = form.texts
            if "save" in request.POST:
                reword(event, texts)
                return self._done(request, event, "Текст збережено")
        samples = {name: sample for name, (_, sample) in event.all_placeholders.items()}
        context = {
            "title": event.title,
            "adminform": form.as_admin(),
            "placeholders": event.all_placeholders,
            "preview": None if form.errors else texts.filled(samples),
            "may_change": may_change,
        }
        return self._page(request, "wording_form", context)

    def _done(self, request: HttpRequest, event: Event, outcome: str) -> HttpResponse:
        self.log_change(request, Wording(event=event.name), outcome)
        self.message_user(request, f"{outcome}: «{event.title}».")
        return redirect("admin:notices_wording_changelist")

    def _page(self, request: HttpRequest, name: str, context: dict[str, Any]) -> HttpResponse:
        context |= self.admin_site.each_context(request) | {"opts": self.opts, "media": self.media}
        return TemplateResponse(request, f"admin/notices/{name}.html", context)


def _form(event: Event, data: Any, texts: Texts) -> TextsForm:
    form = TextsForm(data, initial=asdict(texts))
    form.allow_only(event.all_placeholders)
    if event.is_subject_fixed:
        form.fields["subject"].disabled = True
        form.fields["subject"].help_text = "Цю тему визначає договір, її змінити не можна."
    return form
