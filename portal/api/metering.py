from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.books.batch import read_book
from billing.projections.month import month_so_far
from contracts.models import MeterData, Site
from core import series
from core.hours import Period
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import DaySerializer, Kwh, Money, Month, SiteMonthFilters, by_day


class MeterMonthSerializer(serializers.Serializer):
    site_id = serializers.IntegerField(source="row.site_id")
    eic = serializers.CharField(source="row.site.eic")
    month = Month(source="row.month")
    version = serializers.IntegerField(source="row.version")
    loaded_at = serializers.DateTimeField(source="row.created_at")
    import_kwh = Kwh(allow_null=True)
    export_kwh = Kwh(allow_null=True)
    hours_with_data = serializers.IntegerField(help_text="0, якщо облік місячний.")


class MeterHoursSerializer(MeterMonthSerializer):
    import_days = DaySerializer(many=True, allow_null=True)
    export_days = DaySerializer(many=True, allow_null=True)


class EstimateSerializer(serializers.Serializer):
    first_day = serializers.DateField(source="period.start")
    last_day = serializers.DateField(source="period.last_day")
    kwh = Kwh(source="volume_wh")
    net = Money()
    vat = Money()
    total = Money()
    export_kwh = Kwh(source="export_wh")
    export_value = Money(help_text="До податків.")
    caveats = serializers.ListField(child=serializers.CharField())


class MonthSoFarSerializer(serializers.Serializer):
    estimate = EstimateSerializer(
        allow_null=True, help_text="Оцінка, а не рахунок. null, доки немає погодинних даних і цін."
    )


def _current(sites: QuerySet[Site]) -> QuerySet[MeterData]:
    return MeterData.objects.filter(site__in=sites, is_current=True).select_related("site")


def _sum(stored: bytes | memoryview | None) -> int | None:
    return None if stored is None else int(series.without_gaps(series.unpack(stored)).sum())


def _totals(row: MeterData) -> dict[str, Any]:
    known = 0 if row.imports is None else (series.unpack(row.imports) != series.GAP).sum()
    return {
        "row": row,
        "import_kwh": _sum(row.imports) if row.total_wh is None else row.total_wh,
        "export_kwh": _sum(row.exports),
        "hours_with_data": known,
    }


class MeterDataList(ListEndpoint):
    for_branches = True
    serializer_class = MeterMonthSerializer
    filters = SiteMonthFilters

    @extend_schema(summary="Дані обліку за місяцями")
    def get(self, request: Request, **path: Any) -> Response:
        found = _current(self.sites).filter(**self.query).order_by("-month", "site_id")
        return self.show_page(found, lambda rows: [_totals(row) for row in rows])


class MeterHours(Endpoint):
    for_branches = True
    serializer_class = MeterHoursSerializer

    @extend_schema(summary="Погодинні дані обліку за місяць")
    def get(self, request: Request, site_id: int, month: date, **path: Any) -> Response:
        row = get_object_or_404(_current(self.sites), site=self.site, month=month)
        days = {
            name: None if stored is None else by_day(series.unpack(stored), Period.of_month(month))
            for name, stored in (("import_days", row.imports), ("export_days", row.exports))
        }
        return self.show(_totals(row) | days)


class MonthSoFar(Endpoint):
    serializer_class = MonthSoFarSerializer

    @extend_schema(summary="Оцінка вартості з початку місяця")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show({"estimate": month_so_far(read_book(self.contract, today=self.today))})
