from functools import cached_property
from typing import Any

from django.http import FileResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.reports.periods import year_so_far
from billing.reports.reconciliation import Reconciliation, reconcile
from billing.reports.reconciliation_files import download
from portal.api.account import StatementRowSerializer
from portal.api.base import Endpoint
from portal.api.documents import XLSX
from portal.api.fields import Day, Input, Money


class ReconciliationSectionSerializer(serializers.Serializer):
    account = serializers.CharField(
        source="statement.purse", help_text="energy, sanctions або payable (відпущена енергія)."
    )
    title = serializers.CharField()
    opening = Money(source="statement.opening", help_text="Додатне — на користь споживача.")
    debit = Money(source="statement.debit")
    credit = Money(source="statement.credit")
    closing = Money(source="statement.closing")
    conclusion = serializers.CharField()
    rows = StatementRowSerializer(source="statement.rows", many=True)


class ReconciliationSerializer(serializers.Serializer):
    date_from = serializers.DateField(source="first_day")
    date_to = serializers.DateField(source="last_day")
    sections = ReconciliationSectionSerializer(many=True)


class ReconciliationFilters(Input):
    date_from = Day(required=False, help_text="Без неї — від початку року.")
    date_to = Day(required=False, help_text="Включно, не пізніше за сьогодні.")


class ReconciliationEndpoint(Endpoint):
    serializer_class = ReconciliationSerializer
    filters = ReconciliationFilters

    @cached_property
    def act(self) -> Reconciliation:
        new_year, last = year_so_far(self.query.get("date_to", self.today))
        first = self.query.get("date_from", new_year)
        return reconcile(self.contract, first_day=first, last_day=last, today=self.today)


class Figures(ReconciliationEndpoint):
    @extend_schema(summary="Акт звіряння за період")
    def get(self, request: Request, **path: Any) -> Response:
        return self.show(self.act)


class Pdf(ReconciliationEndpoint):
    @extend_schema(summary="Акт звіряння в PDF", responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, **path: Any) -> FileResponse:
        return download(self.act, "pdf")


class Workbook(ReconciliationEndpoint):
    @extend_schema(summary="Акт звіряння в XLSX", responses={(200, XLSX): bytes})
    def get(self, request: Request, **path: Any) -> FileResponse:
        response = download(self.act, "xlsx")
        response["Content-Type"] = XLSX
        return response
