from typing import Any

from django.http import FileResponse
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.pdf.offer import download_offer
from billing.projections.consumer_comparison import compare_for_contract
from contracts.queries import offers_visible_to
from offers.authoring.description import describe
from offers.models import OfferVersion
from offers.pricing.comparison import DEFAULT_ERROR_PERCENT, MAX_ERROR_PERCENT, Comparison
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import Input, Money, Month
from portal.public.catalogue import offer_or_404


class OfferRowSerializer(serializers.Serializer):
    term = serializers.CharField(source="label")
    text = serializers.CharField()


class OfferSectionSerializer(serializers.Serializer):
    title = serializers.CharField()
    rows = OfferRowSerializer(many=True)


class CatalogueOfferSerializer(serializers.Serializer):
    code = serializers.CharField(source="terms.code")
    title = serializers.CharField(source="terms.title")
    summary = serializers.CharField(source="terms.summary")
    version = serializers.IntegerField(source="number")
    is_confidential = serializers.BooleanField(source="terms.confidential")
    sections = serializers.SerializerMethodField()

    @extend_schema_field(OfferSectionSerializer(many=True))
    def get_sections(self, version: OfferVersion) -> Any:
        return OfferSectionSerializer(describe(version.terms), many=True).data


class MonthCostSerializer(serializers.Serializer):
    month = Month()
    act = Money(help_text="Сума акта з ПДВ.")
    direct = Money(help_text="Тарифи, які сплачують безпосередньо операторам, з ПДВ.")
    export = Money(help_text="Що належить споживачеві за відпущену енергію.")
    total = Money(help_text="act + direct − export.")
    fines = Money(allow_null=True, help_text="Очікувані штрафи; у total не входять.")
    is_billed = serializers.BooleanField(help_text="Справжній акт з усіма коригуваннями.")


class OfferCostSerializer(serializers.Serializer):
    code = serializers.CharField(source="terms.code")
    title = serializers.CharField(source="terms.title")
    is_present = serializers.BooleanField()
    barriers = serializers.ListField(child=serializers.CharField(), help_text="Невиконані умови.")
    problem = serializers.CharField(help_text="Чому вартість не пораховано.")
    total = Money(allow_null=True)
    fines = Money(allow_null=True)
    days_early = serializers.IntegerField(
        allow_null=True, help_text="За скільки днів до кінця місяця в середньому треба платити."
    )
    months = MonthCostSerializer(many=True)


class LeftOutMonthSerializer(serializers.Serializer):
    month = Month()
    reason = serializers.CharField()


class ComparisonSerializer(serializers.Serializer):
    error_percent = serializers.IntegerField()
    includes_distribution = serializers.BooleanField()
    offers = OfferCostSerializer(many=True, help_text="Спершу доступні, від найдешевшої.")
    left_out = serializers.SerializerMethodField()

    @extend_schema_field(LeftOutMonthSerializer(many=True))
    def get_left_out(self, found: Comparison) -> Any:
        rows = [{"month": month, "reason": reason} for month, reason in found.left_out.items()]
        return LeftOutMonthSerializer(rows, many=True).data


class ComparisonFilters(Input):
    error_percent = serializers.IntegerField(
        min_value=0,
        max_value=MAX_ERROR_PERCENT,
        default=DEFAULT_ERROR_PERCENT,
        help_text="Припущена похибка прогнозу.",
    )


def _visible(endpoint: Endpoint) -> list[OfferVersion]:
    """A token speaks for one company, whatever else its holder may see."""
    own = set(endpoint.contracts().values_list("subscriptions__offer", flat=True))
    versions = offers_visible_to(endpoint.token.user, today=endpoint.today)
    return [each for each in versions if not each.terms.confidential or each.offer_id in own]


class OfferList(ListEndpoint):
    serializer_class = CatalogueOfferSerializer

    @extend_schema(summary="Комерційні пропозиції", responses=CatalogueOfferSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.show_page(_visible(self))


class OfferPdf(Endpoint):
    serializer_class = CatalogueOfferSerializer

    @extend_schema(summary="Пропозиція в PDF", responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, code: str) -> FileResponse:
        return download_offer(offer_or_404(_visible(self), code))


class OfferComparison(Endpoint):
    serializer_class = ComparisonSerializer
    filters = ComparisonFilters

    @extend_schema(summary="Минулі місяці за кожною пропозицією")
    def get(self, request: Request, **path: Any) -> Response:
        offers = _visible(self)
        return self.show(
            compare_for_contract(self.contract, offers, today=self.today, **self.query)
        )
