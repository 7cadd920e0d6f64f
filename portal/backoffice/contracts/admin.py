from typing import Any

from django.contrib import admin
from django.forms import ModelForm
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from contracts.admin.search import by_contract
from contracts.changes import (
    delete_subscriptions,
    save_billing_input,
    save_billing_inputs,
)
from contracts.models import Contract, Site, Subscription
from core.admin_tools import Admin, ReadOnlyAdmin, ReadOnlyInline
from lifecycle.changing.admin import AGREE_PRICE, SWITCH_OFFER
from portal.backoffice.contracts.forms import SiteForm, SubscriptionForm, SubscriptionFormSet
from portal.staff.admin import VIEW_AS

_RELATED_LISTS = {
    "Сальдо": "billing_account",
    "Документи": "billing_document",
    "Вимоги до оплати": "billing_demand",
    "Повідомлення": "notices_notice",
}


class SubscriptionInline(admin.StackedInline):
    model = Subscription
    form = SubscriptionForm
    formset = SubscriptionFormSet
    fields = (("offer", "start_date"), ("distribution", "transmission"), "parameters")
    ordering = ("start_date",)
    extra = 0
    min_num = 1


class SiteInline(ReadOnlyInline):
    model = Site
    fields = ("eic", "group", "operator", "voltage_class", "power_kw", "expected_wh")


@admin.register(Contract)
class ContractAdmin(Admin):
    list_display = ("number", "consumer", "start_date", "end_date")
    list_filter = ("subscriptions__offer", ("end_date", admin.EmptyFieldListFilter))
    list_select_related = autocomplete_fields = ("consumer",)
    search_fields = (*by_contract(""), "=sites__eic")
    inlines = (SubscriptionInline, SiteInline)
    operations = (SWITCH_OFFER, AGREE_PRICE, VIEW_AS)

    def get_readonly_fields(self, request: HttpRequest, obj: Contract | None = None) -> Any:
        if obj is None:
            return ()
        is_left_out = request.method == "POST" and "consumer" not in request.POST
        # Another consumer would be shown this one's documents.
        return ("consumer", "links") if is_left_out or obj.documents.exists() else ("links",)

    @admin.display(description="за цим договором")
    def links(self, contract: Contract) -> str:
        links = [
            (reverse(f"admin:{model}_changelist"), "contract__id__exact", contract.pk, title)
            for title, model in _RELATED_LISTS.items()
        ]
        links.append(
            (reverse("admin:contracts_site_add"), "contract", contract.pk, "Додати об’єкт")
        )
        return format_html(
            '{} · <a href="{}">Акт звіряння</a> · <a href="{}">Що видасть наступний розрахунок</a>',
            format_html_join(" · ", '<a href="{}?{}={}">{}</a>', links),
            reverse("admin:billing_reconciliation", args=[contract.pk]),
            reverse("admin:billing_rehearsal", args=[contract.pk]),
        )

    def save_model(self, request: HttpRequest, obj: Contract, form: Any, change: bool) -> None:
        save_billing_input(obj)

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        edited = formset.save(commit=False)
        gone = [each.pk for each in formset.deleted_objects]
        delete_subscriptions(Subscription.objects.filter(pk__in=gone))
        save_billing_inputs(edited)


@admin.register(Subscription)
class SubscriptionAdmin(ReadOnlyAdmin):
    """Changed on the contract's page, where its offers are checked together."""

    list_display = ("contract", "offer", "start_date", "distribution", "transmission")
    list_filter = ("offer", "distribution", "transmission")
    list_select_related = ("contract", "offer")
    search_fields = by_contract()


@admin.register(Site)
class SiteAdmin(Admin):
    form = SiteForm
    list_display = ("eic", "address", "contract", "group", "operator", "power_kw", "expected_wh")
    list_filter = ("group", "operator", "is_storage")
    list_select_related = autocomplete_fields = ("contract",)
    search_fields = ("eic", "address", *by_contract())

    def get_readonly_fields(self, request: HttpRequest, obj: Site | None = None) -> Any:
        return ("contract",) if obj else ()

    def save_model(self, request: HttpRequest, obj: Site, form: ModelForm, change: bool) -> None:
        save_billing_input(obj)

    def has_delete_permission(self, request: HttpRequest, obj: Site | None = None) -> bool:
        """A site leaves a contract by getting a last day."""
        return False
