"""What the run could not bill, each with the way to its cure."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from billing.admin.estimates import CLOSE_ON_ESTIMATES, close_selected_on_estimates
from billing.admin.hold_links import CURES
from billing.models import Hold, Release
from billing.run.releases import release_bill
from contracts.admin.search import by_contract
from core.admin_tools import Operation, ReadOnlyAdmin


class SanctionsFilter(admin.SimpleListFilter):
    title, parameter_name = "чого стосується", "concerns"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("energy", "електроенергії"), ("sanctions", "санкцій")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        if self.value() == "sanctions":
            return queryset.filter(step__in=Hold.SANCTION_STEPS)
        return queryset.exclude(step__in=Hold.SANCTION_STEPS) if self.value() else queryset


class ReleaseForm(forms.Form):
    contract = forms.CharField(label="Договір", disabled=True, widget=forms.TextInput({"size": 60}))
    finding = forms.CharField(
        label="Чому затримано", disabled=True, widget=forms.Textarea({"rows": 5})
    )
    note = forms.CharField(
        label="Причина",
        help_text="Обов’язкова, якщо акт перевищує суму чи обсяг договору.",
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 2}),
    )
    figures = forms.JSONField(widget=forms.HiddenInput)  # those that staff were shown


def _release(request: Any, hold: Hold, data: dict[str, Any]) -> Release:
    today = timezone.localdate()
    return release_bill(
        hold, figures=data["figures"], note=data["note"], by=request.user, today=today
    )


@admin.register(Hold)
class HoldAdmin(ReadOnlyAdmin):
    list_display = ("contract", "month", "step", "reason", "since_date", "cure")
    list_filter = (SanctionsFilter, "cause", "step")
    list_select_related = ("contract",)
    search_fields = ("reason", *by_contract())
    fields = list_display
    readonly_fields = ("cure",)
    operations = (
        Operation(
            name="release",
            title="Погодити рахунок",
            form=ReleaseForm,
            initial=lambda hold: {
                "contract": f"№ {hold.contract.number}, {hold.contract.consumer}",
                "finding": hold.reason,
                "figures": hold.figures,
            },
            perform=_release,
            done="Погоджено. Акт видасть найближчий розрахунок, якщо показники не зміняться.",
            applies_to=lambda hold: hold.cause in Hold.RELEASABLE,
        ),
    )
    actions = (close_selected_on_estimates,)

    def has_close_permission(self, request: HttpRequest) -> bool:
        return self.may(request, CLOSE_ON_ESTIMATES)

    @admin.display(description="що зробити")
    def cure(self, hold: Hold) -> str:
        again = reverse("admin:billing_start_run", query={"contract": hold.contract.number})
        link = format_html('<a href="{}">Розрахувати знову</a>', again)
        if cure := CURES.get(hold.cause):
            return format_html('<a href="{}">{}</a><br>{}', cure.url_for(hold), cure.label, link)
        return link


@admin.register(Release)
class ReleaseAdmin(ReadOnlyAdmin):
    list_display = ("month", "contract", "finding", "released_date", "released_by")
    list_select_related = ("contract", "released_by")
    search_fields = by_contract()
