"""The register of tax documents."""

from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest
from django.utils import timezone

from accounting.models import TaxDocument, TaxedOpening, TaxMethod, TaxSource
from accounting.tax import registration
from billing.admin.openings import OpeningBalanceAdmin
from billing.models import OpeningBalance
from contracts.admin.search import by_contract
from core.admin_tools import DayField, Operation, ReadOnlyAdmin, table
from core.admin_tools.audit import audit
from core.formats import format_money, format_number, format_price

Status = TaxDocument.Status


class AttentionFilter(admin.SimpleListFilter):
    title, parameter_name = "потребує уваги", "attention"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("urgent", "спливає строк реєстрації"), ("backdated", "у закритому періоді")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        if self.value() == "urgent":
            return queryset & registration.list_urgent(timezone.localdate())
        return queryset & registration.list_backdated() if self.value() else queryset


class ResultForm(forms.Form):
    status = forms.ChoiceField(
        label="Відповідь",
        choices=[(s.value, s.label) for s in (Status.REGISTERED, Status.SUSPENDED, Status.REFUSED)],
    )
    registered = DayField(label="Дата реєстрації", required=False)
    registration = forms.CharField(label="Реєстраційний номер", max_length=40, required=False)
    note = forms.CharField(label="Примітка", max_length=2000, required=False)


def _record(request: HttpRequest, document: TaxDocument, data: dict[str, Any]) -> None:
    document.refresh_from_db(from_queryset=TaxDocument.objects.select_for_update())
    registration.record_result(document, day=data.pop("registered"), **data)


@admin.register(TaxDocument)
class TaxDocumentAdmin(ReadOnlyAdmin):
    list_display = ("number", "kind", "date", "contract", "total", "vat", "deadline", "status")
    list_filter = (AttentionFilter, "status", "kind", "date")
    list_select_related = ("contract",)
    search_fields = ("=registration", *by_contract())
    ordering = ("-number",)
    fields = (
        *("contract", "status", "date", "deadline", "posted_date", "corrects", "replaces"),
        *("payment", "document", "rows", "net", "vat", "total", "file_name"),
        *("registered_date", "registration", "note"),
    )
    readonly_fields = ("rows",)
    actions = ("download", "mark_registered")
    operations = (
        Operation(
            name="result",
            title="Внести відповідь реєстру",
            form=ResultForm,
            perform=_record,
            applies_to=lambda row: row.status in row.UNREGISTERED,
        ),
        Operation(
            name="reissue",
            title="Скласти заново",
            warnings=lambda row: ["Спершу виправте реквізити споживача або постачальника."],
            perform=lambda request, row, data: registration.reissue(row),
            done="Складено заново, під новим номером.",
            applies_to=lambda row: row.status == Status.REFUSED,
        ),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[TaxDocument]:
        return super().get_queryset(request).defer("xml")

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        found, has_repeats = super().get_search_results(request, queryset, search_term)
        is_number = search_term.isdecimal() and len(search_term) < 10
        return (found | queryset.filter(number=search_term) if is_number else found), has_repeats

    def has_register_permission(self, request: HttpRequest) -> bool:
        return self.may(request, self.operations[0])

    @admin.action(description="Вивантажити XML (ZIP)", permissions=["register"])
    def download(self, request: HttpRequest, rows: QuerySet[TaxDocument]) -> FileResponse | None:
        try:
            left_out = registration.write_zip(rows, out := BytesIO())
        except ValidationError as refusal:
            messages.error(request, refusal.messages[0])
            return None
        if left_out:
            messages.warning(request, f"Не вивантажено документів: {len(left_out)}. {left_out[0]}")
        out.seek(0)
        return FileResponse(out, as_attachment=True, filename=f"pn-{timezone.localdate()}.zip")

    @admin.action(description="Позначити зареєстрованими сьогодні", permissions=["register"])
    @transaction.atomic
    def mark_registered(self, request: HttpRequest, rows: QuerySet[TaxDocument]) -> None:
        today = timezone.localdate()
        sent = rows.filter(status__in=[Status.EXPORTED, Status.SUSPENDED], date__lte=today)
        documents = list(TaxDocument.objects.filter(pk__in=sent.values("pk")).select_for_update())
        for document in documents:
            registration.record_result(document, status=Status.REGISTERED, day=today)
            audit(request, "Позначено зареєстрованим", document, [])
        messages.success(request, f"Позначено: {len(documents)}. Невивантажені пропущено.")

    @admin.display(description="рядки")
    def rows(self, document: TaxDocument) -> str:
        rows = [
            (
                *(line.row, document.reason or "—", line.title, line.month),
                "—" if line.kwh is None else format_number(line.kwh, 6),
                "—" if line.price is None else format_price(line.price),
                *(format_number(line.vat_percent), format_money(line.net)),
            )
            for line in document.lines
        ]
        return table(("№", "Причина", "Що", "Місяць", "кВт·год", "Ціна", "ПДВ, %", "Без ПДВ"), rows)


class MethodForm(forms.Form):
    valid_from = DayField(label="Діє з")
    method = forms.ChoiceField(label="Метод", choices=TaxMethod.Method.choices)


@admin.register(TaxMethod)
class TaxMethodAdmin(ReadOnlyAdmin):
    list_display = ("valid_from", "method")
    add_operation = Operation(
        name="add",
        title="Змінити метод обліку ПДВ",
        form=MethodForm,
        perform=lambda request, row, data: registration.set_method(**data),
        permission="add",
    )


admin.site.register([TaxSource, TaxedOpening], ReadOnlyAdmin)


@admin.register(OpeningBalance)
class TaxableOpeningAdmin(OpeningBalanceAdmin):
    list_display = (*OpeningBalanceAdmin.list_display, "is_taxed")
    list_select_related = ("contract", "document", "taxed")
    actions = ("mark_taxed", "mark_untaxed")

    def has_tax_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("accounting.add_taxedopening")

    @admin.display(description="ПДВ уже задекларовано")
    def is_taxed(self, opening: OpeningBalance) -> str:
        return "так" if hasattr(opening, "taxed") else "—"

    @admin.action(description="ПДВ із цих боргів уже задекларовано", permissions=["tax"])
    def mark_taxed(self, request: Any, rows: QuerySet[OpeningBalance]) -> None:
        count = registration.mark_openings(rows, is_taxed=True, user=request.user)
        messages.success(request, f"Оплата цих боргів не даватиме податкових накладних: {count}.")

    @admin.action(description="ПДВ із цих боргів ще не задекларовано", permissions=["tax"])
    def mark_untaxed(self, request: Any, rows: QuerySet[OpeningBalance]) -> None:
        count = registration.mark_openings(rows, is_taxed=False, user=request.user)
        messages.success(request, f"Оплата цих боргів даватиме податкові накладні: {count}.")
