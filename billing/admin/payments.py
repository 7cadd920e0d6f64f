from typing import Any, cast

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from billing.admin import payment_forms
from billing.models import Fund, OutgoingPayment, Payment, PaymentDecision, RememberedPayer
from billing.payments.allocations import find_paid_parts
from billing.payments.entering import enter_payment
from billing.payments.moves import (
    Grounds,
    Place,
    assign,
    list_shares,
    move,
    reverse,
    set_aside,
    split,
    unassigned,
)
from billing.payments.remembering import remember_payer
from billing.payments.suggestions import suggest_contracts
from contracts.models import User
from core.admin_tools import Operation, ReadOnlyAdmin, ReadOnlyInline, ReasonForm
from core.formats import format_uah

Data = dict[str, Any]
Status = Payment.Status


def _grounds(request: HttpRequest, reason: str) -> Grounds:
    return Grounds(by=cast(User, request.user), reason=reason, today=timezone.localdate())


def _part(request: HttpRequest, data: Data) -> Data:
    amount = None if data["amount"] == "" else data["amount"]
    return {"amount": amount, "grounds": _grounds(request, data["reason"])}


def _accept(request: HttpRequest, payment: Payment, data: Data) -> None:
    contract = data["contract"]
    reasons = [
        r for each in suggest_contracts(payment) if each.contract == contract for r in each.reasons
    ]
    grounds = _grounds(request, f"Прийнято підказку: {'; '.join(reasons)}" if reasons else "")
    assign(payment, to=Place(contract, payment.purse), grounds=grounds)
    _remember(request, payment, data)


def _assign(request: HttpRequest, payment: Payment, data: Data) -> None:
    assign(payment, to=Place(data["contract"], data["purse"]), **_part(request, data))
    _remember(request, payment, data)


def _remember(request: HttpRequest, payment: Payment, data: Data) -> None:
    if data["remember"]:
        user = cast(User, request.user)
        remember_payer(payment, data["contract"], by=user, today=timezone.localdate())


def _forget(request: HttpRequest, choice: RememberedPayer, data: Data) -> HttpResponse:
    choice.delete()
    messages.success(request, "Забуто. Уже зараховані платежі лишаються на своїх договорах.")
    return redirect("admin:billing_rememberedpayer_changelist")


def _move(request: HttpRequest, payment: Payment, data: Data) -> None:
    to = Place(data["contract"] or data["source"].contract, data["purse"])
    move(payment, source=data["source"], to=to, **_part(request, data))


def _split(request: HttpRequest, payment: Payment, data: Data) -> None:
    split(payment, shares=data["shares"], grounds=_grounds(request, data["reason"]))


def _reverse(request: HttpRequest, payment: Payment, data: Data) -> None:
    reverse(payment, source=data["source"], **_part(request, data))


def _set_aside(request: HttpRequest, payment: Payment, data: Data) -> None:
    set_aside(payment, grounds=_grounds(request, data["reason"]))


def _enter(request: HttpRequest, _: None, data: Data) -> Payment:
    return enter_payment(by=cast(User, request.user), today=timezone.localdate(), **data)


def _purse(payment: Payment) -> Data:
    return {"purse": payment.purse}


def _sources(payment: Payment) -> Data:
    shares = list_shares(payment).items()
    return _purse(payment) | {"shares": {p: f"{p}: {format_uah(amount)}" for p, amount in shares}}


def _has_shares(payment: Payment) -> bool:
    return bool(list_shares(payment))


def _is_waiting(payment: Payment) -> bool:
    return payment.status not in (Status.MATCHED, Status.FOREIGN)


ACCEPT = Operation(
    name="accept",
    title="Прийняти підказку",
    form=payment_forms.AcceptForm,
    perform=_accept,
    done="Платіж зараховано.",
    applies_to=lambda payment: False,  # Its buttons stand beside the suggestions.
)


class QueueFilter(admin.SimpleListFilter):
    title, parameter_name = "черга", "queue"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("waiting", "Чекають рішення")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        waiting = queryset.filter(status__in=[Status.UNMATCHED, Status.HELD])
        return waiting if self.value() else queryset


class FundInline(ReadOnlyInline):
    model = Fund
    fields = ("contract", "purse", "amount", "unspent", "booked_date", "reversed_date")


class DecisionInline(ReadOnlyInline):
    model = PaymentDecision
    fields = ("date", "action", "outcome", "reason", "by")


@admin.register(Payment)
class PaymentAdmin(ReadOnlyAdmin):
    change_form_template = "admin/billing/payment.html"
    list_display = ("date", "amount", "payer_name", "purpose", "status", "doubt")
    list_filter = (QueueFilter, "status", "purse", "date")
    search_fields = ("payer_name", "=payer_edrpou", "purpose", "=reference", "=number")
    fields = (
        *("date", "amount", "payer_name", "payer_edrpou", "purpose", "status"),
        *("purse", "iban", "number", "reference", "created_at"),
    )
    inlines = (FundInline, DecisionInline)
    add_operation = Operation(
        name="enter",
        title="Внести платіж",
        form=payment_forms.EntryForm,
        perform=_enter,
        permission="add",
        done="Платіж внесено. За хвилину його буде рознесено, або зарахуйте його зараз.",
    )
    operations = (
        ACCEPT,
        Operation(
            name="assign",
            title="Зарахувати на договір",
            form=payment_forms.AssignForm,
            perform=_assign,
            initial=_purse,
            applies_to=lambda payment: bool(unassigned(payment)),
        ),
        Operation(
            name="move",
            title="Перенести",
            form=payment_forms.MoveForm,
            perform=_move,
            initial=_sources,
            applies_to=_has_shares,
        ),
        Operation(
            name="split",
            title="Розподілити",
            form=payment_forms.SplitForm,
            perform=_split,
            initial=_purse,
        ),
        Operation(
            name="reverse",
            title="Сторнувати",
            form=payment_forms.ReverseForm,
            perform=_reverse,
            initial=_sources,
            applies_to=_has_shares,
        ),
        Operation(
            name="set-aside",
            title="Не платіж споживача",
            form=ReasonForm,
            perform=_set_aside,
            applies_to=_is_waiting,
        ),
    )

    def render_change_form(
        self, request: HttpRequest, context: Data, *args: Any, **kwargs: Any
    ) -> Any:
        payment = context["original"]
        if _is_waiting(payment) and self.may(request, ACCEPT):
            context["suggestions"] = suggest_contracts(payment)
            context["unassigned"] = unassigned(payment)
        standing = payment.funds.filter(reversed_date=None).select_related("contract__consumer")
        context["shares"] = standing.order_by("pk")
        context["paid_parts"] = list(find_paid_parts(Payment.objects.filter(pk=payment.pk)))
        choices = RememberedPayer.objects.filter(payer_code=payment.payer_edrpou)
        context["choices"] = choices.select_related("contract")
        return super().render_change_form(request, context, *args, **kwargs)


@admin.register(RememberedPayer)
class RememberedPayerAdmin(ReadOnlyAdmin):
    list_display = ("payer_name", "payer_code", "contract", "numbers", "date", "by")
    list_display_links = ("payer_name", "payer_code")
    list_select_related = ("contract", "by")
    search_fields = ("payer_name", "=payer_code", "=contract__number")
    fields = list_display
    operations = (Operation(name="forget", title="Забути", perform=_forget),)

    @admin.display(description="як платник називає договір")
    def numbers(self, choice: RememberedPayer) -> str:
        return ", ".join(choice.written_numbers) or "—"


@admin.register(PaymentDecision)
class PaymentDecisionAdmin(ReadOnlyAdmin):
    list_display = ("date", "payment", "action", "reason", "by")
    list_filter = ("action", "date")
    list_select_related = ("payment", "by")
    search_fields = ("reason", "outcome", "payment__payer_name")


@admin.register(OutgoingPayment)
class OutgoingPaymentAdmin(ReadOnlyAdmin):
    list_display = ("date", "amount", "recipient_name", "purpose")
    list_filter = ("purse", "date")
    search_fields = ("recipient_name", "recipient_edrpou", "purpose", "reference")
