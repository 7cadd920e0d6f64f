from functools import cached_property
from io import BytesIO
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.analysis.breakdown import break_down
from billing.documents.hourly_detail import fetch_workbook, has_hourly_detail, workbook_name
from billing.documents.payment_details import make_payment_details
from billing.documents.pdf.sheet import Sheet
from billing.documents.pdf.store import download_pdf
from billing.documents.requests import MAX_TEXT_LENGTH
from billing.documents.reviews import (
    ReviewState,
    accept_act,
    answer_deadline,
    dispute_act,
    review_state,
    with_reviews,
)
from billing.models import Document, Reissue
from billing.queries import PaymentState, list_documents, open_demands, payment_state
from contracts.access import Action
from contracts.rules import load_rules
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import Day, Input, Kwh, Money, Month, MonthFilters
from portal.api.lines import LineSerializer, NetworkChargeSerializer, SiteLineSerializer
from portal.api.parsers import WITH_FILES
from portal.api.requests import FilesInput, RemarkSerializer

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class PaymentStateSerializer(serializers.Serializer):
    state = serializers.ChoiceField(PaymentState.choices)
    paid = Money()
    outstanding = Money()
    due_date = serializers.DateField(help_text="Чинний строк, з урахуванням отримання.")


class ReviewSerializer(serializers.Serializer):
    state = serializers.ChoiceField(ReviewState.choices)
    deadline = serializers.DateField(allow_null=True, help_text="Далі акт вважають підписаним.")


class PayToSerializer(serializers.Serializer):
    recipient = serializers.CharField()
    edrpou = serializers.CharField()
    iban = serializers.CharField()
    amount = Money()
    purpose = serializers.CharField()


class ReissueSerializer(serializers.ModelSerializer):
    changes = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField()),
        help_text="Для кожного реквізиту: назва, було, стало.",
    )

    class Meta:
        model = Reissue
        fields = ["edition", "date", "reason", "changes"]


class DocumentSerializer(serializers.ModelSerializer):
    title = serializers.CharField(source="get_kind_display")
    month = Month()
    kwh = Kwh(source="volume_wh", allow_null=True)
    basis_id = serializers.IntegerField(allow_null=True, help_text="Документ-підстава.")
    edition = serializers.IntegerField(help_text="Чинна редакція. Попередні анульовано.")
    payment = serializers.SerializerMethodField(help_text="null, якщо це не рахунок.")
    review = serializers.SerializerMethodField(help_text="null, якщо це не акт.")
    pay_to = serializers.SerializerMethodField(help_text="Реквізити для несплаченого залишку.")

    class Meta:
        model = Document
        fields = [
            *("id", "kind", "title", "number", "month", "dated", "issued_date", "due_date"),
            *("purse", "kwh", "edition"),
            *("net", "vat", "withheld", "total", "basis_id", "payment", "review", "pay_to"),
        ]
        read_only_fields = ["purse", "net", "vat", "withheld", "total"]

    @extend_schema_field(PaymentStateSerializer(allow_null=True))
    def get_payment(self, document: Document) -> Any:
        if not (state := payment_state(document, today=self.context["today"])):
            return None
        demand = document.demand
        figures = {"state": state, "paid": demand.paid, "outstanding": demand.outstanding}
        return PaymentStateSerializer(figures | {"due_date": demand.due_date}).data

    @extend_schema_field(ReviewSerializer(allow_null=True))
    def get_review(self, document: Document) -> Any:
        timetable = self.context["timetable"]
        if not (state := review_state(document, today=self.context["today"], timetable=timetable)):
            return None
        deadline = answer_deadline(document, timetable=timetable)
        return ReviewSerializer({"state": state, "deadline": deadline}).data

    @extend_schema_field(PayToSerializer(allow_null=True))
    def get_pay_to(self, document: Document) -> Any:
        if payment_state(document, today=self.context["today"]) and document.demand.outstanding:
            owed = document.demand.outstanding
            return PayToSerializer(make_payment_details(document.as_reissued(), owed)).data
        return None


class FullDocumentSerializer(DocumentSerializer):
    lines = serializers.SerializerMethodField()
    sites = serializers.SerializerMethodField(
        help_text="Лише в актах. Разом дають суми документа, тож у коригуванні це різниці."
    )
    network_charges = serializers.SerializerMethodField(help_text="За весь місяць, без ПДВ.")
    remarks = RemarkSerializer(many=True)
    reissues = ReissueSerializer(many=True)

    class Meta(DocumentSerializer.Meta):
        fields = [
            *DocumentSerializer.Meta.fields,
            "vat_percent",
            "lines",
            "sites",
            "network_charges",
            "remarks",
            "reissues",
        ]

    @extend_schema_field(LineSerializer(many=True))
    def get_lines(self, document: Document) -> Any:
        return LineSerializer(break_down(document), many=True).data

    @extend_schema_field(SiteLineSerializer(many=True))
    def get_sites(self, document: Document) -> Any:
        sites = Sheet(document.as_reissued()).sites if document.spec.bills_supply else []
        return SiteLineSerializer(sites, many=True).data

    @extend_schema_field(NetworkChargeSerializer(many=True))
    def get_network_charges(self, document: Document) -> Any:
        return NetworkChargeSerializer(Sheet(document).network_charges, many=True).data


class DocumentFilters(MonthFilters):
    kind = serializers.ChoiceField(Document.Kind.choices, required=False)
    number = serializers.CharField(max_length=40, required=False)
    dated_from = Day(source="dated__gte", required=False, help_text="За датою на документі.")
    dated_to = Day(source="dated__lte", required=False, help_text="Включно.")
    issued_from = Day(source="issued_date__gte", required=False, help_text="За днем видачі.")
    issued_to = Day(source="issued_date__lte", required=False, help_text="Включно.")
    unpaid = serializers.BooleanField(required=False, help_text="Чи є залишок до сплати.")


class DisputeInput(FilesInput):
    comment = serializers.CharField(max_length=MAX_TEXT_LENGTH)


class DocumentEndpoint(Endpoint):
    serializer_class: type[DocumentSerializer] = FullDocumentSerializer

    @cached_property
    def document(self) -> Document:
        return get_object_or_404(self.contract.documents, pk=self.kwargs["document_id"])

    def get_serializer_context(self) -> dict[str, Any]:
        context = super().get_serializer_context()
        is_for_schema = getattr(self, "swagger_fake_view", False)
        return context if is_for_schema else context | {"timetable": load_rules().timetable}


class DocumentList(DocumentEndpoint, ListEndpoint):
    serializer_class = DocumentSerializer
    filters = DocumentFilters

    @extend_schema(summary="Рахунки й акти, від найновіших")
    def get(self, request: Request, **path: Any) -> Response:
        unpaid = self.query.pop("unpaid", None)
        found = with_reviews(list_documents(self.contract)).filter(**self.query)
        return self.show_page(found if unpaid is None else self._by_debt(found, unpaid=unpaid))

    def _by_debt(self, found: QuerySet[Document], *, unpaid: bool) -> QuerySet[Document]:
        invoices = open_demands(self.contract).exclude(kind=Document.Kind.ACT).values("document")
        return found.filter(pk__in=invoices) if unpaid else found.exclude(pk__in=invoices)


class DocumentDetail(DocumentEndpoint):
    @extend_schema(summary="Документ із рядками, розрахунком ціни та реквізитами")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show(self.document)


class EditionFilters(Input):
    edition = serializers.IntegerField(min_value=1, required=False, help_text="Без неї — чинна.")


class DocumentPdf(DocumentEndpoint):
    filters = EditionFilters

    @extend_schema(summary="PDF документа", responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, **path: Any) -> FileResponse:
        return download_pdf(self.document, self.query.get("edition"))


class DocumentHours(DocumentEndpoint):
    @extend_schema(summary="Погодинна деталізація акта в XLSX", responses={(200, XLSX): bytes})
    def get(self, request: Request, **path: Any) -> FileResponse:
        if not has_hourly_detail(self.document):
            raise NotFound("Цей документ не має погодинної деталізації.", "no_hourly_detail")
        content, name = BytesIO(fetch_workbook(self.document)), workbook_name(self.document)
        return FileResponse(content, as_attachment=True, filename=name, content_type=XLSX)


class Acceptance(DocumentEndpoint):
    writes = Action.REVIEW_DOCUMENTS

    @extend_schema(summary="Погодити акт", request=None)
    def post(self, request: Request, **path: Any) -> Response:
        accept_act(self.document, user=self.token.user, today=self.today)
        return self.show(self.document)


class Dispute(DocumentEndpoint):
    parser_classes = WITH_FILES
    writes = Action.REVIEW_DOCUMENTS

    @extend_schema(summary="Оскаржити акт", request=DisputeInput)
    def post(self, request: Request, **path: Any) -> Response:
        act = self.document
        dispute_act(act, user=self.token.user, today=self.today, **self.body(DisputeInput))
        return self.show(act)
