from datetime import date
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail, NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from contracts.access import Action
from contracts.chain_forecasts import ChainMonth, Entry, SitesRefused
from contracts.importers.chain_file import submit_file
from contracts.models import Forecast, Site
from contracts.rules import load_rules
from contracts.supply import load_agreement
from core.formats import format_month
from portal.api.base import Endpoint
from portal.api.errors import Conflict, Refused
from portal.api.fields import BoundedList, Day, Input, Kwh
from portal.api.forecasts import ForecastInput, ForecastReceiptSerializer, as_series
from portal.api.parsers import WITH_FILES
from tables.problems import FileRefused

MAX_SITES = 2000


class SiteForecastInput(ForecastInput):
    eic = serializers.CharField(max_length=16)


class ChainInput(Input):
    sites = BoundedList(
        child=SiteForecastInput(), max_length=MAX_SITES, allow_empty=False, required=False
    )
    total_kwh = Kwh(source="total_wh", required=False, help_text="Буде розподілено між об’єктами.")
    file = serializers.FileField(required=False, help_text="Лише в multipart/form-data.")
    effective_date = Day(required=False, help_text="З цією датою це коригування.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs.keys() - {"effective_date"}) != 1:
            message = "Надішліть щось одне: sites, total_kwh або file."
            raise serializers.ValidationError(message, "one_of")
        return attrs


class ChainReceiptSerializer(serializers.Serializer):
    forecasts = ForecastReceiptSerializer(many=True)


class ChainForecasts(Endpoint):
    for_branches = True
    serializer_class = ChainReceiptSerializer
    parser_classes = WITH_FILES
    writes = Action.FORECAST

    @extend_schema(
        summary="Подати прогнози багатьох об’єктів: усі або жодного",
        description="Де пропозиція вимагає годин, місячний обсяг об’єкта буде рознесено за ними.",
        request=ChainInput,
        responses={200: ChainReceiptSerializer, 201: ChainReceiptSerializer},
    )
    def post(self, request: Request, month: date, **path: Any) -> Response:
        sent, rules = self.body(ChainInput), load_rules()
        if not (supply := load_agreement(self.contract, rules).supply(month)):
            raise NotFound(f"За {format_month(month)} постачання немає.", "not_supplied")
        chain = ChainMonth(supply, set(self.sites.values_list("pk", flat=True)), rules, self.today)
        sender: dict[str, Any] = {
            "effective_date": sent.get("effective_date"),
            "source": Forecast.Source.API,
            "user": self.token.user,
            "allows_doubts": True,  # They come back as warnings.
        }
        entries = _read_entries(chain, sent.get("sites", ()))
        places = {site: f"sites.{index}" for index, site in enumerate(entries)}
        if "total_wh" in sent:
            entries = {site: Entry(wh) for site, wh in chain.spread_total(sent["total_wh"]).items()}
        try:
            if file := sent.get("file"):
                stored = submit_file(chain, file.file, name=file.name, **sender)
            else:
                stored = chain.submit(entries, **sender)
        except FileRefused as refusal:
            raise Refused({"file": list(map(str, refusal.problems))}, "bad_file") from None
        except SitesRefused as refusal:
            errors: dict[str, list[ErrorDetail]] = {}
            for site, error in refusal.errors.items():
                detail = ErrorDetail(f"Об’єкт {site.eic}: {error.message}", error.code)
                errors.setdefault(places.get(site, "total_kwh"), []).append(detail)
            is_conflict = all(error.code == "conflict" for error in refusal.errors.values())
            raise (Conflict if is_conflict else Refused)(errors) from None
        status = 201 if any(is_new for _, is_new in stored) else 200
        return self.show({"forecasts": [forecast for forecast, _ in stored]}, status=status)


def _read_entries(chain: ChainMonth, sent: list[dict[str, Any]]) -> dict[Site, Entry]:
    entries: dict[Site, Entry] = {}
    for index, own in enumerate(sent):
        site, place = chain.by_eic.get(own["eic"]), f"sites.{index}."
        if site is None:
            message = "Серед ваших об’єктів за цим договором у цьому місяці такого немає."
            raise serializers.ValidationError({f"{place}eic": message}, "not_found")
        if site in entries:
            raise serializers.ValidationError({f"{place}eic": "Об’єкт повторюється."}, "repeated")
        hours = as_series(own["days"], chain.supply.month, place) if "days" in own else None
        entries[site] = Entry(own.get("total_wh"), hours, own.get("seen_version"))
    return entries
