from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.text import capfirst

from billing import fines
from billing.models import Fine
from contracts.admin.search import by_contract
from market.admin_tools import Operation, ReadOnlyAdmin, ReasonForm, table


def by_staff(request: Any) -> dict[str, Any]:
    return {"user": request.user, "today": timezone.localdate()}


def _approve(request: HttpRequest, fine: Fine, data: dict[str, Any]) -> None:
    fines.approve_fine(fine, **by_staff(request))


@admin.register(Fine)
class FineAdmin(ReadOnlyAdmin):
    list_display = ("label", "contract", "month", "amount", "status", "is_provisional")
    list_filter = ("status",)
    list_select_related = ("contract",)
    search_fields = ("label", *by_contract())
    fields = (
        *("contract", "month", "amount", "is_provisional", "steps", "proposed_date"),
        *("status", "document", "decided_date", "decided_by", "decision_note"),
    )
    readonly_fields = ("steps",)
    actions = ("approve_selected",)
    operations = (
        Operation(
            name="approve",
            title="Затвердити штраф",
            perform=_approve,
            done="Штраф затверджено, рахунок виставлено.",
            applies_to=lambda fine: fine.status == Fine.Status.PROPOSED and not fine.is_provisional,
        ),
        Operation(
            name="waive",
            title="Списати штраф",
            form=ReasonForm,
            perform=lambda request, fine, data: fines.waive_fine(fine, **data, **by_staff(request)),
            done="Штраф списано.",
            applies_to=fines.can_be_waived,
        ),
    )

    def has_approve_permission(self, request: HttpRequest) -> bool:
        return self.may(request, self.operations[0])

    @admin.action(description="Затвердити вибрані штрафи", permissions=["approve"])
    def approve_selected(self, request: HttpRequest, selected: QuerySet[Fine]) -> None:
        try:
            invoices = fines.approve_fines(selected, **by_staff(request))
        except ValidationError as refusal:
            text = f"Нічого не затверджено. {refusal.messages[0]}"
            self.message_user(request, text, messages.ERROR)
        else:
            self.message_user(request, f"Затверджено штрафів: {len(invoices)}.")

    @admin.display(description="розрахунок")
    def steps(self, fine: Fine) -> str:
        rows = [
            (capfirst(step["label"]), step["words"], step["numbers"], step["value"], step["unit"])
            for step in fine.working
        ]
        return table(("Крок", "Формула", "У числах", "Значення", "Одиниця"), rows)
