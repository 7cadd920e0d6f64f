from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from contracts.access import Action
from contracts.models import Outage
from contracts.outages import MAX_REASON_LENGTH, list_outages, report_outage, withdraw_outage
from core import uploads
from portal.api.base import ANY_FILE, Endpoint, ListEndpoint
from portal.api.fields import Day, Input, ListFilters, Moment
from portal.api.parsers import WITH_FILES


class OutageSerializer(serializers.ModelSerializer):
    site_id = serializers.IntegerField()
    eic = serializers.CharField(source="site.eic")
    has_file = serializers.SerializerMethodField()

    class Meta:
        model = Outage
        fields = [
            *("id", "site_id", "eic", "kind", "starts_at", "ends_at", "reason", "has_file"),
            *("created_at", "withdrawn_date"),
        ]

    def get_has_file(self, outage: Outage) -> bool:
        return bool(outage.file)


class OutageInput(Input):
    site_id = serializers.IntegerField(min_value=1, max_value=2**63 - 1)
    kind = serializers.ChoiceField(Outage.Kind.choices, required=False)
    starts_at = Moment(help_text="Без зсуву — за київським часом.")
    ends_at = Moment(help_text="Неповна година рахується цілою.")
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH)
    file = serializers.FileField(required=False, help_text="Лише в multipart/form-data.")


class OutageFilters(ListFilters):
    site_id = serializers.IntegerField(min_value=1, required=False)
    date_from = Day(source="starts_at__date__gte", required=False, help_text="За днем початку.")
    date_to = Day(source="starts_at__date__lte", required=False, help_text="Включно.")


class OutageList(ListEndpoint):
    for_branches = True
    serializer_class = OutageSerializer
    parser_classes = WITH_FILES
    filters = OutageFilters
    writes = Action.REPORT_OUTAGE

    @extend_schema(summary="Відключення та зупинки, від найпізніших")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show_page(list_outages(self.sites).filter(**self.query))

    @extend_schema(
        summary="Повідомити про відключення або планову зупинку",
        request=OutageInput,
        responses={200: OutageSerializer, 201: OutageSerializer},
    )
    def post(self, request: Request, **path: Any) -> Response:
        body = self.body(OutageInput)
        if not (site := self.sites.filter(pk=body.pop("site_id")).first()):
            message = "У цьому договорі такого об’єкта немає."
            raise serializers.ValidationError({"site_id": [message]}, "not_found")
        outage, is_new = report_outage(site=site, user=self.token.user, today=self.today, **body)
        return self.show(outage, status=201 if is_new else 200)


class OutageWithdrawal(Endpoint):
    for_branches = True
    serializer_class = OutageSerializer
    writes = Action.REPORT_OUTAGE

    @extend_schema(summary="Відкликати повідомлення про відключення", request=None)
    def post(self, request: Request, outage_id: int, **path: Any) -> Response:
        outage = get_object_or_404(list_outages(self.sites), pk=outage_id)
        return self.show(withdraw_outage(outage, user=self.token.user, today=self.today))


class OutageFile(Endpoint):
    for_branches = True

    @extend_schema(summary="Підтвердження відключення", responses={(200, ANY_FILE): bytes})
    def get(self, request: Request, outage_id: int, **path: Any) -> FileResponse:
        outage = get_object_or_404(list_outages(self.sites).exclude(file=""), pk=outage_id)
        return uploads.attachment(outage.file, stem=outage.file_stem)
