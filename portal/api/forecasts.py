from collections import Counter
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.forecast_receipts import download_receipt
from contracts.access import Action
from contracts.forecast_days import change_day
from contracts.forecast_doubts import doubt_forecast
from contracts.forecast_floor import find_floors
from contracts.forecasting import Submission, hourly_limit_wh, submit_forecast
from contracts.models import Forecast, Site
from contracts.queries import forecast_in_force
from contracts.rules import Rules, load_rules
from contracts.suggestions import suggest_forecast
from contracts.supply import load_agreement
from contracts.windows import Window, find_window
from core import series
from core.exact import Arithmetic
from core.formats import format_date, format_month
from core.hours import Period, hours_in_day, month_of
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import (
    BoundedList,
    Day,
    DaySerializer,
    Input,
    Kwh,
    Month,
    SiteMonthFilters,
    by_day,
)


class ForecastSerializer(serializers.ModelSerializer):
    site_id = serializers.IntegerField()
    eic = serializers.CharField(source="site.eic")
    month = Month()
    total_kwh = Kwh(source="total_wh")

    class Meta:
        model = Forecast
        fields = [
            *("id", "site_id", "eic", "month", "version", "status", "source", "total_kwh"),
            *("effective_date", "received_date", "created_at", "decided_date", "decision_note"),
        ]


class FullForecastSerializer(ForecastSerializer):
    days = serializers.SerializerMethodField(help_text="null, якщо прогноз місячний.")

    class Meta(ForecastSerializer.Meta):
        fields = [*ForecastSerializer.Meta.fields, "days"]

    @extend_schema_field(DaySerializer(many=True, allow_null=True))
    def get_days(self, forecast: Forecast) -> Any:
        if forecast.hours is None:
            return None
        return DaySerializer(by_day(series.unpack(forecast.hours), forecast.period), many=True).data


class ForecastWarningSerializer(serializers.Serializer):
    code = serializers.CharField(help_text="over_power: більше, ніж об’єкт може спожити.")
    message = serializers.CharField()


class ForecastReceiptSerializer(ForecastSerializer):
    warnings = serializers.SerializerMethodField(help_text="Прогноз прийнято, але перевірте його.")

    class Meta(ForecastSerializer.Meta):
        fields = [*ForecastSerializer.Meta.fields, "warnings"]

    @extend_schema_field(ForecastWarningSerializer(many=True))
    def get_warnings(self, forecast: Forecast) -> Any:
        plan = forecast.as_plan(forecast.period, Arithmetic())
        doubt = doubt_forecast(forecast.site.as_of(forecast.first_day), forecast.period, plan)
        return [{"code": "over_power", "message": doubt}] if doubt else []


class WindowSerializer(serializers.Serializer):
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    needs_hours = serializers.BooleanField()
    hourly_limit_kwh = Kwh()
    deadline = serializers.DateField(allow_null=True, help_text="До кінця цього дня за Києвом.")
    takes_forecast = serializers.BooleanField()
    correction_deadline = serializers.DateField(allow_null=True)
    takes_correction = serializers.BooleanField()
    earliest_effective_date = serializers.DateField(allow_null=True)
    least_total_kwh = Kwh(
        allow_null=True, help_text="Найменший обсяг на місяць для коригування з цього дня."
    )
    latest_version = serializers.IntegerField(help_text="Надішліть її як seen_version.")
    in_force = FullForecastSerializer(allow_null=True)


class SuggestionSerializer(serializers.Serializer):
    total_kwh = Kwh()
    days = DaySerializer(many=True, allow_null=True)
    basis = serializers.CharField()
    method = serializers.CharField(help_text="Спосіб, обраний за помилками на історії об’єкта.")
    accuracy = serializers.CharField()
    month_error_percent = serializers.DecimalField(
        max_digits=20, decimal_places=1, allow_null=True, help_text="null, доки не перевірено."
    )
    hour_error_percent = serializers.DecimalField(max_digits=20, decimal_places=1, allow_null=True)


class DayInput(Input):
    date = Day()
    kwh = BoundedList(
        child=Kwh(), max_length=25, code="wrong_hours", help_text="23, 24 або 25 годин доби."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        day, sent = attrs["date"], len(attrs["kwh"])
        if sent != hours_in_day(day):
            message = f"Годин у добі {format_date(day)}: {hours_in_day(day)}, а надіслано: {sent}."
            raise serializers.ValidationError({"kwh": message}, "wrong_hours")
        return attrs


class OneDayInput(DayInput):
    seen_version = serializers.IntegerField(min_value=0, required=False)


class ForecastInput(Input):
    total_kwh = Kwh(source="total_wh", required=False, help_text="На весь місяць. Або days.")
    days = BoundedList(child=DayInput(), max_length=31, required=False)
    seen_version = serializers.IntegerField(
        min_value=0, required=False, help_text="Якщо вже є новіша версія, відповідь буде 409."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("total_wh" in attrs) == ("days" in attrs):
            raise serializers.ValidationError("Надішліть або total_kwh, або days.", "one_of")
        return attrs


class CorrectionInput(ForecastInput):
    effective_date = Day(help_text="Години потрібні від цього дня до кінця місяця.")


class ForecastFilters(SiteMonthFilters):
    status = serializers.ChoiceField(Forecast.Status.choices, required=False)


def _versions(sites: QuerySet[Site]) -> QuerySet[Forecast]:
    return Forecast.objects.filter(site__in=sites).select_related("site")


def as_series(days: list[dict[str, Any]], month: date, place: str = "") -> series.Series:
    hours, counts = series.blank(month), Counter(day["date"] for day in days)
    for index, day in enumerate(days):
        sent = day["date"]
        if month_of(sent) != month or counts[sent] > 1:
            cause = "повторюється" if counts[sent] > 1 else "належить до іншого місяця"
            message = f"Дата {format_date(sent)} {cause}."
            raise serializers.ValidationError({f"{place}days.{index}.date": message}, "wrong_day")
        hours[Period.of_month(month).clip(sent, sent).hours] = day["kwh"]
    return hours


class ForecastList(ListEndpoint):
    for_branches = True
    serializer_class = ForecastSerializer
    filters = ForecastFilters

    @extend_schema(summary="Усі версії прогнозів і коригувань")
    def get(self, request: Request, **path: Any) -> Response:
        found = _versions(self.sites).filter(**self.query).defer("hours")
        return self.show_page(found.order_by("-month", "site_id", "-version"))


class ForecastDetail(Endpoint):
    for_branches = True
    serializer_class = FullForecastSerializer

    @extend_schema(summary="Версія прогнозу з годинами")
    def get(self, request: Request, forecast_id: int, **path: Any) -> Response:
        return self.show(get_object_or_404(_versions(self.sites), pk=forecast_id))


class ReceiptPdf(Endpoint):
    for_branches = True

    @extend_schema(summary="Квитанція у PDF", responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, forecast_id: int, **path: Any) -> FileResponse:
        return download_receipt(get_object_or_404(_versions(self.sites), pk=forecast_id))


class SiteMonthEndpoint(Endpoint):
    for_branches = True

    @cached_property
    def rules(self) -> Rules:
        return load_rules()

    def window(self, month: date) -> Window:
        site, supply = self.site, load_agreement(self.contract, self.rules).supply(month)
        if supply is None or site not in supply.sites:
            message = f"За {format_month(month)} постачання на об’єкт {site.eic} немає."
            raise NotFound(message, "not_supplied")
        return find_window(site, supply, self.rules.timetable)

    def submission(self, month: date, **sent: Any) -> Submission:
        return Submission(
            site=self.site,
            month=month,
            received_date=self.today,
            source=Forecast.Source.API,
            user=self.token.user,
            **sent,
        )

    def submit(self, shape: type[ForecastInput], month: date) -> Response:
        _, sent = self.site, self.body(shape)  # Another's site is not found, whatever is sent.
        hours = as_series(sent.pop("days"), month) if "days" in sent else None
        submission = self.submission(month, hours=hours, **sent)
        return _answer(*submit_forecast(submission, rules=self.rules))


def _answer(stored: Forecast, is_new: bool) -> Response:
    return Response(ForecastReceiptSerializer(stored).data, 201 if is_new else 200)


RECEIPT = {200: ForecastReceiptSerializer, 201: ForecastReceiptSerializer}


class SiteForecast(SiteMonthEndpoint):
    serializer_class = WindowSerializer
    writes = Action.FORECAST

    @extend_schema(summary="Строки подання і чинний прогноз на місяць")
    def get(self, request: Request, month: date, **path: Any) -> Response:
        window, versions = self.window(month), list(self.site.forecasts.filter(month=month))
        takes_correction = window.takes_correction(self.today)
        earliest = window.earliest_effective_date(self.today)
        floors = find_floors(
            self.site, window.period, versions, day=self.today, arithmetic=self.rules.arithmetic
        )
        return self.show(
            {
                "first_day": window.period.start,
                "last_day": window.period.last_day,
                "needs_hours": window.asks_hours,
                "hourly_limit_kwh": hourly_limit_wh(self.site),
                "deadline": window.deadline,
                "takes_forecast": window.takes_forecast(self.today),
                "correction_deadline": window.correction_deadline,
                "takes_correction": takes_correction,
                "earliest_effective_date": earliest if takes_correction else None,
                "least_total_kwh": floors.get(earliest) if takes_correction else None,
                "latest_version": max((each.version for each in versions), default=0),
                "in_force": forecast_in_force(versions),
            }
        )

    @extend_schema(summary="Подати прогноз", request=ForecastInput, responses=RECEIPT)
    def post(self, request: Request, month: date, **path: Any) -> Response:
        return self.submit(ForecastInput, month)


class Correction(SiteMonthEndpoint):
    writes = Action.FORECAST

    @extend_schema(summary="Подати коригування", request=CorrectionInput, responses=RECEIPT)
    def post(self, request: Request, month: date, **path: Any) -> Response:
        return self.submit(CorrectionInput, month)


class ForecastDay(SiteMonthEndpoint):
    writes = Action.FORECAST

    @extend_schema(
        summary="Змінити одну добу погодинного прогнозу",
        description="Решта діб не змінюється. Після строку подання це коригування з цієї доби.",
        request=OneDayInput,
        responses=RECEIPT,
    )
    def post(self, request: Request, month: date, **path: Any) -> Response:
        window, sent = self.window(month), self.body(OneDayInput)
        if month_of(sent["date"]) != month:
            message = f"Дата {format_date(sent['date'])} належить до іншого місяця."
            raise serializers.ValidationError({"date": message}, "wrong_day")
        sender = self.submission(month, seen_version=sent.get("seen_version"))
        changed = change_day(sender, sent["date"], sent["kwh"], window=window, rules=self.rules)
        return _answer(*changed)


class Suggestion(SiteMonthEndpoint):
    serializer_class = SuggestionSerializer

    @extend_schema(summary="Пропонований прогноз за історією об’єкта")
    def get(self, request: Request, month: date, **path: Any) -> Response:
        period = self.window(month).period
        found = suggest_forecast(
            self.site.as_of(period.start), period, rules=self.rules, today=self.today
        )
        if found is None:
            raise NotFound("За цим об’єктом ще немає даних обліку.", "no_history")
        days = None if found.hours is None else by_day(found.hours, period)
        miss = found.miss
        return self.show(
            {
                "total_kwh": found.total_wh,
                "days": days,
                "basis": found.basis,
                "method": found.method,
                "accuracy": found.accuracy,
                "month_error_percent": miss and miss.in_total * 100,
                "hour_error_percent": miss.by_hour * 100 if miss and days else None,
            }
        )
