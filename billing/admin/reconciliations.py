from django import forms
from django.contrib import admin
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.html import format_html

from billing.admin.fines import by_staff
from billing.models import ReconciliationBatch
from billing.reports.periods import PeriodForm, last_whole
from billing.reports.reconciliation_batches import order_reconciliations
from contracts.models import Consumer
from core.admin_tools import Operation, ReadOnlyAdmin
from core.formats import format_number
from core.uploads import attachment


class BatchForm(PeriodForm):
    extension = forms.ChoiceField(
        label="Формат",
        choices={"pdf": "PDF", "xlsx": "XLSX"},
        help_text="Один акт на споживача, за всіма його договорами. У кого за цей період немає"
        " ні сальдо, ні операцій, той акта не отримує.",
    )


@admin.register(ReconciliationBatch)
class ReconciliationBatchAdmin(ReadOnlyAdmin):
    list_display = ("first_day", "last_day", "extension", "created_at", "act_count", "state")
    fields = (*list_display, "author")
    readonly_fields = ("state",)
    add_operation = Operation(
        name="add",
        title="Скласти акти звіряння",
        form=BatchForm,
        initial=lambda row: dict(
            zip(("first_day", "last_day"), last_whole(3, timezone.localdate()), strict=True)
        ),
        perform=lambda request, row, data: order_reconciliations(**data, **by_staff(request)),
        done="Акти складаються у фоні. Оновіть цю сторінку згодом: тут з’явиться архів.",
        permission="add",
    )

    @admin.display(description="стан")
    def state(self, batch: ReconciliationBatch) -> str:
        if batch.file:
            url = reverse("admin:billing_reconciliationbatch_file", args=[batch.pk])
            return format_html('<a href="{}">Завантажити ZIP</a>', url)
        left = format_number(Consumer.objects.filter(pk__gt=batch.last_consumer_id).count())
        fault = f". Стався збій, спробу буде повторено: {batch.error}" if batch.error else ""
        return f"Готується, залишилося споживачів: {left}{fault}"

    def get_urls(self) -> list[URLPattern]:
        return [self.viewer_route("<int:pk>/file/", self.file_view, "file"), *super().get_urls()]

    def file_view(self, request: HttpRequest, pk: int) -> FileResponse:
        batch = get_object_or_404(ReconciliationBatch.objects.exclude(file=""), pk=pk)
        return attachment(batch.file, stem=f"akty-zviriannia-{batch.first_day}-{batch.last_day}")
