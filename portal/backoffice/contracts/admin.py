from typing import Any
from urllib.parse import quote

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from billing.admin.claims import WRITE_OFF
from billing.admin.estimates import CLOSE_ON_ESTIMATES, close_selected_on_estimates
from billing.documents.limits import find_limited_contracts, read_limits
from billing.queries import sum_dues
from contracts.admin.search import by_contract
from contracts.changes import (
    delete_subscriptions,
    save_billing_input,
    save_billing_inputs,
)
from contracts.models import Contract, Site, Subscription
from contracts.rules import load_rules
from contracts.supply import load_agreement
from core.admin_tools import Admin, ReadOnlyAdmin, ReadOnlyInline, table
from lifecycle.amending.admin import AMEND
from lifecycle.amending.reports import LIMIT_HEADINGS, tabulate_limit
from lifecycle.changing.admin import AGREE_PRICE, SWITCH_OFFER
from portal.backoffice.contracts.forms import ContractForm, SubscriptionForm, SubscriptionFormSet
from portal.cabinet.site_lists import PAGE_SIZE
from portal.staff.admin import VIEW_AS

_RELATED_LISTS = {
    "Об’єкти": "contracts_site",
    "Сальдо": "billing_account",
    "Документи": "billing_document",
    "Вимоги до оплати": "billing_demand",
    "Додаткові угоди": "contracts_amendment",
    "Відправлення": "accounting_dispatch",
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
    fields = ("eic", "name", "group", "operator", "voltage_class", "power_kw", "expected_wh")


@admin.register(Contract)
class ContractAdmin(Admin):
    form = ContractForm
    list_display = ("number", "consumer", "start_date", "end_date")
    list_filter = (
        "subscriptions__offer",
        "category",
        "delivery",
        ("end_date", admin.EmptyFieldListFilter),
    )
    list_select_related = autocomplete_fields = ("consumer",)
    search_fields = (*by_contract(""), "=printed_number", "=tender_id", "=sites__eic")
    inlines = (SubscriptionInline, SiteInline)
    operations = (SWITCH_OFFER, AGREE_PRICE, AMEND, CLOSE_ON_ESTIMATES, WRITE_OFF, VIEW_AS)
    actions = (close_selected_on_estimates,)

    def get_fieldsets(self, request: HttpRequest, obj: Contract | None = None) -> Any:
        """What only a tender has stays folded until it is used."""
        paper = ["printed_number", "signed_date", "category", "tender_id"]
        paper += ["limit_sum", "limit_wh", "late_charges"]
        usual = [name for name in self.get_fields(request, obj) if name not in paper]
        is_used = obj and any(getattr(obj, name) for name in paper)
        folded = {"fields": paper, "classes": [] if is_used else ["collapse"]}
        return [(None, {"fields": usual}), ("Як підписано", folded)]

    def get_inlines(self, request: HttpRequest, obj: Contract | None = None) -> Any:
        """A chain's sites are behind a link, in a list that is searched and paged."""
        is_chain = obj is not None and obj.sites.count() > PAGE_SIZE
        return (SubscriptionInline,) if is_chain else self.inlines

    def has_close_permission(self, request: HttpRequest) -> bool:
        return self.may(request, CLOSE_ON_ESTIMATES)

    def get_readonly_fields(self, request: HttpRequest, obj: Contract | None = None) -> Any:
        if obj is None:
            return ()
        is_left_out = request.method == "POST" and "consumer" not in request.POST
        # Another consumer would be shown this one's documents.
        fixed = ["consumer"] if is_left_out or obj.documents.exists() else []
        is_limited = find_limited_contracts().filter(pk=obj.pk).exists()
        return [*fixed, *(["limits"] if is_limited else []), "links"]

    @admin.display(description="залишки за договором")
    def limits(self, contract: Contract) -> str:
        found = read_limits([load_agreement(contract, load_rules())], today=timezone.localdate())
        return table(LIMIT_HEADINGS, map(tabulate_limit, found.get(contract.pk, ())))

    @admin.display(description="за цим договором")
    def links(self, contract: Contract) -> str:
        links: list[tuple[str, str, object, str]] = [
            (reverse(f"admin:{model}_changelist"), "contract__id__exact", contract.pk, title)
            for title, model in _RELATED_LISTS.items()
        ]
        links.append(
            (reverse("admin:contracts_site_add"), "contract", contract.pk, "Додати об’єкт")
        )
        if sum_dues(contract, today=timezone.localdate()).overdue:
            url = reverse("admin:billing_debtclaim_add")
            links.append((url, "contract", quote(contract.number), "Скласти претензію"))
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
