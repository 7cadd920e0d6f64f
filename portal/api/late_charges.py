from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.sanctions.late_charges import accrued_so_far
from portal.api.base import Endpoint
from portal.api.fields import Money, Month


class IndexedMonthSerializer(serializers.Serializer):
    month = Month()
    debt = Money()
    index = serializers.DecimalField(14, 5, help_text="Індекс споживчих цін, %.")


class LateChargeSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text="penalty, interest або inflation.")
    document = serializers.CharField(help_text="Номер простроченого рахунку.")
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    days = serializers.IntegerField()
    days_in_year = serializers.IntegerField()
    debt = Money()
    percent = serializers.DecimalField(14, 5, help_text="Річних.")
    months = IndexedMonthSerializer(many=True, help_text="Лише для інфляційних втрат.")
    amount = Money()
    is_reversal = serializers.BooleanField(help_text="Скасовує вже виставлений рядок.")


class AccrualSerializer(serializers.Serializer):
    total = Money(help_text="Набігло по сьогодні включно, але ще не виставлено.")
    tomorrow = Money(help_text="Стільки додасть ще один день без оплати.")
    gap = serializers.CharField(help_text="Якщо не порожнє, суми невідомі: тут сказано, чому.")
    charges = LateChargeSerializer(many=True)


class LateCharges(Endpoint):
    serializer_class = AccrualSerializer

    @extend_schema(summary="Що набігло за прострочення")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show(accrued_so_far(self.contract, today=self.today))
