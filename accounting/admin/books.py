"""The accountant's period: its file, its lock, and the settings behind them."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.template.loader import render_to_string
from django.urls import URLPattern
from django.utils import timezone

from accounting.models import AccountingSettings
from accounting.periods import list_loose_ends, lock_period
from accounting.workbook import write_accounting_workbook
from billing.admin.fines import by_staff
from billing.admin.pages import download_workbook, report_page, staff_route
from billing.models import PeriodLock
from billing.reports.periods import last_whole, period_form
from core.admin_tools import DayField, Operation, ReadOnlyAdmin, SingletonAdmin
from core.database import snapshot
from core.formats import format_date


@admin.register(AccountingSettings)
class AccountingSettingsAdmin(SingletonAdmin):
    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        names = list(self.get_fields(request, obj))
        first = names.index("bank_energy")
        return [
            ("Податкові накладні", {"fields": names[:first]}),
            ("Рахунки", {"fields": names[first:]}),
        ]


class LockForm(forms.Form):
    last_day = DayField(label="Закрити по")


def _preview_lock(request: HttpRequest, row: None, data: dict[str, Any]) -> str:
    lock_period(**data, **by_staff(request))
    context = {"last_day": data["last_day"], "warnings": list_loose_ends(data["last_day"])}
    return render_to_string("admin/accounting/lock.html", context)


@snapshot()
def workbook_page(request: HttpRequest) -> HttpResponseBase:
    form = period_form(request.GET, last_whole(1, timezone.localdate()))
    if form.is_valid() and request.GET.get("format") == "xlsx":
        first, last = form.cleaned_data["first_day"], form.cleaned_data["last_day"]
        write = partial(write_accounting_workbook, first, last)
        return download_workbook(f"oblik-{first}-{last}", write)
    latest = PeriodLock.objects.order_by("last_day").last()
    state = (
        f"Період закрито по {format_date(latest.last_day)}" if latest else "Закритих періодів немає"
    )
    note = (
        "Контрагенти, договори, реалізація, оплати, податкові документи й проведення."
        f" {state}. Проведення відкритого періоду ще можуть змінитися."
    )
    return report_page(request, "Файл для завантаження в BAS", form=form, note=note)


@admin.register(PeriodLock)
class PeriodLockAdmin(ReadOnlyAdmin):
    list_display = ("last_day", "locked_at", "locked_by")
    list_select_related = ("locked_by",)
    ordering = ("-last_day",)
    add_operation = Operation(
        name="add",
        title="Закрити період",
        form=LockForm,
        initial=lambda row: {"last_day": last_whole(1, timezone.localdate())[1]},
        preview=_preview_lock,
        perform=lambda request, row, data: lock_period(**data, **by_staff(request)),
        done="Період закрито.",
        permission="add",
    )

    def get_urls(self) -> list[URLPattern]:
        rights = ("billing.view_periodlock", "billing.view_transaction")
        return [staff_route("workbook/", workbook_page, "workbook", *rights), *super().get_urls()]
