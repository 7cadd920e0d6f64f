"""What can still change the bill: where the month is heading, and the hours' prices."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from billing.books.batch import read_book
from billing.projections.hour_prices import price_hours
from billing.projections.month import preview_advance
from billing.projections.outlook import Outlook, project_month
from billing.projections.remedy import find_remedy
from core.formats import format_date
from core.hours import month_of
from portal.api.base import Endpoint
from portal.api.fields import Day, DaySerializer, Input, Kwh, Money, Month, by_day


class RemedySerializer(serializers.Serializer):
    site_id = serializers.IntegerField()
    effective_date = serializers.DateField()
    total_kwh = Kwh()
    days = DaySerializer(many=True, allow_null=True, help_text="null, якщо досить total_kwh.")
    advance_change = Money(allow_null=True, help_text="Додатковий рахунок; мінус — зменшення.")
    total = Money(allow_null=True, help_text="Акт після коригування.")
    fine = Money(help_text="Штраф після коригування.")


class ProjectionSerializer(serializers.Serializer):
    month = Month()
    metered_until = serializers.DateField(allow_null=True)
    metered_kwh = Kwh(allow_null=True)
    projected_kwh = Kwh(allow_null=True, help_text="null, якщо дані обліку застарілі.")
    forecast_kwh = Kwh(allow_null=True, help_text="Чинний прогноз або оцінка постачальника.")
    band_low_kwh = Kwh(allow_null=True, help_text="Межі без штрафу для заявлених об’єктів.")
    band_high_kwh = Kwh(allow_null=True)
    total = Money(allow_null=True, help_text="Акт із ПДВ. Оцінка, а не рахунок.")
    set_off = Money(allow_null=True, help_text="Залік за відпуск у мережу.")
    prepaid = Money(allow_null=True)
    to_pay = Money(allow_null=True, help_text="Акт мінус залік і сплачене, без штрафу.")
    fine = Money(allow_null=True)
    correction_deadline = serializers.DateField(allow_null=True)
    correction = RemedySerializer(allow_null=True, help_text="Коригування, що зменшує штраф.")
    notes = serializers.ListField(child=serializers.CharField())


def _prices(**options: Any) -> serializers.ListField:
    price = serializers.DecimalField(max_digits=16, decimal_places=5, allow_null=True)
    return serializers.ListField(child=price, **options)


class PricesSerializer(serializers.Serializer):
    date = serializers.DateField()
    site_id = serializers.IntegerField()
    is_published = serializers.BooleanField()
    day_ahead = _prices(help_text="грн/кВт·год без ПДВ на кожну годину; null — ціни ще немає.")
    price = _prices(help_text="Скільки додає до акта ще одна кВт·год у цю годину, без ПДВ.")
    is_own_price = serializers.BooleanField(help_text="false: у price стоїть ціна РДН.")
    export_price = _prices(allow_null=True, help_text="Лише для активного споживача.")
    cheapest_hours = serializers.ListField(child=serializers.IntegerField(), help_text="Від 1.")
    dearest_hours = serializers.ListField(child=serializers.IntegerField())
    notes = serializers.ListField(child=serializers.CharField())


class PriceFilters(Input):
    date = Day(required=False, help_text="Без неї — сьогодні.")
    site_id = serializers.IntegerField(
        min_value=1, required=False, help_text="Без нього — перший об’єкт із погодинним обліком."
    )


class Projection(Endpoint):
    serializer_class = ProjectionSerializer

    @extend_schema(summary="Очікуваний підсумок поточного місяця")
    def get(self, request: Request, **path: Any) -> Response:
        outlook = project_month(read_book(self.contract, today=self.today))
        unknown = dict.fromkeys(ProjectionSerializer().fields) | {"month": month_of(self.today)}
        known = _describe(outlook) if outlook else {"notes": ["Цього місяця постачання немає."]}
        return self.show(unknown | known)


def _describe(outlook: Outlook) -> dict[str, Any]:
    bill, band = outlook.bill, outlook.band
    return {
        "metered_until": outlook.metered_until,
        "metered_kwh": outlook.metered_wh,
        "projected_kwh": outlook.projected_wh,
        "forecast_kwh": outlook.forecast_wh,
        "band_low_kwh": band and band.low_wh,
        "band_high_kwh": band and band.high_wh,
        **{
            name: bill and getattr(bill, name) for name in ("total", "set_off", "prepaid", "to_pay")
        },
        "fine": outlook.fine,
        "correction_deadline": min(outlook.correctable.values(), default=None),
        "correction": _describe_remedy(outlook),
        "notes": list(filter(None, [outlook.obstacle, *outlook.caveats])),
    }


def _describe_remedy(outlook: Outlook) -> dict[str, Any] | None:
    site = outlook.site_to_correct
    if site is None or (remedy := find_remedy(outlook, site)) is None:
        return None
    plan, after = remedy.plan, remedy.outlook
    advance = preview_advance(outlook.book, outlook.supply.month, plans={site.pk: plan})
    open_days = outlook.supply.period_of(site).clip(remedy.effective_date, None)
    return {
        "site_id": site.pk,
        "effective_date": remedy.effective_date,
        "total_kwh": plan.total_wh,
        "days": None if plan.hours is None else by_day(plan.hours, open_days),
        "advance_change": advance.change if advance and advance.is_issued else None,
        "total": after.bill and after.bill.total,
        "fine": after.fine,
    }


class Prices(Endpoint):
    serializer_class = PricesSerializer
    filters = PriceFilters

    @extend_schema(summary="Ціна кожної години доби за пропозицією договору")
    def get(self, request: Request, **path: Any) -> Response:
        day, site = self.query.get("date", self.today), None
        if "site_id" in self.query:
            site = get_object_or_404(self.contract.sites, pk=self.query["site_id"])
        found = price_hours(read_book(self.contract, today=self.today), day, site)
        if found is None:
            raise NotFound(f"{format_date(day)} постачання немає.", "not_supplied")
        exports = [hour.export_price for hour in found.hours]
        return self.show(
            {
                "date": day,
                "site_id": found.site.pk,
                "is_published": found.is_published,
                "day_ahead": [hour.day_ahead for hour in found.hours],
                "price": [hour.price for hour in found.hours],
                "is_own_price": found.is_own,
                "export_price": exports if found.has_export else None,
                "cheapest_hours": found.cheapest,
                "dearest_hours": found.dearest,
                "notes": found.notes,
            }
        )
