from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Account, Document, Purse
from billing.payments.schedules import list_schedules
from billing.queries import get_account
from billing.transfers import refunds
from billing.transfers.obligations import Transfer, TransferState, get_transfer, list_transfers
from contracts.access import Action
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import Input, Money


class TransferSerializer(serializers.Serializer):
    document_id = serializers.IntegerField(source="document.pk")
    number = serializers.CharField(source="document.number")
    is_refund = serializers.BooleanField(help_text="Інакше це виплата за відпущену енергію.")
    amount = Money(help_text="З урахуванням коригувань.")
    due_date = serializers.DateField(source="document.due_date")
    paid_date = serializers.DateField(source="disbursement.date", allow_null=True)
    transfer_state = serializers.ChoiceField(TransferState.choices, source="state")
    is_ordered = serializers.BooleanField(help_text="Передано в банк, але ще не виконано.")
    can_cancel = serializers.BooleanField(source="can_be_withdrawn")
    is_overdue = serializers.SerializerMethodField()

    def get_is_overdue(self, transfer: Transfer) -> bool:
        return transfer.is_overdue(self.context["today"])


class RefundInput(Input):
    amount = Money()
    purse = serializers.ChoiceField(Purse.choices, default=Purse.ENERGY)


class CancellationInput(Input):
    document_id = serializers.IntegerField(min_value=1)


class OverpaymentSerializer(serializers.Serializer):
    free_energy = Money()
    free_sanctions = Money()
    refunds_surplus = serializers.BooleanField()
    iban = serializers.CharField()


class OverpaymentInput(Input):
    refunds_surplus = serializers.BooleanField(help_text="Повертати після закриття місяця.")


class IbanInput(Input):
    iban = serializers.CharField(max_length=60)


class InstalmentSerializer(serializers.Serializer):
    date = serializers.DateField()
    amount = Money()
    paid = Money()
    is_overdue = serializers.BooleanField()


class RepaymentScheduleSerializer(serializers.Serializer):
    document_id = serializers.IntegerField(source="document.pk")
    number = serializers.CharField(source="document.number")
    total = Money(source="document.total")
    repaid = Money()
    ended_date = serializers.DateField(source="ending.issued_date", allow_null=True)
    instalments = InstalmentSerializer(many=True)


class TransferList(ListEndpoint):
    serializer_class = TransferSerializer

    @extend_schema(summary="Повернення та виплати")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show_page(list_transfers([self.contract.pk])[::-1])


class RefundRequest(Endpoint):
    serializer_class = TransferSerializer
    writes = Action.DIRECT_MONEY

    @extend_schema(
        summary="Замовити повернення переплати",
        request=RefundInput,
        responses={200: TransferSerializer, 201: TransferSerializer},
    )
    def post(self, request: Request, **path: Any) -> Response:
        refund, is_new = refunds.request_refund(
            self.contract, user=self.token.user, today=self.today, **self.body(RefundInput)
        )
        return self.show(get_transfer(refund), status=201 if is_new else 200)


class RefundCancellation(Endpoint):
    serializer_class = TransferSerializer
    writes = Action.DIRECT_MONEY

    @extend_schema(summary="Скасувати повернення", request=CancellationInput)
    def post(self, request: Request, **path: Any) -> Response:
        own = self.contract.documents.filter(kind=Document.Kind.REFUND)
        refund = get_object_or_404(own, pk=self.body(CancellationInput)["document_id"])
        refunds.cancel_refund(refund, user=self.token.user, today=self.today)
        return self.show(get_transfer(refund))


class OverpaymentEndpoint(Endpoint):
    serializer_class = OverpaymentSerializer
    writes = Action.DIRECT_MONEY

    def show_standing(self) -> Response:
        credit = refunds.free_credit(self.contract)
        choices = {
            "refunds_surplus": get_account(self.contract).surplus != Account.Surplus.CARRY,
            "iban": self.contract.consumer.iban,
        }
        return self.show(choices | {f"free_{purse}": amount for purse, amount in credit.items()})


class Overpayment(OverpaymentEndpoint):
    @extend_schema(summary="Вільна переплата і що з нею робити")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show_standing()

    @extend_schema(summary="Обрати, чи повертати переплату за місяць", request=OverpaymentInput)
    def post(self, request: Request, **path: Any) -> Response:
        refund = self.body(OverpaymentInput)["refunds_surplus"]
        refunds.choose_surplus(self.contract, refund=refund, user=self.token.user, today=self.today)
        return self.show_standing()


class PayoutIban(OverpaymentEndpoint):
    @extend_schema(summary="Вказати рахунок для виплат", request=IbanInput)
    def post(self, request: Request, **path: Any) -> Response:
        refunds.set_iban(self.contract.consumer, user=self.token.user, **self.body(IbanInput))
        return self.show_standing()


class RepaymentScheduleList(ListEndpoint):
    serializer_class = RepaymentScheduleSerializer

    @extend_schema(summary="Графіки погашення боргу")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show_page(list_schedules(self.contract, today=self.today))
