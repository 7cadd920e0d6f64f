"""Writing to a group: staff see the text and the count before they can send."""

import re
from collections.abc import Sequence
from dataclasses import fields
from hashlib import sha256
from typing import Any, cast
from uuid import uuid4, uuid5

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone

from contracts.models import Contract, Site, User
from core.admin_tools import ReadOnlyAdmin
from notices.admin.wording import TextsForm
from notices.events import COMMON
from notices.models import Broadcast
from offers.models import Offer
from portal.backoffice.broadcasts.audience import Audience
from portal.backoffice.broadcasts.sending import fill_texts, send_broadcast

CHANGED = "Текст або коло одержувачів змінилися після перегляду. Перевірте їх і надішліть знову."


def _known(column: str) -> list[tuple[str, str]]:
    values = Site.objects.order_by(column).values_list(column, flat=True).distinct()
    return [("", "усі"), *((value, value) for value in values if value)]


class BroadcastForm(TextsForm):
    token = forms.UUIDField(widget=forms.HiddenInput, initial=uuid4)
    offer = forms.ModelChoiceField(
        Offer.published(),
        label="Пропозиція",
        required=False,
        empty_label="усі",
    )
    operator = forms.ChoiceField(
        label="Оператор розподілу", required=False, choices=lambda: _known("operator")
    )
    region = forms.ChoiceField(label="Область", required=False, choices=lambda: _known("region"))
    only_debtors = forms.BooleanField(label="Лише з простроченим боргом", required=False)
    numbers = forms.CharField(
        label="Лише ці договори",
        required=False,
        widget=forms.Textarea({"rows": 2, "class": "vLargeTextField"}),
        help_text="Номери через кому або з нового рядка. Усі вибрані умови діють разом.",
    )

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.allow_only(COMMON)
        self.fields["sms"].help_text = "Заповніть, щоб надіслати ще й SMS як термінове оголошення."

    def clean_numbers(self) -> list[str]:
        named = {each.strip() for each in re.split(r"[,;\n]", self.cleaned_data["numbers"])} - {""}
        known = Contract.objects.filter(number__in=named).values_list("number", flat=True)
        if unknown := sorted(named - set(known)):
            raise forms.ValidationError(f"Немає договорів із номерами: {', '.join(unknown)}.")
        return sorted(named)

    @property
    def audience(self) -> Audience:
        return Audience(**{each.name: self.cleaned_data[each.name] for each in fields(Audience)})


@admin.register(Broadcast)
class BroadcastAdmin(ReadOnlyAdmin):
    list_display = ("subject", "audience", "contract_count", "author", "created_date")
    list_select_related = ("author",)
    fields = ("subject", "body", "sms", *list_display[1:])
    search_fields = ("subject", "body")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("notices.add_broadcast")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form = BroadcastForm(request.POST if request.method == "POST" else None)
        contracts = list(form.audience.contracts(timezone.localdate())) if form.is_valid() else []
        context = _preview(form, contracts) if contracts else {}
        if form.is_valid() and not contracts:
            form.add_error(None, "Під ці умови не підпадає жоден договір.")
        if contracts and "send" in request.POST:
            if request.POST.get("seen") == context["fingerprint"]:
                return self._send(request, form)
            self.message_user(request, CHANGED, messages.WARNING)
        context |= self.admin_site.each_context(request) | {
            "title": "Нова розсилка",
            "opts": self.opts,
            "adminform": form.as_admin(),
            "placeholders": COMMON,
        }
        return TemplateResponse(request, "admin/broadcast.html", context)

    def _send(self, request: HttpRequest, form: BroadcastForm) -> HttpResponse:
        # After Back the form keeps its token, so what it says is a part of what is sent once.
        token = uuid5(
            form.cleaned_data["token"], repr((form.texts, form.audience, form.data.get("offer")))
        )
        is_repeat = Broadcast.objects.filter(token=token).exists()
        author, today = cast(User, request.user), timezone.localdate()
        sent = send_broadcast(form.texts, form.audience, token=token, by=author, today=today)
        if is_repeat:
            self.message_user(request, "Цю розсилку вже надіслано раніше.", messages.WARNING)
        else:
            self.message_user(request, f"Розсилка в черзі. Договорів: {sent.contract_count}.")
        return redirect("admin:notices_broadcast_change", sent.pk)


def _preview(form: BroadcastForm, contracts: Sequence[Contract]) -> dict[str, Any]:
    seen = repr((form.texts, [contract.pk for contract in contracts]))
    return {
        "preview": fill_texts(contracts[0], form.texts),
        "audience": form.audience,
        "contract_count": len(contracts),
        "consumer_count": len({contract.consumer_id for contract in contracts}),
        "fingerprint": sha256(seen.encode()).hexdigest(),
    }
