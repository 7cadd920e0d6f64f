from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.html import format_html

from billing.admin.claims import RESTORE_DEBT
from billing.admin.reasons import PrintedReasonForm
from billing.admin.reissues import REISSUE, ReissueInline
from billing.admin.reports import report_urls
from billing.admin.signatures import ATTACH_SIGNATURE, SignatureFileInline
from billing.documents.pdf.store import download_pdf
from billing.models import Document, NumberCounter, PendingPdf, StoredPdf
from billing.sanctions.late_charges import waive_late_charges
from contracts.admin.search import by_contract
from core.admin_tools import Operation, ReadOnlyAdmin, table
from core.formats import format_date, format_kwh, format_money, format_month, format_price


class PdfLinkAdmin(ReadOnlyAdmin):
    @admin.display(description="файл")
    def pdf_link(self, row: Document | StoredPdf) -> str:
        query = {"edition": 1} if isinstance(row, StoredPdf) else {}
        url = reverse("admin:billing_document_pdf", args=[row.pk], query=query)
        return format_html('<a href="{}">PDF</a>', url)


@admin.register(Document)
class DocumentAdmin(PdfLinkAdmin):
    list_display = ("number", "kind", "contract", "billing_month", "dated", "total", "pdf_link")
    list_filter = ("kind", "issued_date", "purse")
    list_select_related = ("contract",)
    search_fields = ("number", *by_contract())
    readonly_fields = ("pdf_link", "priced_lines")
    inlines = (SignatureFileInline,)
    operations = (
        ATTACH_SIGNATURE,
        REISSUE,
        RESTORE_DEBT,
        Operation(
            name="waive",
            title="Списати нарахування",
            form=PrintedReasonForm,
            perform=lambda request, document, data: waive_late_charges(
                document, reason=data["reason"], today=timezone.localdate()
            ),
            done="Нарахування списано. Споживач отримає повідомлення з цією причиною.",
            applies_to=lambda document: (
                document.kind == Document.Kind.PENALTY
                and document.total > 0
                and not document.followers.filter(kind=Document.Kind.PENALTY).exists()
                and not document.demand.is_written_off
            ),
        ),
    )
    fields = (
        *("pdf_link", "contract", "month", "dated", "issued_date"),
        *("due_date", "priced_lines", "volume_wh"),
        *("net", "vat_percent", "vat", "withheld", "total", "claim", "purse", "basis"),
        *("offer_version", "lines", "inputs", "parties", "details", "created_at"),
    )

    def get_inlines(self, request: HttpRequest, obj: Document | None = None) -> Any:
        return (ReissueInline, *self.inlines) if obj and obj.reissue else self.inlines

    @admin.display(description="розрахунковий місяць", ordering="month")
    def billing_month(self, document: Document) -> str:
        return "—" if document.precedes_supply else format_month(document.month)

    @admin.display(description="рядки")
    def priced_lines(self, document: Document) -> str:
        rows = [
            (
                f"{format_date(line.first_day)} – {format_date(line.last_day)}",
                format_kwh(line.volume_wh, 3),
                format_price(line.price.value),
                format_money(line.amount),
                "; ".join(f"{n} {format_price(part)}" for n, part in line.price.components.items()),
            )
            for line in document.quote.lines
        ]
        headings = (
            "Період",
            "Обсяг, кВт·год",
            "Ціна, грн/кВт·год",
            "Без ПДВ, грн",
            "Складові ціни",
        )
        return table(headings, rows) if rows else "—"

    def get_urls(self) -> list[URLPattern]:
        return [
            self.viewer_route("<int:pk>/pdf/", self.pdf_view, "pdf"),
            *report_urls(),
            *super().get_urls(),
        ]

    def pdf_view(self, request: HttpRequest, pk: int) -> FileResponse:
        document = get_object_or_404(Document, pk=pk)
        return download_pdf(document, request.GET.get("edition"), as_attachment=False)


@admin.register(StoredPdf)
class StoredPdfAdmin(PdfLinkAdmin):
    list_display = fields = ("document", "created_at", "sha256", "pdf_link")
    list_select_related = ("document",)
    readonly_fields = ("pdf_link",)
    search_fields = ("document__number", "=sha256")


@admin.register(NumberCounter)
class NumberCounterAdmin(ReadOnlyAdmin):
    list_display = ("series", "last")


@admin.register(PendingPdf)
class PendingPdfAdmin(ReadOnlyAdmin):
    list_display = fields = ("document", "attempts", "next_attempt_at", "error")
    list_select_related = ()
    ordering = ("-attempts", "pk")
    search_fields = ("document__number",)

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        """A join would read every waiting document before it sorts them."""
        return super().get_queryset(request).prefetch_related("document")
