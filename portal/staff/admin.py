from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import Truncator

from contracts.models import Consumer, Contract
from core.admin_tools import Operation, ReadOnlyAdmin, ReasonForm, table
from portal.staff.models import AuditEntry
from portal.staff.roles import VIEW_AS_CONSUMER
from portal.staff.viewing import start_viewing


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    list_display = ("created_at", "email", "action", "subject", "summary")
    list_filter = ("created_at",)
    search_fields = ("email", "action", "subject", "changes")
    fields = ("created_at", "email", "address", "action", "subject", "values")
    readonly_fields = ("values",)

    @admin.display(description="зміни")
    def summary(self, entry: AuditEntry) -> str:
        parts = (
            f"{label}: {old} → {new or '—'}" if old else f"{label}: {new}"
            for label, old, new in entry.changes
            if old or new
        )
        return Truncator("; ".join(parts)).chars(160)

    @admin.display(description="зміни")
    def values(self, entry: AuditEntry) -> str:
        return table(("Поле", "Було", "Стало"), entry.changes) if entry.changes else "—"


def _view_as(request: HttpRequest, row: Consumer | Contract, data: dict[str, Any]) -> HttpResponse:
    contract = row if isinstance(row, Contract) else row.contracts.order_by("number").first()
    if contract is None:
        raise ValidationError("У споживача ще немає договору.", code="no_contract")
    start_viewing(request, contract.consumer, now=timezone.now())
    return redirect("cabinet:home", contract.pk)


VIEW_AS = Operation(
    name="view-as",
    title="Переглянути як споживач",
    form=ReasonForm,
    perform=_view_as,
    permission=VIEW_AS_CONSUMER,
)
