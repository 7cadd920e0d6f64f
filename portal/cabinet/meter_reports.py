from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils import timezone

from billing.dunning.deadlines import DeadlineKind, list_deadlines
from contracts.access import Action
from contracts.meter_reports import list_meter_reports, send_meter_report
from contracts.models import Contract, MeterReport, Site
from contracts.rules import load_rules
from contracts.supply import LoadedContract, load_agreement
from core import uploads
from core.admin_tools import KwhField
from core.formats import format_kwh, format_month
from core.hours import add_months, month_of
from portal.cabinet.guard import CabinetRequest, contract_page
from portal.cabinet.home_tasks import errands

PAGE_SIZE = 20
MONTHS_OFFERED = 12
FIELD_AT_FAULT = {"absurd": "total_wh", "negative": "total_wh", "not_supplied": "month"}


class ReportForm(forms.Form):
    site = forms.ModelChoiceField(Site.objects.none(), label="Об’єкт")
    month = forms.TypedChoiceField(label="Місяць", coerce=date.fromisoformat)
    total_wh = KwhField(
        label="Спожито за місяць, кВт·год", help_text="Обсяг, а не показ лічильника: 12 500,5"
    )
    file = forms.FileField(
        label="Копія звіту",
        help_text=uploads.HINT,
        validators=[uploads.validate_upload],
        widget=forms.FileInput({"accept": uploads.ACCEPT}),
    )

    def __init__(self, *args: Any, agreement: LoadedContract, today: date) -> None:
        super().__init__(*args)
        recent = (add_months(month_of(today), -back) for back in range(MONTHS_OFFERED + 1))
        supplies = filter(None, map(agreement.supply, recent))
        self.months = [supply.month for supply in supplies if supply.period.end <= today]
        fields: dict[str, Any] = self.fields
        fields["month"].choices = [(str(month), format_month(month)) for month in self.months]
        fields["site"].empty_label = "Оберіть об’єкт" if len(agreement.sites) > 1 else None
        fields["site"].queryset = agreement.contract.sites.order_by("pk")


@contract_page(writes=Action.REPORT_METER)
def meter_reports(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    form = ReportForm(*posted, agreement=load_agreement(contract, load_rules()), today=today)
    if form.is_valid() and (report := _send(request, form, today)):
        messages.success(request, _receipt(report))
        return redirect("cabinet:meter_reports", contract.pk)
    due = [
        deadline
        for deadline in list_deadlines(contract, today=today)
        if deadline.kind == DeadlineKind.METER_REPORT and deadline.month <= today
    ]
    context = {
        "today": today,
        "form": form,
        "upcoming": errands(contract, due),
        "page": Paginator(list_meter_reports(contract), PAGE_SIZE).get_page(
            request.GET.get("page")
        ),
    }
    return render(request, "cabinet/meter_reports.html", context)


def _send(request: CabinetRequest, form: ReportForm, today: date) -> MeterReport | None:
    try:
        return send_meter_report(**form.cleaned_data, user=request.user, today=today)[0]
    except ValidationError as error:
        form.add_error(FIELD_AT_FAULT.get(error.code or ""), error)
        return None


def _receipt(report: MeterReport) -> str:
    moment = timezone.localtime(report.created_at)
    return f"{report} отримано {moment:%d.%m.%Y о %H:%M}: {format_kwh(report.total_wh)} кВт·год."


@contract_page()
def meter_report_file(request: CabinetRequest, contract: Contract, report_id: int) -> FileResponse:
    report = get_object_or_404(list_meter_reports(contract), pk=report_id)
    return uploads.attachment(report.file, stem=report.file_stem)


@contract_page()
def old_file_address(request: CabinetRequest, contract: Contract, report_id: int) -> HttpResponse:
    report = get_object_or_404(list_meter_reports(contract), pk=report_id)
    return redirect("cabinet:meter_report_file", contract.pk, report.pk)


@contract_page(writes=Action.REPORT_METER)
def old_address(request: CabinetRequest, contract: Contract) -> HttpResponseBase:
    """A form that was opened there is still taken."""
    if request.method == "POST":
        return meter_reports(request, contract.pk)
    url = reverse("cabinet:meter_reports", args=[contract.pk], query=request.GET)
    return redirect(url)


REPORTS, OLD = "consumption/meter-reports/", "account/meter-reports/"
urlpatterns = [
    path(REPORTS, meter_reports, name="meter_reports"),
    path(f"{REPORTS}<int:report_id>/file/", meter_report_file, name="meter_report_file"),
    path(OLD, old_address, name="old_meter_reports"),
    path(f"{OLD}<int:report_id>/file/", old_file_address, name="old_meter_report_file"),
]
