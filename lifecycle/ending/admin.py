from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from billing.admin.fines import ContractForm, by_staff
from billing.models import Ending
from contracts.admin.search import by_contract
from core.admin_tools import DayField, Operation, ReadOnlyAdmin
from lifecycle.ending.excessive_debt import debts_past_termination_limit
from lifecycle.ending.operations import end_contract, withdraw_ending
from lifecycle.ending.settlement import late_last_invoices, left_to_settle


class EndingForm(ContractForm):
    reason = forms.ChoiceField(label="Підстава", choices=Ending.Reason.choices)
    last_day = DayField(label="Останній день постачання")
    note = forms.CharField(
        label="Пояснення для споживача",
        widget=forms.Textarea({"rows": 3}),
        max_length=2000,
        required=False,
        help_text="Обов’язкове, якщо договір розривають через порушення.",
    )


@admin.register(Ending)
class EndingAdmin(ReadOnlyAdmin):
    change_list_template = "admin/billing/endings.html"
    list_display = ("contract", "reason", "notice_date", "last_day", "withdrawn_date")
    list_filter = ("reason",)
    list_select_related = ("contract",)
    search_fields = by_contract()
    fields = (
        *("contract", "reason", "note", "notice_date", "given_by", "last_day"),
        *("withdrawn_date", "settlement"),
    )
    readonly_fields = ("settlement",)
    add_operation = Operation(
        name="add",
        title="Припинити договір",
        form=EndingForm,
        perform=lambda request, _, data: end_contract(**data, **by_staff(request)),
        done="Останній день установлено. Споживач отримає повідомлення.",
        permission="add",
    )
    operations = (
        Operation(
            name="withdraw",
            title="Відкликати припинення",
            perform=lambda request, ending, _: withdraw_ending(ending, **by_staff(request)),
            done="Припинення відкликано. Уже затверджений штраф, якщо він є, спишіть окремо.",
            applies_to=lambda row: not row.withdrawn_date and row.last_day >= timezone.localdate(),
        ),
    )

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        today = timezone.localdate()
        flags = {"late": late_last_invoices(today), "debtors": debts_past_termination_limit(today)}
        return super().changelist_view(request, flags | (extra_context or {}))

    @admin.display(description="остаточні розрахунки")
    def settlement(self, ending: Ending) -> str:
        if ending.withdrawn_date:
            return "—"
        return " ".join(left_to_settle(ending.contract, today=timezone.localdate())) or "Завершено."
