from typing import Any

from django.contrib import admin
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, reverse
from django.utils.html import format_html

from billing.documents.signatures import SignatureForm, attach_signature
from billing.models import Document, SignatureFile
from core import uploads
from core.admin_tools import Operation, ReadOnlyAdmin, ReadOnlyInline


def _attach(request: Any, document: Document, data: dict[str, Any]) -> None:
    attach_signature(document, file=data["file"], user=request.user, is_suppliers=True)


ATTACH_SIGNATURE = Operation(
    name="attach-signature",
    title="Додати файл підпису",
    form=SignatureForm,
    perform=_attach,
    done="Файл збережено. Портал не перевіряє підпис у ньому.",
)


class DownloadLink:
    @admin.display(description="файл")
    def download(self, row: SignatureFile) -> str:
        url = reverse("admin:billing_signaturefile_file", args=[row.pk])
        return format_html('<a href="{}">Завантажити</a>', url)


class SignatureFileInline(DownloadLink, ReadOnlyInline):
    model = SignatureFile
    fields = ("author", "is_suppliers", "created_at", "sha256", "download")
    readonly_fields = ("download",)


@admin.register(SignatureFile)
class SignatureFileAdmin(DownloadLink, ReadOnlyAdmin):
    list_display = ("name", "document", "author", "is_suppliers", "created_at", "download")
    list_filter = ("is_suppliers",)
    list_select_related = ("document", "author")
    fields = (*list_display, "sha256", "pdf_sha256")
    readonly_fields = ("download",)
    search_fields = ("document__number", "document__contract__number", "=sha256")

    def get_urls(self) -> list[URLPattern]:
        return [self.viewer_route("<int:pk>/file/", self.file_view, "file"), *super().get_urls()]

    def file_view(self, request: HttpRequest, pk: int) -> FileResponse:
        row = get_object_or_404(SignatureFile, pk=pk)
        return uploads.attachment(row.file, stem=row.file_stem)
