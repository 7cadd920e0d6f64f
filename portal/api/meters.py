from decimal import Decimal
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from contracts.access import Action
from contracts.meters.logbook import Logbook
from contracts.meters.operations import Entry, send_readings, withdraw_reading
from contracts.meters.queries import compare_months, list_readings
from contracts.models import MeterReading
from contracts.models.meters import MAX_DIGITS, MAX_MULTIPLIER, MIN_DIGITS
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import Day, Input, Kwh, ListFilters, Month


class Figure(serializers.DecimalField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_digits=MAX_DIGITS + 3, decimal_places=3, **options)


class MeterReadingSerializer(serializers.ModelSerializer):
    site_id = serializers.IntegerField(source="meter.site_id")
    eic = serializers.CharField(source="meter.site.eic")
    meter = serializers.CharField(source="meter.number")
    reading = Figure(source="value")
    multiplier = Figure(source="meter.multiplier")
    digits = serializers.IntegerField(source="meter.digits", allow_null=True)

    class Meta:
        model = MeterReading
        fields = [
            *("id", "site_id", "eic", "meter", "date", "reading", "multiplier", "digits"),
            *("is_final", "is_from_consumer", "status", "doubt", "decision_note", "created_at"),
        ]


class MeterReadingInput(Input):
    meter = serializers.CharField(max_length=40, help_text="Невідомий номер додає лічильник.")
    date = Day()
    reading = Figure(source="value", min_value=Decimal(0))
    multiplier = Figure(
        min_value=Decimal("0.001"),
        max_value=Decimal(MAX_MULTIPLIER),
        required=False,
        help_text="Для нового лічильника; типово 1.",
    )
    digits = serializers.IntegerField(
        min_value=MIN_DIGITS, max_value=MAX_DIGITS, required=False, help_text="Цифр до коми."
    )
    is_final = serializers.BooleanField(required=False, help_text="Лічильник знято.")
    is_confirmed = serializers.BooleanField(
        required=False, help_text="Після відмови implausible: передати показ на перевірку."
    )


class MeterReadingFilters(ListFilters):
    site_id = serializers.IntegerField(source="meter__site", min_value=1, required=False)
    status = serializers.ChoiceField(MeterReading.Status.choices, required=False)
    date_from = Day(source="date__gte", required=False)
    date_to = Day(source="date__lte", required=False, help_text="Включно.")


class SpanSerializer(serializers.Serializer):
    meter = serializers.CharField()
    multiplier = Figure()
    first_day = serializers.DateField()
    first = Figure()
    is_first_calculated = serializers.BooleanField(help_text="За днями між двома показами.")
    last_day = serializers.DateField()
    last = Figure()
    is_last_calculated = serializers.BooleanField()
    passed_zero = serializers.BooleanField()
    kwh = Kwh(source="wh")


class ReadMonthSerializer(serializers.Serializer):
    month = Month()
    readings_kwh = Kwh(source="readings_wh")
    operator_kwh = Kwh(source="operator_wh", allow_null=True, help_text="Якщо є, він в акті.")
    difference_kwh = Kwh(source="difference_wh", allow_null=True)
    meters = SpanSerializer(source="spans", many=True)


class ReadingList(ListEndpoint):
    serializer_class = MeterReadingSerializer
    for_branches = True
    filters = MeterReadingFilters

    @extend_schema(summary="Покази лічильників, від найпізніших")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show_page(list_readings(self.sites).filter(**self.query))


class SiteReading(Endpoint):
    serializer_class = MeterReadingSerializer
    for_branches = True
    writes = Action.REPORT_METER

    @extend_schema(
        summary="Передати показ лічильника",
        request=MeterReadingInput,
        responses={200: MeterReadingSerializer, 201: MeterReadingSerializer},
    )
    def post(self, request: Request, **path: Any) -> Response:
        site, body = self.site, self.body(MeterReadingInput)
        day, is_confirmed = body.pop("date"), body.pop("is_confirmed", False)
        (reading,), is_new = send_readings(
            site,
            day,
            [Entry(**body)],
            is_confirmed=is_confirmed,
            user=self.token.user,
            today=self.today,
        )
        return self.show(reading, status=201 if is_new else 200)


class ReadingWithdrawal(Endpoint):
    serializer_class = MeterReadingSerializer
    for_branches = True
    writes = Action.REPORT_METER

    @extend_schema(summary="Скасувати власний показ", request=None)
    def post(self, request: Request, reading_id: int, **path: Any) -> Response:
        reading = get_object_or_404(list_readings(self.sites), pk=reading_id)
        return self.show(withdraw_reading(reading, user=self.token.user, today=self.today))


class ReadMonthList(ListEndpoint):
    serializer_class = ReadMonthSerializer
    for_branches = True

    @extend_schema(summary="Обсяги за показами поряд із даними оператора")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show_page(compare_months(Logbook([self.site]), self.site))
