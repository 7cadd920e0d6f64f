from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents import requests
from billing.models import ConsumerRequest, Remark, RemarkFile
from contracts.access import Action
from core import uploads
from portal.api.base import ANY_FILE, Endpoint, ListEndpoint
from portal.api.fields import Input, ListFilters
from portal.api.parsers import WITH_FILES


class AttachmentSerializer(serializers.ModelSerializer):
    class Meta:
        model = RemarkFile
        fields = ["id", "name", "sha256"]


class RemarkSerializer(serializers.ModelSerializer):
    request_id = serializers.IntegerField(allow_null=True)
    files = AttachmentSerializer(many=True)

    class Meta:
        model = Remark
        fields = ["kind", "text", "date", "request_id", "files"]


class ThreadSerializer(serializers.ModelSerializer):
    document_id = serializers.IntegerField(allow_null=True)
    messages = RemarkSerializer(many=True, source="remarks")

    class Meta:
        model = ConsumerRequest
        fields = [
            *("id", "number", "topic", "subject", "document_id", "is_dispute", "status"),
            *("received_date", "due_date", "answered_date", "messages"),
        ]


class FilesInput(Input):
    files = serializers.ListField(
        child=serializers.FileField(),
        max_length=requests.MOST_FILES,
        required=False,
        help_text="Лише в multipart/form-data.",
    )


class MessageInput(FilesInput):
    text = serializers.CharField(max_length=requests.MAX_TEXT_LENGTH)


class ThreadInput(MessageInput):
    subject = serializers.CharField(max_length=requests.MAX_SUBJECT_LENGTH, required=False)
    topic = serializers.ChoiceField(ConsumerRequest.Topic.choices, required=False)
    document_id = serializers.IntegerField(
        min_value=1, max_value=2**63 - 1, required=False, help_text="З ним типова тема — bill."
    )


class RequestFilters(ListFilters):
    status = serializers.ChoiceField(ConsumerRequest.Status.choices, required=False)
    document_id = serializers.IntegerField(min_value=1, required=False)


class RequestEndpoint(Endpoint):
    serializer_class = ThreadSerializer
    parser_classes = WITH_FILES

    def list_threads(self) -> QuerySet[ConsumerRequest]:
        return requests.list_requests(self.contract).prefetch_related("remarks__files")

    def show_thread(self, message: Remark, *, is_new: bool) -> Response:
        thread = self.list_threads().get(remarks=message)
        return self.show(thread, status=201 if is_new else 200)


SENT = {200: ThreadSerializer, 201: ThreadSerializer}


class RequestList(RequestEndpoint, ListEndpoint):
    filters = RequestFilters
    writes = Action.SEND_REQUESTS

    @extend_schema(summary="Звернення з листуванням, від найновіших")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show_page(self.list_threads().filter(**self.query))

    @extend_schema(summary="Надіслати звернення", request=ThreadInput, responses=SENT)
    def post(self, request: Request, **path: Any) -> Response:
        body = self.body(ThreadInput)
        if pk := body.pop("document_id", None):
            if not (document := self.contract.documents.filter(pk=pk).first()):
                cause = "У цьому договорі такого документа немає."
                raise serializers.ValidationError({"document_id": [cause]}, "not_found")
            body["document"] = document
        message, is_new = requests.send_request(
            self.contract, user=self.token.user, today=self.today, **body
        )
        return self.show_thread(message, is_new=is_new)


class RequestDetail(RequestEndpoint):
    writes = Action.SEND_REQUESTS

    @extend_schema(summary="Звернення з листуванням")
    def get(self, request: Request, request_id: int, **path: Any) -> Response:
        return self.show(get_object_or_404(self.list_threads(), pk=request_id))

    @extend_schema(summary="Доповнити звернення", request=MessageInput, responses=SENT)
    def post(self, request: Request, request_id: int, **path: Any) -> Response:
        asked = get_object_or_404(self.contract.requests, pk=request_id)
        message, is_new = requests.add_message(
            asked, user=self.token.user, today=self.today, **self.body(MessageInput)
        )
        return self.show_thread(message, is_new=is_new)


class RequestFile(Endpoint):
    @extend_schema(summary="Файл зі звернення або відповіді", responses={(200, ANY_FILE): bytes})
    def get(self, request: Request, file_id: int, **path: Any) -> FileResponse:
        row = get_object_or_404(requests.list_files(self.contract), pk=file_id)
        return uploads.attachment(row.file, stem=row.stem)
