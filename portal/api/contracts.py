from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from contracts.access import Action, may
from contracts.models import ApiToken, Consumer, Contract, Site, Subscription
from contracts.site_search import search_sites
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import Kwh, ListFilters

WRITES = (Action.FORECAST, Action.REPORT_METER, Action.REVIEW_DOCUMENTS, Action.SIGN)


class ConsumerSerializer(serializers.ModelSerializer):
    class Meta:
        model = Consumer
        fields = ["name", "edrpou", "tax_status"]


class TokenSerializer(serializers.ModelSerializer):
    user = serializers.EmailField(source="user.email")
    role = serializers.CharField(source="membership.role")
    branch = serializers.CharField(
        source="membership.branch", allow_blank=True, help_text="Порожньо — уся компанія."
    )
    consumer = ConsumerSerializer()
    actions = serializers.SerializerMethodField(help_text="Що цей токен може зараз.")

    class Meta:
        model = ApiToken
        fields = [
            "name",
            "is_read_only",
            "expiry_date",
            "user",
            "role",
            "branch",
            "consumer",
            "actions",
        ]

    def get_actions(self, token: ApiToken) -> list[str]:
        offered = [Action.VIEW] if token.is_read_only else [Action.VIEW, *WRITES]
        return [action for action in offered if may(token.membership, action)]


class SubscriptionSerializer(serializers.ModelSerializer):
    offer = serializers.CharField(source="offer.code")

    class Meta:
        model = Subscription
        fields = ["offer", "start_date", "distribution", "transmission"]


class ContractSerializer(serializers.ModelSerializer):
    consumer = ConsumerSerializer()
    offers = serializers.SerializerMethodField(help_text="Кожна діє до початку наступної.")

    class Meta:
        model = Contract
        fields = [
            *("id", "number", "printed_number", "signed_date", "category", "tender_id"),
            *("start_date", "end_date", "consumer", "offers"),
        ]

    @extend_schema_field(SubscriptionSerializer(many=True))
    def get_offers(self, contract: Contract) -> Any:
        if self.context["request"].auth.membership.branch:
            return []
        in_order = sorted(contract.subscriptions.all(), key=lambda each: each.start_date)
        return SubscriptionSerializer(in_order, many=True).data


class SiteSerializer(serializers.ModelSerializer):
    expected_kwh = Kwh(source="expected_wh", help_text="На місяць, за договором.")

    class Meta:
        model = Site
        fields = [
            *("id", "eic", "address", "region", "group", "operator", "voltage_class"),
            *("power_kw", "expected_kwh", "is_storage", "start_date", "end_date"),
            *("name", "branch", "distribution"),
        ]

    def to_representation(self, instance: Site) -> dict[str, Any]:
        return super().to_representation(instance.as_of(self.context["today"]))


class SiteFilters(ListFilters):
    eic = serializers.CharField(max_length=16, required=False)
    branch = serializers.CharField(max_length=100, required=False)
    search = serializers.CharField(
        max_length=200, required=False, help_text="Слова з назви, адреси, філії або EIC-коду."
    )


class Me(Endpoint):
    for_branches = True
    serializer_class = TokenSerializer

    @extend_schema(summary="Чий це токен і що він може")
    def get(self, request: Request) -> Response:
        return self.show(self.token)


class WithOffers(Endpoint):
    serializer_class = ContractSerializer

    def contracts(self) -> QuerySet[Contract]:
        return super().contracts().prefetch_related("subscriptions__offer")


class ContractList(WithOffers, ListEndpoint):
    for_branches = True

    @extend_schema(summary="Договори компанії")
    def get(self, request: Request) -> Response:
        return self.show_page(self.contracts().order_by("number"))


class ContractDetail(WithOffers):
    @extend_schema(summary="Договір і його комерційні пропозиції")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show(self.contract)


class SiteList(ListEndpoint):
    for_branches = True
    serializer_class = SiteSerializer
    filters = SiteFilters

    @extend_schema(summary="Об’єкти за договором")
    def get(self, request: Request, **path: Any) -> Response:
        words = self.query.pop("search", "")
        return self.show_page(search_sites(self.sites.filter(**self.query), words))


class SiteDetail(Endpoint):
    for_branches = True
    serializer_class = SiteSerializer

    @extend_schema(summary="Об’єкт")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show(self.site)
