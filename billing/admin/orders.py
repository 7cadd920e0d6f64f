from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest

from billing.admin.money_out import REPORTS, acting, as_workbook
from billing.models import PaymentOrder, RegisterLine
from billing.transfers.obligations import list_transfers
from billing.transfers.orders import reject_order
from billing.transfers.register import as_register_row
from contracts.admin.search import by_contract
from core.admin_tools import Operation, ReadOnlyAdmin, ReasonForm

SEARCH = ("document__number", "=iban", *by_contract("document__contract__"))


@admin.register(PaymentOrder)
class PaymentOrderAdmin(ReadOnlyAdmin):
    change_list_template = "admin/billing/orders.html"
    list_display = ("date", "recipient", "amount", "iban", "number", "status")
    list_filter = ("status", "date")
    list_select_related = ("document__contract__consumer",)
    search_fields = SEARCH
    actions = ("download",)
    operations = (
        Operation(
            name="reject",
            title="Банк не виконав доручення",
            form=ReasonForm,
            perform=lambda request, order, data: reject_order(order, **data, **acting(request)),
            done="Доручення відхилено. Тепер можна створити нове або скасувати повернення.",
            applies_to=lambda order: order.status == PaymentOrder.Status.ORDERED,
        ),
    )

    def has_download_permission(self, request: HttpRequest) -> bool:
        return self.may(request, self.operations[0])

    @admin.action(description="Завантажити реєстр вибраних доручень", permissions=["download"])
    def download(self, request: HttpRequest, selected: QuerySet[PaymentOrder]) -> Any:
        if selected.exclude(status=PaymentOrder.Status.ORDERED).exists():
            text = "Серед вибраних є виконані або відхилені доручення. У реєстр їх брати не можна."
            return self.message_user(request, text, messages.ERROR)
        return _register_of(selected)

    @admin.display(description="отримувач")
    def recipient(self, order: PaymentOrder) -> str:
        return order.document.contract.consumer.name

    @admin.display(description="документ")
    def number(self, order: PaymentOrder) -> str:
        return order.document.number


def _register_of(orders: QuerySet[PaymentOrder]) -> FileResponse:
    chosen = set(orders)
    transfers = list_transfers({order.document.contract_id for order in chosen})
    rows = [as_register_row(each) for each in transfers if each.order in chosen]
    return as_workbook(*REPORTS["register"], rows)


@admin.register(RegisterLine)
class RegisterLineAdmin(ReadOnlyAdmin):
    list_display = ("created_at", "document", "amount", "iban")
    list_select_related = ("document",)
    search_fields = SEARCH
