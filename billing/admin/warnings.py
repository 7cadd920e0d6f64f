from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone

from billing.admin.fines import by_staff
from billing.dunning import warning_receipts as receipts
from billing.dunning import warnings
from billing.dunning.arrears import OverdueInvoice, energy_debts, sum_overdue
from billing.models import DisconnectionWarning
from contracts.admin.search import by_contract
from core.admin_tools import DayField, Operation, ReadOnlyAdmin, ReasonForm, table
from core.formats import format_date, format_money, format_uah

Status = DisconnectionWarning.Status


class ApprovalForm(forms.Form):
    named_date = DayField(
        label="Дата відключення",
        required=False,
        help_text="Якщо не вказати, буде найближча, яку дозволяє пропозиція.",
    )
    confirms_protected = forms.BooleanField(
        label="Особливий порядок для захищеного споживача дотримано",
        required=False,
        help_text="Лише для захищених споживачів.",
    )
    seen_amount = forms.DecimalField(widget=forms.HiddenInput, required=False)


class ReceiptForm(forms.Form):
    received_date = DayField(label="День отримання")
    receipt = forms.ChoiceField(
        label="Як отримано", choices=[(each, each.label) for each in receipts.RECORDED_BY_STAFF]
    )
    note = forms.CharField(label="Доказ", max_length=200, help_text="Від кого лист, його номер.")


def _debt_today(warning: DisconnectionWarning) -> Decimal:
    debts = energy_debts(timezone.localdate(), among=[warning.contract_id])
    return sum_overdue(debts.get(warning.contract_id, []))


def _approve(request: HttpRequest, row: DisconnectionWarning, data: dict[str, Any]) -> None:
    warnings.approve_warning(row, **data, **by_staff(request))


def _dismiss(request: HttpRequest, row: DisconnectionWarning, data: dict[str, Any]) -> None:
    warnings.dismiss_warning(row, **data, **by_staff(request))


def _record(request: HttpRequest, row: DisconnectionWarning, data: dict[str, Any]) -> None:
    receipts.record_receipt(row, **data, **by_staff(request))


def _withdraw(request: HttpRequest, row: DisconnectionWarning, data: dict[str, Any]) -> None:
    warnings.withdraw_warning(row, **data, today=timezone.localdate())


@admin.register(DisconnectionWarning)
class DisconnectionWarningAdmin(ReadOnlyAdmin):
    list_display = (
        *("contract", "protection", "amount", "status"),
        *("proposed_date", "received_date", "disconnection_date"),
    )
    list_filter = ("status", "contract__consumer__is_protected")
    list_select_related = ("contract__consumer",)
    search_fields = by_contract()
    fields = (
        *("contract", "protection", "status", "proposed_date", "amount", "invoices"),
        *("decided_date", "decided_by", "decision_note", "is_protection_confirmed", "notice"),
        *("named_date", "received_date", "receipt", "receipt_note", "disconnection_date"),
        *("withdrawn_date", "withdrawal_note"),
    )
    readonly_fields = ("protection", "invoices")
    operations = (
        Operation(
            name="approve",
            title="Затвердити й надіслати",
            form=ApprovalForm,
            initial=lambda row: {"seen_amount": _debt_today(row)},
            warnings=lambda row: [
                f"Прострочений борг на сьогодні: {format_uah(_debt_today(row))}."
            ],
            perform=_approve,
            done="Попередження надсилається. Строк до відключення рахується від його отримання.",
            applies_to=lambda row: row.status == Status.PROPOSED,
        ),
        Operation(
            name="dismiss",
            title="Відхилити",
            form=ReasonForm,
            perform=_dismiss,
            done="Відхилено. Якщо борг залишиться, пропозиція повернеться за 30 днів.",
            applies_to=lambda row: row.status == Status.PROPOSED,
        ),
        Operation(
            name="receipt",
            title="Записати отримання",
            form=ReceiptForm,
            perform=_record,
            done="Отримання записано.",
            applies_to=lambda row: row.status == Status.ISSUED,
        ),
        Operation(
            name="withdraw",
            title="Відкликати попередження",
            form=ReasonForm,
            perform=_withdraw,
            done="Попередження відкликано. Споживач отримає повідомлення з цією причиною.",
            applies_to=lambda row: row.status == Status.ISSUED,
        ),
    )

    @admin.display(description="захищений споживач", ordering="contract__consumer__is_protected")
    def protection(self, warning: DisconnectionWarning) -> str:
        return "⚠ так, особливий порядок" if warning.contract.consumer.is_protected else "ні"

    @admin.display(description="рахунки")
    def invoices(self, warning: DisconnectionWarning) -> str:
        debts = map(OverdueInvoice.from_json, warning.debts)
        rows = [(d.title, format_date(d.due_date), format_money(d.amount)) for d in debts]
        return table(("Рахунок", "Строк оплати", "Прострочено, грн"), rows)
