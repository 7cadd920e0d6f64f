from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.utils import timezone

from billing.admin.money_out import acting
from billing.admin.reasons import PrintedReasonForm
from billing.models import RepaymentSchedule
from billing.payments.schedules import (
    Progress,
    agree_schedule,
    end_schedule,
    progress_of,
    schedulable_demands,
)
from contracts.admin.search import by_contract
from core.admin_tools import Operation, ParsedField, ReadOnlyAdmin, table
from core.formats import format_date, format_money, format_uah
from tables import dates
from tables.numbers import Number
from tables.problems import BadValue


def _instalments(text: str) -> list[tuple[date, Decimal]]:
    plan = []
    for number, line in enumerate(text.splitlines(), start=1):
        if words := line.split():
            try:
                plan.append((dates.day(words[0]), Decimal(Number(2)(" ".join(words[1:])))))
            except BadValue as error:
                raise BadValue(f"рядок {number}: {error}") from None
    return plan


class ScheduleForm(forms.Form):
    document_ids = forms.TypedMultipleChoiceField(
        label="Борги", coerce=int, widget=forms.CheckboxSelectMultiple
    )
    instalments = ParsedField(
        _instalments,
        label="Платежі",
        widget=forms.Textarea({"rows": 8}),
        help_text="У кожному рядку дата і сума: 31.03.2026 12 500,00",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["document_ids"]
        field.choices = [
            (demand.document_id, f"{demand.document}: {format_uah(demand.outstanding)}")
            for demand in schedulable_demands(self.initial["contract"])
        ]


AGREE_SCHEDULE = Operation(
    name="schedule",
    title="Погодити графік погашення",
    form=ScheduleForm,
    initial=lambda row: {"contract": row.contract},
    perform=lambda request, row, data: agree_schedule(row.contract, **data, **acting(request)),
    applies_to=lambda row: schedulable_demands(row.contract).exists(),
)


def _progress(schedule: RepaymentSchedule) -> Progress:
    return progress_of(schedule, today=timezone.localdate())


@admin.register(RepaymentSchedule)
class RepaymentScheduleAdmin(ReadOnlyAdmin):
    list_display = ("number", "contract", "issued_date", "total", "state")
    list_select_related = ("contract",)
    search_fields = ("number", *by_contract())
    fields = (*list_display, "instalments")
    readonly_fields = ("state", "instalments")
    operations = (
        Operation(
            name="end",
            title="Припинити графік",
            form=PrintedReasonForm,
            perform=lambda request, row, data: end_schedule(row, **data, **acting(request)),
            applies_to=lambda row: not _progress(row).ending,
        ),
    )

    @admin.display(description="стан")
    def state(self, schedule: RepaymentSchedule) -> str:
        progress = _progress(schedule)
        return f"{progress.state}, погашено {format_uah(progress.repaid)}"

    @admin.display(description="платежі")
    def instalments(self, schedule: RepaymentSchedule) -> str:
        rows = [
            (format_date(each.date), format_money(each.amount), format_money(each.paid))
            for each in _progress(schedule).instalments
        ]
        return table(("Дата", "Сума, грн", "Погашено, грн"), rows)
