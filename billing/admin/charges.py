from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.utils import timezone

from billing.admin.fines import ContractForm, by_staff
from billing.admin.reasons import PrintedReasonForm
from billing.models import ExportExcess, IdleCost, OtherCharge, SharedCost
from billing.sanctions import charges
from contracts.admin.search import by_contract
from contracts.rules import load_rules
from core.admin_tools import (
    KwhField,
    MonthField,
    Operation,
    ParsedField,
    ReadOnlyAdmin,
    ReasonForm,
    table,
)
from core.formats import format_kwh
from core.templatetags.ukrainian import day
from tables.numbers import Number

MONEY = Number(2, most=10**11)
_VOLUMES = ("export_wh", "limit_wh")


def _either(label: str, yes: str, no: str) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label,
        choices=[("yes", yes), ("no", no)],
        coerce=lambda choice: choice == "yes",
        widget=forms.RadioSelect,
    )


def _shared_charges() -> list[tuple[str, str]]:
    versions = load_rules().catalogue.versions(timezone.localdate())
    labels = {name: c.label for v in versions for name, c in v.terms.shared_charges.items()}
    return sorted(labels.items())


class SharedCostForm(forms.Form):
    name = forms.ChoiceField(label="Витрати", choices=_shared_charges)
    month = MonthField(label="Місяць")
    cost = ParsedField(MONEY, label="Сума без ПДВ, грн", help_text="Замінює внесену раніше.")
    total_wh = KwhField(label="Увесь обсяг постачальника, кВт·год")


class ChargeForm(ContractForm):
    kind = forms.ChoiceField(label="Вид", choices=OtherCharge.Kind.choices)
    amount = ParsedField(MONEY, label="Сума без ПДВ, грн")
    grounds = forms.CharField(
        label="Підстава",
        max_length=300,
        widget=forms.Textarea({"rows": 2}),
        help_text="Рахунок оператора або порушений стандарт і дата. Цей текст побачить споживач.",
    )


class IdleCostForm(ContractForm):
    month = MonthField(label="Місяць")
    is_billed = _either("Рішення", "Виставити окремою сумою", "Списати")
    reason = forms.CharField(
        label="Причина",
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text="Обов’язкова для списання.",
    )


class ExcessForm(ReasonForm, ContractForm):
    month = MonthField(label="Місяць")
    is_paid = _either("Відпуск понад ліміт", "Оплатити", "Не оплачувати")
    field_order = ("contract", "month", "is_paid", "reason")


def _adding(title: str, form: type[forms.Form], operation: Any, done: str) -> Operation:
    return Operation(
        name="add",
        title=title,
        form=form,
        perform=lambda request, _, data: operation(**data, **by_staff(request)),
        done=done,
        permission="add",
    )


def _deciding_excess(name: str, title: str, *, is_paid: bool) -> Operation:
    return Operation(
        name=name,
        title=title,
        form=ReasonForm,
        perform=lambda request, row, data: charges.decide_excess(
            row.contract, month=row.month, is_paid=is_paid, **data, **by_staff(request)
        ),
        done="Рішення врахує найближчий щоденний розрахунок.",
        applies_to=lambda row: row.is_paid != is_paid,
    )


class _OfContractAdmin(ReadOnlyAdmin):
    list_select_related: ClassVar[Any] = ("contract",)
    search_fields = by_contract()


@admin.register(SharedCost)
class SharedCostAdmin(ReadOnlyAdmin):
    list_display = ("month", "name", "cost", "total_wh", "entered_date")
    add_operation = _adding(
        "Внести спільні витрати",
        SharedCostForm,
        charges.enter_shared_cost,
        "Частки виставить щоденний розрахунок, щойно місяць буде закрито.",
    )


@admin.register(OtherCharge)
class OtherChargeAdmin(_OfContractAdmin):
    list_display = ("kind", "contract", "amount", "grounds", "document", "cancellation")
    list_filter = ("kind",)
    list_select_related = ("contract", "document", "cancellation")
    add_operation = _adding("Провести суму", ChargeForm, charges.enter_charge, "Документ видано.")
    operations = (
        Operation(
            name="cancel",
            title="Скасувати",
            form=PrintedReasonForm,
            perform=lambda request, row, data: charges.cancel_charge(
                row, **data, **by_staff(request)
            ),
            done="Видано документ на протилежну суму.",
            applies_to=lambda row: row.cancellation_id is None,
        ),
    )


@admin.register(IdleCost)
class IdleCostAdmin(_OfContractAdmin):
    list_display = ("month", "contract", "cost", "is_billed", "reason")
    add_operation = _adding(
        "Виставити або списати витрати",
        IdleCostForm,
        charges.decide_idle_cost,
        "Місяць закриє найближчий щоденний розрахунок.",
    )


@admin.register(ExportExcess)
class ExportExcessAdmin(_OfContractAdmin):
    list_display = ("month", "contract", "hour_count", "excess_wh", "is_paid")
    list_filter = ("is_paid",)
    fields = ("contract", "month", "excess_wh", "is_paid", "reason", "decided_by", "hour_table")
    readonly_fields = ("hour_table",)
    add_operation = _adding(
        "Вирішити щодо відпуску понад ліміт",
        ExcessForm,
        charges.decide_excess,
        "Рішення врахує щоденний розрахунок.",
    )
    operations = (
        _deciding_excess("exclude", "Не оплачувати перевищення", is_paid=False),
        _deciding_excess("include", "Оплатити перевищення", is_paid=True),
    )

    @admin.display(description="годин")
    def hour_count(self, excess: ExportExcess) -> int:
        return len(excess.hours)

    @admin.display(description="години")
    def hour_table(self, excess: ExportExcess) -> str:
        rows = [
            (h["eic"], day(h["day"]), h["hour"], *(format_kwh(h[key], 3) for key in _VOLUMES))
            for h in excess.hours
        ]
        return table(("EIC", "Дата", "Година", "Відпуск, кВт·год", "Ліміт, кВт·год"), rows)
