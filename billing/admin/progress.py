from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone

from billing.admin.dry_run import rehearsal_context
from billing.admin.money_out import REFUND_OPERATIONS
from billing.admin.schedules import AGREE_SCHEDULE
from billing.models import Account, BillingMonth
from billing.sanctions.late_charges import bill_inflation_now
from contracts.admin.search import by_contract
from contracts.models import Contract
from core.admin_tools import Operation, ReadOnlyAdmin


@admin.register(Account)
class AccountAdmin(ReadOnlyAdmin):
    list_display = ("contract", "consumer", "energy", "sanctions", "open_month")
    list_select_related = ("contract__consumer",)
    search_fields = by_contract()
    operations = (
        *REFUND_OPERATIONS,
        AGREE_SCHEDULE,
        Operation(
            name="bill-inflation",
            permission="billing.change_document",
            title="Виставити інфляційні втрати зараз",
            perform=lambda request, account, data: bill_inflation_now(
                account.contract, today=timezone.localdate()
            ),
            done="Рахунок на інфляційні втрати виставлено.",
        ),
    )

    @admin.display(description="споживач", ordering="contract__consumer__name")
    def consumer(self, account: Account) -> str:
        return account.contract.consumer.name


@admin.register(BillingMonth)
class BillingMonthAdmin(ReadOnlyAdmin):
    list_display = ("month", "contract", "shares_issued", "is_closed", "is_stale")
    list_filter = ("is_closed", "is_stale")
    list_select_related = ("contract",)
    search_fields = by_contract()
    change_list_template = "admin/billing/with_rehearsal.html"

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.rehearsal_view)
        return [
            path("rehearsal/", view, name="billing_rehearsal"),
            path("rehearsal/<int:contract_id>/", view, name="billing_rehearsal"),
            *super().get_urls(),
        ]

    def rehearsal_view(self, request: HttpRequest, contract_id: int | None = None) -> HttpResponse:
        if not request.user.has_perm("billing.view_document"):
            raise PermissionDenied
        contract = None if contract_id is None else get_object_or_404(Contract, pk=contract_id)
        context = self.admin_site.each_context(request) | rehearsal_context(request, contract)
        return TemplateResponse(request, "admin/billing/rehearsal.html", context)
