from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.text import Truncator

from billing.admin.reasons import PrintedReasonForm
from billing.models import (
    Account,
    Disbursement,
    Obligation,
    OutgoingPayment,
    Purse,
    UndoneDisbursement,
)
from billing.transfers.disbursements import (
    rows_that_may_settle,
    settle,
    settle_by_row,
    undo_settlement,
)
from billing.transfers.obligations import (
    Transfer,
    TransferState,
    get_transfer,
    list_transfers,
    open_transfers,
    overpayments,
)
from billing.transfers.orders import order_transfers, reject_order
from billing.transfers.reclaims import reclaim
from billing.transfers.refunds import cancel_refund, choose_surplus, free_credit, request_refund
from billing.transfers.register import PAYMENT_REGISTER, WITHHELD, as_register_row
from contracts.admin.search import by_contract
from core.admin_tools import DayField, Operation, ParsedField, ReadOnlyAdmin, ReasonForm, table
from core.admin_tools.displays import figure
from core.formats import format_date, format_money
from market.importers.kinds import Export, Rows
from tables.numbers import Number
from tables.writing import write_xlsx

REPORTS: dict[str, tuple[Export, tuple[str, ...]]] = {
    "register": (
        PAYMENT_REGISTER,
        ("Отримувач", "Код", "IBAN", "Сума, грн", "Призначення", "Документ", "Строк"),
    ),
    "taxes": (
        WITHHELD,
        ("Місяць", "РНОКПП", "Особа", "Дохід, грн", "ПДФО", "Військовий збір", "Після утримання"),
    ),
}


class RefundForm(forms.Form):
    purse = forms.ChoiceField(label="Розрахунки", choices=Purse.choices)
    amount = ParsedField(Number(2), label="Сума, грн")


class SurplusForm(forms.Form):
    refund = forms.BooleanField(label="Повертати після закриття місяця", required=False)


class SettleForm(forms.Form):
    paid_date = DayField(label="Дата перерахування")
    note = forms.CharField(label="Платіжна інструкція", max_length=200, required=False)


class CancelForm(PrintedReasonForm):
    """Its `initial` says whether the refund `is_listed` in a register that was given out."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.initial["is_listed"]:
            self.fields["reason"].help_text += (
                " Це повернення вже видано в реєстрі платежів."
                " Перш ніж скасувати, переконайтеся, що банк його не виконає."
            )


class RowForm(forms.Form):
    """Its `initial` has the `rows` to choose from."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["row"] = RowField(
            self.initial["rows"],
            label="Списання",
            help_text="Невикористані рядки виписок на цю суму, не раніші за документ.",
        )


class RowField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj}: {Truncator(obj.purpose).chars(80)}"


def acting(request: Any) -> dict[str, Any]:
    return {"user": request.user, "today": timezone.localdate()}


def as_workbook(export: Export, headings: Sequence[str], rows: Rows) -> FileResponse:
    out = BytesIO()
    write_xlsx(out, headings, rows, title=export.title)
    out.seek(0)
    return FileResponse(out, as_attachment=True, filename=f"{export.name}.xlsx")


REFUND_OPERATIONS = (
    Operation(
        name="refund",
        title="Повернути переплату",
        form=RefundForm,
        initial=lambda row: {"amount": format_money(free_credit(row.contract)[Purse.ENERGY])},
        perform=lambda request, row, data: request_refund(
            row.contract, by_staff=True, **data, **acting(request)
        )[0],
    ),
    Operation(
        name="surplus",
        title="Обрати, що робити з переплатою",
        form=SurplusForm,
        initial=lambda row: {"refund": row.surplus != Account.Surplus.CARRY},
        perform=lambda request, row, data: choose_surplus(
            row.contract, by_staff=True, **data, **acting(request)
        ),
    ),
)


class StateFilter(admin.SimpleListFilter):
    title = "стан"
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [
            ("open", "до перерахування"),
            ("unordered", "чекають доручення"),
            ("overdue", "прострочені"),
            ("overpaid", "виплачено надміру"),
        ]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        if not self.value():
            return queryset
        if self.value() == "overpaid":
            return queryset.filter(kind=Obligation.Kind.PAYOUT, contract__in=overpayments())
        found = open_transfers()
        if self.value() == "unordered":
            found = [each for each in found if _can_be_ordered(each)]
        if self.value() == "overdue":
            found = [each for each in found if each.is_overdue(timezone.localdate())]
        return queryset.filter(pk__in=[each.document.pk for each in found]).order_by("due_date")


def _transfer(row: Any) -> Transfer:
    if not hasattr(row, "transfer"):
        row.transfer = get_transfer(row)
    return row.transfer


def _can_be_ordered(transfer: Transfer) -> bool:
    return transfer.state == TransferState.WAITING and not transfer.order


def _can_be_cancelled(transfer: Transfer) -> bool:
    return transfer.is_refund and transfer.is_open and not transfer.order


def _describe_state(transfer: Transfer) -> str:
    if transfer.disbursement:
        return f"{transfer.label} {format_date(transfer.disbursement.date)}"
    text = transfer.label
    if transfer.order:
        text += f" {format_date(transfer.order.date)}"
        text += "; переплати вже немає" if transfer.is_uncovered else ""
    elif transfer.is_open and transfer.listed_amounts:
        text += "; видано в реєстрі"
    return f"ПРОСТРОЧЕНО: {text}" if transfer.is_overdue(timezone.localdate()) else text


def _reject(request: HttpRequest, row: Obligation, data: dict[str, Any]) -> None:
    if (order := _transfer(row).order) is None:
        raise ValidationError("Чинного доручення за цим документом немає.", code="not_ordered")
    reject_order(order, **data, **acting(request))


def _rows(row: Obligation) -> QuerySet[OutgoingPayment]:
    return rows_that_may_settle(_transfer(row), today=timezone.localdate())


def _overpaid(row: Obligation) -> Decimal | None:
    is_payout = row.kind == Obligation.Kind.PAYOUT
    return overpayments([row.contract_id]).get(row.contract_id) if is_payout else None


@admin.register(Obligation)
class ObligationAdmin(ReadOnlyAdmin):
    change_list_template = "admin/billing/obligations.html"
    list_display = ("number", "kind", "recipient", "contract", "due_date", "amount", "state")
    list_filter = (StateFilter,)
    list_select_related = ("contract__consumer",)
    search_fields = ("number", *by_contract())
    fields = (*list_display, "total", "iban", "purpose", "overpaid")
    readonly_fields = ("recipient", "amount", "state", "iban", "purpose", "overpaid")
    actions = ("order_selected",)
    operations = (
        Operation(
            name="order",
            title="Створити платіжне доручення",
            perform=lambda request, row, _: order_transfers([row], **acting(request))[0],
            done="Доручення створено. Його сума й рахунок уже не зміняться.",
            applies_to=lambda row: _can_be_ordered(_transfer(row)),
        ),
        Operation(
            name="reject",
            title="Банк не виконав доручення",
            form=ReasonForm,
            perform=_reject,
            applies_to=lambda row: _transfer(row).is_ordered,
        ),
        Operation(
            name="settle",
            title="Позначити перерахованим",
            form=SettleForm,
            initial=lambda row: {"paid_date": timezone.localdate()},
            perform=lambda request, row, data: settle(row, **data, **acting(request)),
            applies_to=lambda row: _transfer(row).is_open,
        ),
        Operation(
            name="link",
            title="Пов’язати зі списанням",
            form=RowForm,
            initial=lambda row: {"rows": _rows(row)},
            perform=lambda request, row, data: settle_by_row(row, **data, **acting(request)),
            applies_to=lambda row: _rows(row).exists(),
        ),
        Operation(
            name="undo",
            title="Скасувати позначку про перерахування",
            form=ReasonForm,
            perform=lambda request, row, data: undo_settlement(row, **data, **acting(request)),
            applies_to=lambda row: bool(_transfer(row).disbursement),
        ),
        Operation(
            name="reclaim",
            title="Виставити рахунок на надміру виплачене",
            perform=lambda request, row, _: reclaim(row.contract, **acting(request)),
            applies_to=lambda row: bool(_overpaid(row)),
        ),
        Operation(
            name="cancel",
            title="Скасувати повернення",
            form=CancelForm,
            initial=lambda row: {"is_listed": bool(_transfer(row).listed_amounts)},
            perform=lambda request, row, data: cancel_refund(
                row, by_staff=True, **data, **acting(request)
            ),
            applies_to=lambda row: _can_be_cancelled(_transfer(row)),
        ),
    )

    def has_order_permission(self, request: HttpRequest) -> bool:
        return self.may(request, self.operations[0])

    @admin.action(description="Створити платіжні доручення", permissions=["order"])
    def order_selected(self, request: HttpRequest, selected: QuerySet[Obligation]) -> Any:
        try:
            orders = order_transfers(list(selected), **acting(request))
        except ValidationError as refusal:
            text = f"Жодного доручення не створено. {refusal.messages[0]}"
            return self.message_user(request, text, messages.ERROR)
        text = f"Створено доручень: {len(orders)}. Виберіть їх і завантажте реєстр для банку."
        self.message_user(request, text)
        # Only the new ones, so that the file does not repeat what the bank already has.
        new = {"id__gte": orders[0].pk, "id__lte": orders[-1].pk}
        new |= {"ordered_by__id__exact": orders[0].ordered_by_id}
        return redirect(reverse("admin:billing_paymentorder_changelist", query=new))

    def get_urls(self) -> list[URLPattern]:
        reports = [
            self.viewer_route(f"{n}/", partial(self.report_view, name=n), n) for n in REPORTS
        ]
        return [*reports, *super().get_urls()]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        page = super().get_changelist_instance(request)
        transfers = list_transfers({row.contract_id for row in page.result_list})
        by_document = {each.document.pk: each for each in transfers}
        for row in page.result_list:
            row.transfer = by_document[row.pk]
        return page

    def report_view(self, request: HttpRequest, name: str) -> HttpResponseBase:
        export, headings = REPORTS[name]
        if "xlsx" in request.GET:
            return as_workbook(export, headings, export.rows())
        if export is PAYMENT_REGISTER:  # Looking at it hands nothing out.
            listed = (each for each in open_transfers() if each.state == TransferState.WAITING)
            found: Rows = [(*as_register_row(each), _describe_state(each)) for each in listed]
            headings = (*headings, "Стан")
        else:
            found = export.rows()
        rows = [
            [format_money(cell) if isinstance(cell, Decimal) else cell for cell in row]
            for row in found
        ]
        own = {"title": export.title, "table": table(headings, rows), "name": name}
        context = self.admin_site.each_context(request) | own | {"media": self.media}
        return TemplateResponse(request, "admin/billing/money_out_report.html", context)

    @admin.display(description="отримувач")
    def recipient(self, row: Obligation) -> str:
        return row.contract.consumer.name

    @admin.display(description="IBAN")
    def iban(self, row: Obligation) -> str:
        return _transfer(row).iban

    @admin.display(description="до перерахування, грн")
    def amount(self, row: Obligation) -> str:
        return figure(format_money(_transfer(row).amount))

    @admin.display(description="призначення платежу")
    def purpose(self, row: Obligation) -> str:
        return _transfer(row).purpose

    @admin.display(description="виплачено надміру за договором, грн")
    def overpaid(self, row: Obligation) -> str:
        amount = _overpaid(row)
        return format_money(amount) if amount else self.get_empty_value_display()

    @admin.display(description="стан")
    def state(self, row: Obligation) -> str:
        return _describe_state(_transfer(row))


@admin.register(Disbursement)
class DisbursementAdmin(ReadOnlyAdmin):
    list_display = ("date", "amount", "document", "outgoing", "recorded_by")
    list_select_related = ("document", "outgoing", "recorded_by")
    search_fields = ("document__number", *by_contract("document__contract__"))


@admin.register(UndoneDisbursement)
class UndoneDisbursementAdmin(ReadOnlyAdmin):
    list_display = ("undone_date", "document", "amount", "reason", "undone_by")
    list_select_related = ("document", "undone_by")
    search_fields = ("document__number", *by_contract("document__contract__"))
