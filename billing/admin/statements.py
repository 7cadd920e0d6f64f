from typing import Any, cast

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from billing.models import BankAlert, StatementMapping
from billing.payments.bank_alerts import close_alert
from billing.payments.importers.mapped import ROLES
from contracts.models import User
from core.admin_tools import Operation, ReadOnlyAdmin, ReasonForm


@admin.register(StatementMapping)
class StatementMappingAdmin(ReadOnlyAdmin):
    """They are made, and made again, on an upload's page."""

    list_display = ("__str__", "columns", "saved_at")
    fields = (
        *("title", "columns", "skipped_rows", "date_order", "kopecks"),
        *("money_in", "money_out", "account", "saved_at"),
    )
    search_fields = ("title",)
    operations = (
        Operation(
            name="forget",
            title="Забути",
            perform=lambda request, mapping, _: _forget(mapping),
            done="Зіставлення забуто. Імпортовані за ним платежі лишаються.",
        ),
    )

    @admin.display(description="стовпці")
    def columns(self, mapping: StatementMapping) -> str:
        names = mapping.headings or [f"№ {at + 1}" for at in range(len(mapping.roles))]
        pairs = zip(names, mapping.roles, strict=True)
        return "; ".join(f"{name} — {ROLES[role]}" for name, role in pairs if role)


def _forget(mapping: StatementMapping) -> HttpResponse:
    StatementMapping.objects.filter(pk=mapping.pk).delete()
    return redirect("admin:billing_statementmapping_changelist")


def _close(request: HttpRequest, alert: BankAlert, data: dict[str, Any]) -> None:
    close_alert(alert, outcome=data["reason"], by=cast(User, request.user))


@admin.register(BankAlert)
class BankAlertAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "cause", "created_at", "status")
    list_filter = ("status",)
    list_select_related = ("payment", "outgoing")
    search_fields = ("payment__payer_name", "outgoing__recipient_name")
    operations = (
        Operation(
            name="close",
            title="Опрацьовано",
            form=ReasonForm,
            perform=_close,
            applies_to=lambda alert: alert.status == BankAlert.Status.OPEN,
        ),
    )
