"""What spans all of a company's contracts: paying, registers, the year, and events."""

from io import BytesIO
from typing import IO, Any, ClassVar

from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents import payment_file
from billing.documents.archive import MAX_DOCUMENTS, stream_archive
from billing.documents.queries import find_documents
from billing.documents.register import write_register
from billing.documents.reviews import accept_acts
from billing.models import Document
from billing.reports.site_month_files import write_budget, write_year
from billing.reports.site_months import YearReport
from contracts.access import Action
from contracts.models import Contract
from contracts.year_hours import write_year_hours
from portal.api.base import Endpoint
from portal.api.documents import XLSX, DocumentFilters
from portal.api.fields import BoundedList, Input, Kwh, Money, Month
from portal.api.paging import Pages
from portal.events.feed import list_events
from portal.events.models import Event
from tables import identifiers
from tables.problems import BadValue

WORKBOOK = {(200, XLSX): bytes}
PAYMENT_TEXT = "text/plain; charset=windows-1251"


class CompanyFilters(Input):
    contract_id = serializers.IntegerField(
        min_value=1, required=False, help_text="Без нього — усі договори компанії."
    )


class PaymentFileFilters(CompanyFilters):
    layout = serializers.ChoiceField(payment_file.LAYOUT_CHOICES, default="ibank2")
    iban = serializers.CharField(
        required=False, help_text="З якого рахунку платити. Без нього — з рахунку для виплат."
    )

    def validate_iban(self, written: str) -> str:
        try:
            return identifiers.iban(written)
        except BadValue as error:
            raise serializers.ValidationError(f"{error}.", "invalid") from None


class RegisterFilters(CompanyFilters, DocumentFilters):
    page = page_size = unpaid = None  # type: ignore[assignment]


class YearFilters(CompanyFilters):
    year = serializers.IntegerField(
        min_value=2000, max_value=2099, required=False, help_text="Без нього — поточний."
    )


class AcceptanceInput(Input):
    document_ids = BoundedList(
        child=serializers.IntegerField(min_value=1, max_value=2**63 - 1),
        min_length=1,
        max_length=MAX_DOCUMENTS,
    )


class BilledSerializer(serializers.Serializer):
    kwh = Kwh(source="wh")
    net = Money()
    vat = Money()
    total = Money()


class SiteMonthSerializer(serializers.Serializer):
    month = Month()
    billed = BilledSerializer(allow_null=True, help_text="null, якщо акта немає.")
    last_year = BilledSerializer(allow_null=True)


class SiteYearSerializer(serializers.Serializer):
    contract_id = serializers.IntegerField(source="site.contract_id")
    site_id = serializers.IntegerField(source="site.pk")
    eic = serializers.CharField(source="site.eic")
    months = SiteMonthSerializer(many=True)


class YearSerializer(serializers.Serializer):
    year = serializers.IntegerField()
    sites = SiteYearSerializer(many=True)


class EventFilters(Input):
    after = serializers.IntegerField(
        min_value=0, max_value=2**63 - 1, default=0, help_text="id останньої обробленої події."
    )
    page_size = serializers.IntegerField(
        min_value=1, max_value=Pages.max_page_size, default=Pages.max_page_size
    )


class EventSerializer(serializers.ModelSerializer):
    kind = serializers.CharField(help_text=", ".join(Event.Kind.values))
    contract_id = serializers.IntegerField()
    object_id = serializers.IntegerField(
        help_text="Для invoice і review — id документа, для meter_data — id об’єкта."
    )
    month = Month(allow_null=True)
    state = serializers.CharField(help_text="Новий стан. Для invoice — залишок до сплати.")

    class Meta:
        model = Event
        fields = ["id", "kind", "contract_id", "object_id", "month", "state", "created_at"]


class EventPageSerializer(serializers.Serializer):
    results = EventSerializer(many=True)
    after = serializers.IntegerField(help_text="Передайте його в наступному запиті.")
    has_more = serializers.BooleanField()


def _download(content: bytes | IO[bytes], name: str, content_type: str = XLSX) -> FileResponse:
    file = BytesIO(content) if isinstance(content, bytes) else content
    return FileResponse(file, as_attachment=True, filename=name, content_type=content_type)


class CompanyEndpoint(Endpoint):
    filters: ClassVar[type[Input]] = CompanyFilters

    def choose_contracts(self) -> list[Contract]:
        if pk := self.query.pop("contract_id", None):
            return [get_object_or_404(self.contracts(), pk=pk)]
        return list(self.contracts().order_by("number"))

    def choose_documents(self) -> QuerySet[Document]:
        return find_documents(self.choose_contracts(), today=self.today).filter(**self.query)

    def choose_year(self) -> YearReport:
        return YearReport(self.choose_contracts(), self.query.get("year", self.today.year))


class PaymentFile(CompanyEndpoint):
    filters = PaymentFileFilters

    @extend_schema(
        summary="Несплачені рахунки одним файлом для клієнт-банку",
        responses={(200, PAYMENT_TEXT): bytes},
    )
    def get(self, request: Request, **path: Any) -> FileResponse:
        payer, layout = self.token.consumer, self.query["layout"]
        if not (iban := self.query.get("iban") or payer.iban):
            message = "Вкажіть рахунок, з якого платитимете."
            raise serializers.ValidationError({"iban": [message]}, "required")
        demands = payment_file.list_unpaid_invoices(self.choose_contracts())
        content = payment_file.write_payment_file(
            demands, layout=layout, payer=payer, iban=iban, today=self.today
        )
        return _download(content, payment_file.name_payment_file(layout, self.today), PAYMENT_TEXT)


class DocumentRegister(CompanyEndpoint):
    filters = RegisterFilters

    @extend_schema(summary="Реєстр документів у XLSX", responses=WORKBOOK)
    def get(self, request: Request, **path: Any) -> FileResponse:
        return _download(write_register(self.choose_documents(), today=self.today), "register.xlsx")


class DocumentArchive(CompanyEndpoint):
    filters = RegisterFilters

    @extend_schema(
        summary="PDF документів із реєстром", responses={(200, "application/zip"): bytes}
    )
    def get(self, request: Request, **path: Any) -> FileResponse:
        archive = stream_archive(self.choose_documents(), today=self.today)
        return _download(archive, "documents.zip", "application/zip")


class ActsAcceptance(Endpoint):
    writes = Action.REVIEW_DOCUMENTS

    @extend_schema(
        summary="Погодити кілька актів: усі або жодного",
        request=AcceptanceInput,
        responses={204: None},
    )
    def post(self, request: Request, **path: Any) -> Response:
        ids = set(self.body(AcceptanceInput)["document_ids"])
        acts = find_documents(list(self.contracts()), today=self.today).filter(pk__in=ids)
        if unknown := sorted(ids - {act.pk for act in acts}):
            message = f"Документа з id {unknown[0]} немає. Нічого не погоджено."
            raise serializers.ValidationError({"document_ids": [message]}, "not_found")
        accept_acts(list(acts), user=self.token.user, today=self.today)
        return Response(status=204)


class SiteMonths(CompanyEndpoint):
    serializer_class = YearSerializer
    filters = YearFilters

    @extend_schema(summary="Місяці за об’єктами поряд із минулим роком")
    def get(self, request: Request, **path: Any) -> Response:
        report = self.choose_year()
        sites = [
            {
                "site": site,
                "months": [
                    {"month": month, "billed": pair.now, "last_year": pair.before}
                    for month, pair in zip(report.months, report.list_pairs([site]), strict=True)
                ],
            }
            for site in report.sites
        ]
        return self.show({"year": report.year, "sites": sites})


class SiteMonthsWorkbook(CompanyEndpoint):
    filters = YearFilters

    @extend_schema(summary="Місяці за об’єктами в XLSX", responses=WORKBOOK)
    def get(self, request: Request, **path: Any) -> FileResponse:
        report = self.choose_year()
        return _download(write_year(report), f"months-{report.year}.xlsx")


class YearHours(CompanyEndpoint):
    filters = YearFilters

    @extend_schema(summary="Усі години року за всіма об’єктами в XLSX", responses=WORKBOOK)
    def get(self, request: Request, **path: Any) -> FileResponse:
        report = self.choose_year()
        content = write_year_hours(report.contracts, year=report.year, today=self.today)
        return _download(content, f"hours-{report.year}.xlsx")


class Budget(CompanyEndpoint):
    @extend_schema(summary="Бюджет на наступний рік у XLSX", responses=WORKBOOK)
    def get(self, request: Request, **path: Any) -> FileResponse:
        content = write_budget(self.choose_contracts(), today=self.today)
        return _download(content, f"budget-{self.today.year + 1}.xlsx")


class Events(Endpoint):
    serializer_class = EventPageSerializer
    filters = EventFilters

    @extend_schema(summary="Зміни в компанії, від найдавніших")
    def get(self, request: Request, **path: Any) -> Response:
        after, size = self.query["after"], self.query["page_size"]
        found = list_events(self.token.consumer_id, after=after, limit=size + 1)
        page, has_more = found[:size], len(found) > size
        return self.show(
            {"results": page, "after": page[-1].pk if page else after, "has_more": has_more}
        )
