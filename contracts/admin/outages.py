from django.contrib import admin
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, reverse
from django.utils.html import format_html

from contracts.admin.search import BY_SITE
from contracts.models import Outage
from core.admin_tools import ReadOnlyAdmin
from core.uploads import attachment


def link_file(outage: Outage) -> str:
    if not outage.file:
        return "—"
    url = reverse("admin:contracts_outage_file", args=[outage.pk])
    return format_html('<a href="{}">Завантажити</a>', url)


@admin.register(Outage)
class OutageAdmin(ReadOnlyAdmin):
    list_display = ("starts_at", "ends_at", "site", "kind", "created_at", "withdrawn_date")
    list_filter = ("kind",)
    list_select_related = ("site",)
    search_fields = BY_SITE
    fields = (
        *("site", "kind", "starts_at", "ends_at", "reason", "download"),
        *("created_at", "reported_by", "withdrawn_date"),
    )

    @admin.display(description="файл")
    def download(self, outage: Outage) -> str:
        return link_file(outage)

    def get_urls(self) -> list[URLPattern]:
        return [self.viewer_route("<int:pk>/file/", self.file_view, "file"), *super().get_urls()]

    def file_view(self, request: HttpRequest, pk: int) -> FileResponse:
        outage = get_object_or_404(Outage.objects.exclude(file=""), pk=pk)
        return attachment(outage.file, stem=outage.file_stem)
