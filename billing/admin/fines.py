from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import DurationField, Exists, OuterRef, QuerySet
from django.db.models.expressions import RawSQL
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import capfirst

from billing.admin.reasons import FineWaiverForm
from billing.models import EarlyLeaving, Fine
from billing.sanctions import fines
from contracts.admin.outages import link_file
from contracts.admin.search import by_contract
from contracts.models import Contract, Outage
from core.admin_tools import DayField, Operation, ReadOnlyAdmin, table
from core.formats import format_date, format_uah


class ContractForm(forms.Form):
    contract = forms.ModelChoiceField(
        Contract.objects.all(),
        label="Номер договору",
        to_field_name="number",
        widget=forms.TextInput,
        error_messages={"invalid_choice": "Договору з таким номером немає."},
    )


class AccessForm(ContractForm):
    day = DayField(label="День недопуску")
    occasion = forms.IntegerField(
        label="Котрий випадок за цей день", initial=1, min_value=1, max_value=99
    )


def by_staff(request: Any) -> dict[str, Any]:
    return {"user": request.user, "today": timezone.localdate()}


def _approve(request: HttpRequest, fine: Fine, data: dict[str, Any]) -> HttpResponse | None:
    if changed := _recalculate(request, [fine]):
        return redirect("admin:billing_fine_change", changed[0].pk)
    fines.approve_fine(fine, **by_staff(request))
    return None


def _recalculate(request: HttpRequest, proposals: Iterable[Fine]) -> list[Fine]:
    """Tells staff of each figure that has changed since it was proposed, and gives those rows."""
    changed = []
    for fine in proposals:
        current = fines.recalculate_fine(fine, today=timezone.localdate())
        if current != fine:
            now = f"тепер {format_uah(current.amount)}" if current else "штрафу вже немає"
            text = f"Не затверджено. {fine.contract}. {fine}. Суму перераховано: {now}."
            messages.warning(request, text)
            changed.append(current or fine)
    return changed


def _find_reduction(fine: Fine) -> fines.Reduction | None:
    """Only one that can be approved."""
    if not (fines.can_be_waived(fine) and fines.list_fine_outages(fine)):
        return None
    with suppress(ValidationError):  # The fine's page says what data is missing.
        reduction = fines.quote_reduced_fine(fine, today=timezone.localdate())
        return reduction if reduction and reduction.is_smaller else None
    return None


def _make_reduction_form(fine: Fine) -> type[forms.Form]:
    reduction = _find_reduction(fine)

    class ReductionForm(forms.Form):
        amount = forms.DecimalField(
            label="Сума без годин відключень",
            widget=forms.HiddenInput,
            initial=reduction.quote.amount if reduction else 0,
        )

    return ReductionForm


def _describe_reduction(fine: Fine) -> str:
    try:
        reduction = fines.quote_reduced_fine(fine, today=timezone.localdate())
    except ValidationError as refusal:
        return f"Порахувати штраф без цих годин не вдалося. {refusal.messages[0]}"
    if reduction is None:
        return "Відключення на цей штраф не впливають."
    whole, reduced = format_uah(reduction.standing), format_uah(reduction.quote.amount)
    if reduction.is_smaller:
        return f"Без цих годин увесь штраф за місяць становив би {reduced} замість {whole}."
    return f"Без цих годин штраф не меншає: {reduced} проти {whole}."


def _propose_for_leaving(request: HttpRequest, _: None, data: dict[str, Any]) -> Any:
    contract, today = data["contract"], timezone.localdate()
    if contract.end_date is None:
        raise ValidationError("Спершу вкажіть у договорі останній день постачання.")
    fine = fines.propose_leaving_fine(contract, last_day=contract.end_date, today=today)
    if shown := fine or EarlyLeaving.objects.filter(contract=contract).first():
        return shown
    raise ValidationError("Пропозиція цього договору не має штрафу за дострокове розірвання.")


def _withdraw(request: HttpRequest, leaving: EarlyLeaving, data: dict[str, Any]) -> Contract:
    fines.withdraw_leaving_fine(leaving.contract, today=timezone.localdate())
    return leaving.contract


@admin.register(EarlyLeaving)
class EarlyLeavingAdmin(ReadOnlyAdmin):
    list_display = ("contract", "last_day")
    list_select_related = ("contract",)
    search_fields = by_contract()
    add_operation = Operation(
        name="add",
        title="Запропонувати штраф за дострокове розірвання",
        form=ContractForm,
        perform=_propose_for_leaving,
        done="Розірвання враховано. Штраф, якщо він більший за нуль, є в списку штрафів.",
        permission="add",
    )
    operations = (
        Operation(
            name="withdraw",
            title="Відкликати незатверджений штраф",
            perform=_withdraw,
            done="Штраф за це розірвання більше не пропонуватиметься.",
        ),
    )


@admin.register(Fine)
class FineAdmin(ReadOnlyAdmin):
    list_display = (
        "label",
        "contract",
        "month",
        "amount",
        "status",
        "is_provisional",
        "outage_mark",
    )
    list_filter = ("status",)
    list_select_related = ("contract",)
    search_fields = ("label", *by_contract())
    fields = (
        *("contract", "month", "amount", "is_provisional", "outages", "steps", "proposed_date"),
        *("status", "document", "decided_date", "decided_by", "decision_note"),
    )
    readonly_fields = ("steps",)
    actions = ("approve_selected",)
    add_operation = Operation(
        name="add",
        title="Запропонувати штраф за недопуск до об’єкта",
        form=AccessForm,
        perform=lambda _, __, data: fines.propose_access_fine(**data, today=timezone.localdate()),
        done="Штраф запропоновано. Споживач побачить його після затвердження.",
        permission="add",
    )
    operations = (
        Operation(
            name="approve",
            title="Затвердити штраф",
            perform=_approve,
            done="Штраф затверджено, рахунок виставлено.",
            applies_to=lambda fine: fine.status == Fine.Status.PROPOSED and not fine.is_provisional,
        ),
        Operation(
            name="reduce",
            title="Затвердити без годин відключень",
            form_for=_make_reduction_form,
            warnings=lambda fine: [_describe_reduction(fine)],
            perform=lambda request, fine, data: fines.approve_reduced_fine(
                fine, **data, **by_staff(request)
            ),
            done="Штраф перераховано без годин відключень.",
            applies_to=lambda fine: bool(_find_reduction(fine)),
        ),
        Operation(
            name="waive",
            title="Списати штраф",
            form=FineWaiverForm,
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
            if _recalculate(request, selected):
                return
            invoices = fines.approve_fines(selected, **by_staff(request))
        except ValidationError as refusal:
            text = f"Нічого не затверджено. {refusal.messages[0]}"
            self.message_user(request, text, messages.ERROR)
        else:
            self.message_user(request, f"Затверджено штрафів: {len(invoices)}.")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Fine]:
        reported = Outage.objects.filter(
            site__contract=OuterRef("contract"),
            withdrawn_date=None,
            starts_at__date__lt=OuterRef("month")
            + RawSQL("interval '1 month'", [], DurationField()),
            ends_at__date__gte=OuterRef("month"),
        )
        return super().get_queryset(request).annotate(has_outages=Exists(reported))

    @admin.display(description="відключення")
    def outage_mark(self, fine: Any) -> str:
        return "повідомлено" if fine.has_outages and "sites" in fine.inputs else "—"

    @admin.display(description="відключення та зупинки")
    def outages(self, fine: Fine) -> str:
        if not (outages := fines.list_fine_outages(fine)):
            return "—"
        rows = [
            (
                each.site.eic,
                each,
                each.reason,
                format_date(timezone.localdate(each.created_at)),
                link_file(each),
            )
            for each in outages
        ]
        listed = table(("Об’єкт", "Коли", "Причина", "Повідомлено", "Файл"), rows)
        return format_html("{}<p><b>{}</b></p>", listed, _describe_reduction(fine))

    @admin.display(description="розрахунок")
    def steps(self, fine: Fine) -> str:
        rows = [
            (capfirst(step["label"]), step["words"], step["numbers"], step["value"], step["unit"])
            for step in fine.working
        ]
        return table(("Крок", "Формула", "У числах", "Значення", "Одиниця"), rows)
