from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone

from contracts.access import Action
from contracts.models import Contract, Outage, Site
from contracts.outages import MAX_REASON_LENGTH, list_outages, report_outage, withdraw_outage
from core import uploads
from portal.cabinet.guard import CabinetRequest, contract_page
from portal.cabinet.refusals import show_refusal

PAGE_SIZE = 20


class MomentField(forms.DateTimeField):
    """On a Kyiv clock."""

    widget = forms.DateTimeInput(
        {"type": "datetime-local", "min": "2000-01-01T00:00", "max": "2099-12-31T23:59"},
        "%Y-%m-%dT%H:%M",
    )

    def validate(self, value: Any) -> None:
        super().validate(value)
        if not 2000 <= value.year <= 2099:
            raise ValidationError("Перевірте рік.", code="invalid")


class OutageForm(forms.Form):
    site = forms.ModelChoiceField(Site.objects.none(), label="Об’єкт")
    kind = forms.ChoiceField(
        label="Що сталося", choices=Outage.Kind.choices, initial="outage", widget=forms.RadioSelect
    )
    starts_at = MomentField(label="Початок")
    ends_at = MomentField(
        label="Кінець", help_text="За київським часом. Неповна година рахується цілою."
    )
    reason = forms.CharField(
        label="Причина", max_length=MAX_REASON_LENGTH, widget=forms.Textarea({"rows": 2})
    )
    file = forms.FileField(
        label="Підтвердження, якщо є",
        required=False,
        help_text=f"Наприклад, довідка оператора: {uploads.HINT}",
        validators=[uploads.validate_upload],
        widget=forms.FileInput({"accept": uploads.ACCEPT}),
    )

    def __init__(self, *args: Any, sites: QuerySet[Site]) -> None:
        super().__init__(*args)
        field: Any = self.fields["site"]
        field.empty_label = "Оберіть об’єкт" if sites.count() > 1 else None
        field.queryset = sites


@contract_page(writes=Action.REPORT_OUTAGE, for_branches=True)
def outages(request: CabinetRequest, contract: Contract) -> HttpResponse:
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    form = OutageForm(*posted, sites=request.sites)
    if form.is_valid():
        try:
            outage, _ = report_outage(
                **form.cleaned_data, user=request.user, today=timezone.localdate()
            )
        except ValidationError as refusal:
            show_refusal(form, refusal)
        else:
            messages.success(request, f"Записано: {outage.span}.")
            return redirect("cabinet:outages", contract.pk)
    page = Paginator(list_outages(request.sites), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "cabinet/outages.html", {"form": form, "page": page})


@contract_page(writes=Action.REPORT_OUTAGE, for_branches=True)
def outage_withdrawal(request: CabinetRequest, contract: Contract, outage_id: int) -> HttpResponse:
    outage = get_object_or_404(list_outages(request.sites), pk=outage_id)
    if request.method == "POST":
        withdraw_outage(outage, user=request.user, today=timezone.localdate())
        messages.success(request, f"Відкликано: {outage.span}.")
    return redirect("cabinet:outages", contract.pk)


@contract_page(for_branches=True)
def outage_file(request: CabinetRequest, contract: Contract, outage_id: int) -> FileResponse:
    outage = get_object_or_404(list_outages(request.sites).exclude(file=""), pk=outage_id)
    return uploads.attachment(outage.file, stem=outage.file_stem)


urlpatterns = [
    path("consumption/outages/", outages, name="outages"),
    path(
        "consumption/outages/<int:outage_id>/withdraw/", outage_withdrawal, name="withdraw_outage"
    ),
    path("consumption/outages/<int:outage_id>/file/", outage_file, name="outage_file"),
]
