from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from contracts.access import Action
from notices.inbox import list_notices, mark_read
from notices.models import Notice
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import Day, ListFilters


class NoticeSerializer(serializers.ModelSerializer):
    is_read = serializers.BooleanField(help_text="Чи прочитав його власник токена.")

    class Meta:
        model = Notice
        fields = ["id", "event", "subject", "body", "document_number", "created_date", "is_read"]


class NoticeFilters(ListFilters):
    is_read = serializers.BooleanField(required=False)
    date_from = Day(source="created_date__gte", required=False)
    date_to = Day(source="created_date__lte", required=False, help_text="Включно.")


class NoticeList(ListEndpoint):
    serializer_class = NoticeSerializer
    filters = NoticeFilters

    @extend_schema(summary="Повідомлення, від найновіших")
    def get(self, request: Request, **path: Any) -> Response:
        found = list_notices(contract_id=self.contract.pk, user_id=self.token.user_id)
        return self.show_page(found.filter(**self.query))


class ReadMark(Endpoint):
    writes = Action.VIEW  # the mark is the reader's own

    @extend_schema(summary="Позначити повідомлення прочитаним", request=None, responses={204: None})
    def post(self, request: Request, notice_id: int, **path: Any) -> Response:
        notice = get_object_or_404(self.contract.notices, pk=notice_id)
        mark_read(contract_id=self.contract.pk, user_id=self.token.user_id, notice_ids=[notice.pk])
        return Response(status=204)
