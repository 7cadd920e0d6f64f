"""Closing on estimates: for one contract, or for those ticked in a list."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from billing.models import EstimatedClose, Hold
from billing.run.releases import close_on_estimates
from contracts.admin.search import by_contract
from contracts.models import Contract
from core.admin_tools import MonthField, Operation, ReadOnlyAdmin
from core.hours import add_months, month_of

TITLE = "Закрити за очікуваними даними"
WARNING = (
    "Об’єкт без даних обліку буде нараховано за прогнозом. До кінця місяця ціни, яких ще немає,"
    " замінять середні для тієї самої години. Акт назве ці показники, а фактичні дані дадуть"
    " коригування. Скасувати це рішення не можна."
)
DONE = "Акт видасть найближчий розрахунок. Щоб не чекати ночі, запустіть його з головної сторінки."
MOST_SELECTED = 200  # Their numbers go in the address of the form.


class EstimateForm(forms.Form):
    month = MonthField(label="Місяць")
    reason = forms.CharField(label="Причина", widget=forms.Textarea({"rows": 2}), max_length=2000)


class SelectionForm(EstimateForm):
    contracts = forms.CharField(
        label="Договори", widget=forms.Textarea({"rows": 6}), help_text="По номеру в рядку."
    )

    def clean_contracts(self) -> list[Contract]:
        numbers = {line.strip() for line in self.cleaned_data["contracts"].splitlines()} - {""}
        found = Contract.objects.in_bulk(numbers, field_name="number")
        if unknown := sorted(numbers - found.keys()):
            raise ValidationError(f"Немає договорів: {', '.join(unknown)}.")
        return list(found.values())


def _close_selection(request: Any, row: None, data: dict[str, Any]) -> HttpResponse:
    decided = close_on_estimates(**data, by=request.user, today=timezone.localdate())
    messages.success(request, f"Договорів: {len(decided)}. {DONE}")
    return redirect("admin:billing_estimatedclose_changelist")


def _close_one(request: Any, contract: Contract, data: dict[str, Any]) -> None:
    close_on_estimates([contract], **data, by=request.user, today=timezone.localdate())


def _suggest_month(contract: Contract) -> dict[str, str]:
    """The oldest that waits for data, or else the present one."""
    held = contract.holds.filter(step=Hold.Step.CLOSE, cause=Hold.Cause.DATA)
    return {"month": f"{min((each.month for each in held), default=timezone.localdate()):%m.%Y}"}


CLOSE_ON_ESTIMATES = Operation(
    name="estimate",
    title=TITLE,
    form=EstimateForm,
    warnings=lambda contract: [WARNING],
    initial=_suggest_month,
    perform=_close_one,
    done=DONE,
    permission="billing.add_estimatedclose",
)


@admin.action(description=TITLE, permissions=["close"])
def close_selected_on_estimates(
    pages: Any, request: HttpRequest, rows: QuerySet[Any]
) -> HttpResponse | None:
    """For a list of contracts, or of their holds."""
    month = add_months(month_of(timezone.localdate()), -1)
    if rows.model is Hold:
        month = min(rows.values_list("month", flat=True))
        rows = Contract.objects.filter(pk__in=rows.values("contract"))
    numbers = list(rows.values_list("number", flat=True)[: MOST_SELECTED + 1])
    if len(numbers) > MOST_SELECTED:
        messages.error(request, f"За один раз можна обрати до {MOST_SELECTED} договорів.")
        return None
    known = {"contracts": "\n".join(numbers), "month": f"{month:%m.%Y}"}
    return redirect(reverse("admin:billing_estimatedclose_add", query=known))


@admin.register(EstimatedClose)
class EstimatedCloseAdmin(ReadOnlyAdmin):
    list_display = ("month", "contract", "reason", "decided_date", "decided_by")
    list_select_related = ("contract", "decided_by")
    search_fields = by_contract()
    add_operation = Operation(
        name="add",
        title=TITLE,
        form=SelectionForm,
        warnings=lambda row: [WARNING],
        perform=_close_selection,
        permission="add",
    )
