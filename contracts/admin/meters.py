from functools import partial
from typing import Any, cast

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils import timezone

from contracts.admin.search import BY_SITE
from contracts.meters import operations
from contracts.meters.fields import DialField, DigitsField, MultiplierField
from contracts.meters.logbook import Logbook, is_read_on
from contracts.meters.queries import compare_months
from contracts.models import Meter, MeterReading, Site, User
from core.admin_tools import DayField, Operation, ReadOnlyAdmin, ReasonForm
from core.admin_tools.fields import ParsedField
from core.formats import format_number
from tables import identifiers


class ReadingForm(forms.Form):
    eic = ParsedField(identifiers.eic, label="EIC-код об’єкта")
    meter = forms.CharField(label="Номер лічильника", max_length=40)
    day = DayField(label="Дата")
    value = DialField(label="Показ")
    is_final = forms.BooleanField(label="Лічильник знято, це його останній показ", required=False)
    multiplier = MultiplierField(required=False)
    digits = DigitsField()
    is_confirmed = forms.BooleanField(label="Прийняти, навіть якщо обсяг незвичний", required=False)


class MeterForm(ReasonForm):
    multiplier = MultiplierField()
    digits = DigitsField()
    field_order = ("multiplier", "digits")


def _acting(request: HttpRequest) -> dict[str, Any]:
    return {"user": request.user, "today": timezone.localdate()}


def _enter(request: HttpRequest, row: None, data: dict[str, Any]) -> MeterReading:
    eic, day, is_confirmed = data["eic"], data["day"], data["is_confirmed"]
    named = Site.objects.filter(eic=eic).select_related("contract").order_by("pk")
    if not (sites := [site for site in named if is_read_on(site, day)] or list(named[:1])):
        raise ValidationError({"eic": "Об’єкта з таким кодом немає в жодному договорі."})
    entry = operations.Entry(
        *(data[n] for n in ("meter", "value", "multiplier", "digits", "is_final"))
    )
    sent = [
        operations.send_readings(
            site, day, [entry], is_confirmed=is_confirmed, by_staff=True, **_acting(request)
        )[0]
        for site in sites
    ]
    return sent[-1][0]


def _decide(request: HttpRequest, row: MeterReading, data: dict[str, Any], *, accept: bool) -> Any:
    note = data.get("reason", "")
    return operations.decide_reading(row, accept=accept, note=note, **_acting(request))


def _withdraw(request: HttpRequest, row: MeterReading, data: dict[str, Any]) -> MeterReading:
    return operations.withdraw_reading(row, by_staff=True, note=data["reason"], **_acting(request))


def _correct(request: HttpRequest, meter: Meter, data: dict[str, Any]) -> None:
    user = cast("User", request.user)
    operations.correct_meter(meter, multiplier=data["multiplier"], digits=data["digits"], user=user)


def _is_waiting(reading: MeterReading) -> bool:
    return reading.status == MeterReading.Status.WAITING


def _tabulate_months(site: Site) -> str:
    months = compare_months(Logbook([site]), site)
    return render_to_string("admin/read_months.html", {"months": months})


@admin.register(MeterReading)
class MeterReadingAdmin(ReadOnlyAdmin):
    list_display = ("date", "site", "meter", "figure", "is_from_consumer", "status")
    list_filter = ("status", "is_from_consumer")
    list_select_related = ("meter__site",)
    ordering = ("-pk",)
    search_fields = ("meter__number", *(f"meter__{name}" for name in BY_SITE))
    fields = (
        *("site", "meter", "date", "figure", "is_final", "doubt", "status", "decision_note"),
        *("is_from_consumer", "submitted_by", "created_at", "months"),
    )
    add_operation = Operation(
        name="add",
        title="Внести показ",
        form=ReadingForm,
        perform=_enter,
        done="Показ внесено.",
        permission="add",
    )
    operations = (
        Operation(
            name="accept",
            title="Прийняти показ",
            perform=partial(_decide, accept=True),
            done="Показ прийнято.",
            applies_to=_is_waiting,
        ),
        Operation(
            name="refuse",
            title="Відхилити показ",
            form=ReasonForm,
            perform=partial(_decide, accept=False),
            done="Показ відхилено.",
            applies_to=_is_waiting,
        ),
        Operation(
            name="withdraw",
            title="Скасувати показ",
            form=ReasonForm,
            perform=_withdraw,
            done="Показ скасовано.",
            applies_to=lambda reading: reading.status == MeterReading.Status.ACCEPTED,
        ),
    )

    @admin.display(description="об’єкт")
    def site(self, reading: MeterReading) -> str:
        return str(reading.meter.site)

    @admin.display(description="показ")
    def figure(self, reading: MeterReading) -> str:
        return format_number(reading.value)

    @admin.display(description="обсяги об’єкта")
    def months(self, reading: MeterReading) -> str:
        return _tabulate_months(reading.meter.site)


@admin.register(Meter)
class MeterAdmin(ReadOnlyAdmin):
    list_display = ("number", "site", "factor", "digits")
    list_select_related = ("site",)
    search_fields = ("number", *BY_SITE)
    fields = ("site", "number", "factor", "digits", "months")
    operations = (
        Operation(
            name="correct",
            title="Виправити коефіцієнт або розрядність",
            form=MeterForm,
            perform=_correct,
            initial=lambda meter: {"multiplier": meter.multiplier, "digits": meter.digits},
            warnings=lambda meter: [
                "Усі місяці за показами цього лічильника буде перераховано.",
                "Якщо замінили трансформатори, зніміть його і внесіть під новим номером: 0451/2.",
            ],
        ),
    )

    @admin.display(description="розрахунковий коефіцієнт")
    def factor(self, meter: Meter) -> str:
        return format_number(meter.multiplier)

    @admin.display(description="обсяги об’єкта")
    def months(self, meter: Meter) -> str:
        return _tabulate_months(meter.site)
