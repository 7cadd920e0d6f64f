from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounting.tax.registration import attach_tax_documents
from billing.dunning.deadlines import DeadlineKind, list_deadlines
from billing.models import Purse
from billing.queries import get_account, sum_dues
from billing.reports.statements import build_statement, list_payments
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import Day, Input, ListFilters, Money, Month


class DocumentReferenceSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    number = serializers.CharField()
    month = Month()


class DeadlineSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="Не змінюється, навіть якщо дату перенесено.")
    kind = serializers.ChoiceField(DeadlineKind.choices)
    title = serializers.CharField()
    date = serializers.DateField(help_text="Останній день, коли ще вчасно.")
    month = Month()
    site_id = serializers.IntegerField(source="site.pk", allow_null=True)
    document = DocumentReferenceSerializer(allow_null=True)
    amount = Money(allow_null=True)
    is_done = serializers.BooleanField()
    is_optional = serializers.BooleanField()


class BalanceSerializer(serializers.Serializer):
    energy = Money(source="account.energy", help_text="Додатне — передоплата й переплата разом.")
    sanctions = Money(source="account.sanctions")
    to_pay = Money(source="dues.total", help_text="Усі несплачені рахунки, з передоплатою.")
    overdue = Money(source="dues.overdue")
    next_due_date = serializers.DateField(source="dues.next_date", allow_null=True)
    next_amount = Money(source="dues.next_amount")


class StatementRowSerializer(serializers.Serializer):
    date = serializers.DateField()
    kind = serializers.CharField()
    title = serializers.CharField()
    note = serializers.CharField()
    document = DocumentReferenceSerializer(allow_null=True)
    payment_id = serializers.IntegerField(source="payment.pk", allow_null=True)
    debit = Money(help_text="Нараховано.")
    credit = Money(help_text="Сплачено або зараховано.")
    balance = Money()


class StatementSerializer(serializers.Serializer):
    purse = serializers.ChoiceField(Purse.choices)
    date_from = serializers.DateField(source="first_day")
    date_to = serializers.DateField(source="last_day")
    opening = Money()
    debit = Money()
    credit = Money()
    closing = Money()
    rows = StatementRowSerializer(many=True)


class AllocationSerializer(serializers.Serializer):
    document = DocumentReferenceSerializer(source="demand.document")
    date = serializers.DateField()
    amount = Money()


class TaxDocumentSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text="invoice — накладна, adjustment — коригування до неї.")
    number = serializers.IntegerField()
    date = serializers.DateField()
    net = Money()
    vat = Money()
    total = Money()
    registered_date = serializers.DateField(allow_null=True)


class PaymentSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="payment_id")
    date = serializers.DateField()
    purse = serializers.ChoiceField(Purse.choices)
    amount = Money(help_text="Частка платежу, зарахована на цей договір.")
    unspent = Money()
    payer_name = serializers.CharField(source="payment.payer_name")
    purpose = serializers.CharField(source="payment.purpose")
    paid_for = AllocationSerializer(many=True, source="allocations")
    tax_documents = TaxDocumentSerializer(many=True)


class StatementFilters(Input):
    purse = serializers.ChoiceField(Purse.choices, default=Purse.ENERGY.value)
    date_from = Day(required=False, help_text="Без неї — від початку року.")
    date_to = Day(required=False, help_text="Включно. Без неї — по сьогодні.")


class PaymentFilters(ListFilters):
    purse = serializers.ChoiceField(Purse.choices, required=False)
    date_from = Day(source="date__gte", required=False)
    date_to = Day(source="date__lte", required=False, help_text="Включно.")


class DeadlineList(ListEndpoint):
    serializer_class = DeadlineSerializer

    @extend_schema(summary="Що й до якого дня сплатити або подати")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show_page(list_deadlines(self.contract, today=self.today))


class Balance(Endpoint):
    serializer_class = BalanceSerializer

    @extend_schema(summary="Сальдо і сума до сплати")
    def get(self, request: Request, **path: Any) -> Response:
        dues = sum_dues(self.contract, today=self.today)
        return self.show({"account": get_account(self.contract), "dues": dues})


class Statement(Endpoint):
    serializer_class = StatementSerializer
    filters = StatementFilters

    @extend_schema(summary="Виписка із сальдо після кожної операції")
    def get(self, request: Request, **path: Any) -> Response:
        last = self.query.get("date_to", self.today)
        first = self.query.get("date_from", last.replace(month=1, day=1))
        purse = self.query["purse"]
        return self.show(
            build_statement(self.contract, purse=purse, first_day=first, last_day=last)
        )


class PaymentList(ListEndpoint):
    serializer_class = PaymentSerializer
    filters = PaymentFilters

    @extend_schema(summary="Платежі і що кожен оплатив")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show_page(
            list_payments(self.contract).filter(**self.query), attach_tax_documents
        )
