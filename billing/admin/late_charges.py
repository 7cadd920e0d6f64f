from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from billing.admin.fines import by_staff
from billing.documents.pdf.late_working import LateWorking
from billing.models import LateChargeProposal
from billing.sanctions.late_charges import approve_late_charges, forgo_late_charges
from contracts.admin.search import by_contract
from core.admin_tools import Operation, ReadOnlyAdmin, ReasonForm, table
from core.formats import format_date, format_money, format_uah


def _approve(request: HttpRequest, row: LateChargeProposal, data: Any) -> HttpResponse | None:
    current = approve_late_charges(row, **by_staff(request))
    if current.status == current.Status.APPROVED:
        return None
    now = f"тепер {format_uah(current.amount)}" if current != row else "виставляти нічого"
    messages.warning(request, f"Не виставлено. Суму перераховано: {now}.")
    return redirect("admin:billing_latechargeproposal_change", current.pk)


@admin.register(LateChargeProposal)
class LateChargeProposalAdmin(ReadOnlyAdmin):
    list_display = ("contract", "first_day", "last_day", "amount", "status")
    list_filter = ("status",)
    list_select_related = ("contract",)
    search_fields = by_contract()
    fields = (*list_display, "working", "document", "decided_date", "decided_by", "decision_note")
    readonly_fields = ("working",)
    operations = (
        Operation(
            name="approve",
            title="Виставити рахунок",
            perform=_approve,
            done="Рахунок виставлено.",
            applies_to=lambda row: row.status in row.OPEN,
        ),
        Operation(
            name="waive",
            title="Не стягувати",
            form=ReasonForm,
            perform=lambda request, row, data: forgo_late_charges(row, **data, **by_staff(request)),
            done="За ці дні пеню не нараховуватимуть.",
            applies_to=lambda row: row.status in row.OPEN,
        ),
    )

    @admin.display(description="розрахунок")
    def working(self, proposal: LateChargeProposal) -> str:
        rows = [
            (
                *(section.label, row.charge.document),
                f"{format_date(row.charge.first_day)} – {format_date(row.charge.last_day)}",
                "; ".join(step.formula for step in row.steps) or row.formula,
                format_money(row.charge.amount),
            )
            for section, row in LateWorking.of(proposal.charges).rows
        ]
        return table(("Що", "Рахунок", "Дні", "Розрахунок", "Сума, грн"), rows)
