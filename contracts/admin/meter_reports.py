from functools import partial
from typing import Any, cast

from django.contrib import admin
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.html import format_html

from contracts.admin.search import BY_SITE
from contracts.meter_reports import comparison, decide_meter_report
from contracts.models import MeterReport, User
from core.admin_tools import Operation, ReadOnlyAdmin, ReasonForm
from core.uploads import attachment


def _verdict(request: HttpRequest, row: MeterReport, data: dict[str, Any], *, accept: bool) -> Any:
    return decide_meter_report(
        row,
        accept=accept,
        note=data.get("reason", ""),
        user=cast("User", request.user),
        today=timezone.localdate(),
    )


def _is_under_review(report: MeterReport) -> bool:
    return report.status == MeterReport.Status.SENT


@admin.register(MeterReport)
class MeterReportAdmin(ReadOnlyAdmin):
    list_display = ("month", "site", "total_wh", "received_date", "is_late", "status")
    list_filter = ("status", "is_late")
    list_select_related = ("site",)
    search_fields = BY_SITE
    fields = (
        *("site", "month", "total_wh", "against_meter_data", "download"),
        *("created_at", "is_late", "submitted_by"),
        *("status", "decided_date", "decided_by", "decision_note"),
    )
    operations = (
        Operation(
            name="accept",
            title="Прийняти звіт",
            perform=partial(_verdict, accept=True),
            done="Звіт прийнято.",
            applies_to=_is_under_review,
        ),
        Operation(
            name="refuse",
            title="Відхилити звіт",
            form=ReasonForm,
            perform=partial(_verdict, accept=False),
            done="Звіт відхилено.",
            applies_to=_is_under_review,
        ),
    )

    @admin.display(description="порівняння з даними обліку")
    def against_meter_data(self, report: MeterReport) -> str:
        return comparison(report)

    @admin.display(description="файл")
    def download(self, report: MeterReport) -> str:
        url = reverse("admin:contracts_meterreport_file", args=[report.pk])
        return format_html('<a href="{}">Завантажити</a>', url)

    def get_urls(self) -> list[URLPattern]:
        return [self.viewer_route("<int:pk>/file/", self.file_view, "file"), *super().get_urls()]

    def file_view(self, request: HttpRequest, pk: int) -> FileResponse:
        report = get_object_or_404(MeterReport, pk=pk)
        return attachment(report.file, stem=report.file_stem)
