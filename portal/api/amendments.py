from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.functional import SimpleLazyObject
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.documents.limits import read_limits
from contracts.models import Amendment
from contracts.rules import load_rules
from contracts.supply import load_agreement
from lifecycle.amending.sheet import download_amendment
from portal.api.base import Endpoint, ListEndpoint
from portal.api.fields import Month


class ClauseSerializer(serializers.Serializer):
    valid_from = serializers.DateField()
    eic = serializers.CharField(allow_blank=True, help_text="Порожній — для всього договору.")
    parameter = serializers.CharField(help_text="Умова пропозиції, limit_sum, limit_kwh або end.")
    value = serializers.SerializerMethodField(
        help_text="Число, а для end — дата. Порожнє, якщо пропозиція не розкриває маржі."
    )

    def get_value(self, clause: Any) -> str:
        is_hidden = self.context["agreement"].hides(clause.parameter, clause.valid_from)
        return "" if is_hidden else str(clause.value)


class AmendmentSerializer(serializers.ModelSerializer):
    number = serializers.CharField(
        allow_blank=True, help_text="Порожній — початкова ціна, без PDF."
    )
    clauses = ClauseSerializer(many=True)

    class Meta:
        model = Amendment
        fields = ["id", "number", "signed_date", "ground", "clauses"]


class LimitSerializer(serializers.Serializer):
    name = serializers.CharField(help_text="limit_sum — гривні з ПДВ, limit_kwh — кВт·год.")
    limit = serializers.DecimalField(20, 3)
    used = serializers.DecimalField(20, 3)
    left = serializers.DecimalField(20, 3)
    runs_out_month = Month(allow_null=True, help_text="За нинішнього споживання.")


class AmendmentList(ListEndpoint):
    serializer_class = AmendmentSerializer

    def get_serializer_context(self) -> dict[str, Any]:
        agreement = SimpleLazyObject(lambda: load_agreement(self.contract, load_rules()))
        return super().get_serializer_context() | {"agreement": agreement}

    @extend_schema(summary="Додаткові угоди, від найдавнішої")
    def get(self, request: Request, **path: Any) -> Response:
        in_force = self.contract.amendments.filter(withdrawn_date=None)
        return self.show_page(sorted(in_force, key=lambda each: each.precedence))


class AmendmentPdf(Endpoint):
    @extend_schema(summary="Додаткова угода в PDF", responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, amendment_id: int, **path: Any) -> FileResponse:
        signed = self.contract.amendments.filter(withdrawn_date=None).exclude(number="")
        return download_amendment(get_object_or_404(signed, pk=amendment_id))


class LimitList(ListEndpoint):
    serializer_class = LimitSerializer

    @extend_schema(summary="Залишки суми й обсягу за договором")
    def get(self, request: Request, **path: Any) -> Response:
        found = read_limits([load_agreement(self.contract, load_rules())], today=self.today)
        return self.show_page(found.get(self.contract.pk, []))
