from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from contracts.access import Action
from contracts.meter_reports import list_meter_reports, send_meter_report
from contracts.models import MeterReport
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import Input, Kwh, Month, SiteMonthFilters


class MeterReportSerializer(serializers.ModelSerializer):
    site_id = serializers.IntegerField()
    eic = serializers.CharField(source="site.eic")
    month = Month()
    total_kwh = Kwh(source="total_wh")

    class Meta:
        model = MeterReport
        fields = [
            *("id", "site_id", "eic", "month", "total_kwh", "sha256", "status", "is_late"),
            *("received_date", "created_at", "decided_date", "decision_note"),
        ]


class MeterReportInput(Input):
    month = Month()
    total_kwh = Kwh(source="total_wh")
    file = serializers.FileField(help_text="Копія звіту.")


class MeterReportFilters(SiteMonthFilters):
    status = serializers.ChoiceField(MeterReport.Status.choices, required=False)


class MeterReportList(ListEndpoint):
    serializer_class = MeterReportSerializer
    filters = MeterReportFilters

    @extend_schema(summary="Звіти про споживання та рішення щодо них")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show_page(list_meter_reports(self.contract).filter(**self.query))


class SiteMeterReport(Endpoint):
    serializer_class = MeterReportSerializer
    parser_classes = (MultiPartParser,)
    writes = Action.REPORT_METER

    @extend_schema(
        summary="Надіслати звіт про споживання",
        request=MeterReportInput,
        responses={200: MeterReportSerializer, 201: MeterReportSerializer},
    )
    def post(self, request: Request, **path: Any) -> Response:
        report, is_new = send_meter_report(
            site=self.site, user=self.token.user, today=self.today, **self.body(MeterReportInput)
        )
        return self.show(report, status=201 if is_new else 200)
