"""Ordering a bundle of documents, and taking it once the worker has built it."""

from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.html import format_html

from accounting.admin.dispatches import DayForm
from accounting.exchange.bundles import list_contents, order_bundle
from accounting.exchange.files import write_index
from accounting.exchange.progress import record_step
from accounting.models import Bundle
from contracts.models import Contract
from core import uploads
from core.admin_tools import MonthField, Operation, ReadOnlyAdmin

REFRESH_SECONDS = 5


class BundleForm(forms.Form):
    way = forms.ChoiceField(
        label="Спосіб доставки", choices=Contract.Delivery.choices, initial=Contract.Delivery.POST
    )
    form = forms.ChoiceField(label="Що зібрати", choices=Bundle.Form.choices)
    month = MonthField(label="Розрахунковий місяць", required=False)
    month.help_text = "Наприклад: 02.2026. Порожньо — усе, що ще не відправлено."
    with_sent = forms.BooleanField(label="Також уже відправлені", required=False)
    is_duplex = forms.BooleanField(
        label="Двобічний друк: документ із нового аркуша", required=False
    )


def _order(request: Any, row: None, data: dict[str, Any]) -> Bundle:
    return order_bundle(user=request.user, **data)


def _mark_sent(request: HttpRequest, bundle: Bundle, data: dict[str, Any]) -> HttpResponse:
    count = record_step(list_contents(bundle), "sent_date", today=timezone.localdate(), **data)
    messages.success(request, f"Позначено відправленими: {count}.")
    return redirect("admin:accounting_bundle_change", bundle.pk)


@admin.register(Bundle)
class BundleAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "form", "count", "created_at", "download")
    fields = ("download", "form", "count", "left_out", "created_by", "created_at")
    readonly_fields = ("download",)
    add_operation = Operation(
        name="add",
        title="Зібрати пакет документів",
        form=BundleForm,
        perform=_order,
        done="Пакет замовлено.",
        permission="add",
    )
    operations = (
        Operation(
            name="sent",
            title="Позначити відправленим",
            form=DayForm,
            perform=_mark_sent,
            permission="accounting.change_dispatch",
            applies_to=lambda bundle: bool(bundle.file),
        ),
    )

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        response = super().render_change_form(request, context, *args, **kwargs)
        if context["original"].next_attempt_at:
            response["Refresh"] = str(REFRESH_SECONDS)
        return response

    @admin.display(description="файли")
    def download(self, bundle: Bundle) -> str:
        if bundle.file:
            links = (
                reverse(f"admin:accounting_bundle_{n}", args=[bundle.pk]) for n in ("file", "index")
            )
            return format_html(
                '<a href="{}">Завантажити {}</a> · <a href="{}">Опис (XLSX)</a>',
                next(links),
                bundle.suffix[1:].upper(),
                next(links),
            )
        if bundle.error:
            then = "Система спробує ще раз." if bundle.next_attempt_at else "Замовте пакет знову."
            return f"Не вдалося зібрати: {bundle.error}. {then}"
        return (
            "Збирається…" if bundle.next_attempt_at else "Файл уже видалено. Замовте пакет знову."
        )

    def get_urls(self) -> list[URLPattern]:
        return [
            self.viewer_route("<int:pk>/file/", self.file_view, "file"),
            self.viewer_route("<int:pk>/index/", self.index_view, "index"),
            *super().get_urls(),
        ]

    def file_view(self, request: HttpRequest, pk: int) -> FileResponse:
        return uploads.attachment(self._find_built(pk).file, stem=f"paket-{pk}")

    def index_view(self, request: HttpRequest, pk: int) -> FileResponse:
        index = write_index(list_contents(self._find_built(pk)).iterator(2000))
        return FileResponse(BytesIO(index), as_attachment=True, filename=f"opys-{pk}.xlsx")

    def _find_built(self, pk: int) -> Bundle:
        return get_object_or_404(Bundle.objects.exclude(file=""), pk=pk)
