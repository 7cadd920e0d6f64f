from functools import partial
from typing import Any, cast

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelect
from django.http import HttpRequest
from django.utils import timezone

from contracts.admin.search import BY_SITE
from contracts.forecasting import Submission, decide_correction, submit_forecast
from contracts.models import Forecast, ForecastPdf, Site, User
from core.admin_tools import DayField, KwhField, MonthField, Operation, ReadOnlyAdmin, ReasonForm


class LetterForm(forms.Form):
    site = forms.ModelChoiceField(
        Site.objects.all(),
        label="Об’єкт",
        widget=AutocompleteSelect(Forecast._meta.get_field("site"), admin.site),
    )
    month = MonthField(label="Місяць")
    total_wh = KwhField(
        label="Обсяг на місяць, кВт·год", help_text="Погодинний прогноз завантажують файлом."
    )
    received_date = DayField(label="Отримано", initial=timezone.localdate)
    effective_date = DayField(
        label="Коригування діє з",
        help_text="Лише для коригування.",
        required=False,
    )
    late_reason = forms.CharField(
        label="Чому прийнято після строку", required=False, widget=forms.Textarea({"rows": 3})
    )


def _enter(request: HttpRequest, _: None, data: dict[str, Any]) -> Forecast:
    user = cast("User", request.user)
    return submit_forecast(Submission(source=Forecast.Source.LETTER, user=user, **data))[0]


def _decide(
    request: HttpRequest, row: Forecast, data: dict[str, Any], *, approve: bool
) -> Forecast:
    user, note = cast("User", request.user), data.get("reason", "")
    return decide_correction(row, approve=approve, note=note, user=user, today=timezone.localdate())


def _awaits_staff(forecast: Forecast) -> bool:
    return forecast.status == Forecast.Status.AWAITING_APPROVAL


@admin.register(Forecast)
class ForecastAdmin(ReadOnlyAdmin):
    list_display = ("month", "site", "version", "total_wh", "source", "received_date", "status")
    list_filter = ("status", "source")
    list_select_related = ("site",)
    search_fields = BY_SITE
    add_operation = Operation(
        name="add",
        title="Внести прогноз",
        form=LetterForm,
        perform=_enter,
        done="Прогноз внесено.",
        permission="add",
    )
    operations = (
        Operation(
            name="approve",
            title="Погодити коригування",
            perform=partial(_decide, approve=True),
            done="Коригування погоджено.",
            applies_to=_awaits_staff,
        ),
        Operation(
            name="reject",
            title="Відхилити коригування",
            form=ReasonForm,
            perform=partial(_decide, approve=False),
            done="Коригування відхилено.",
            applies_to=_awaits_staff,
        ),
    )


@admin.register(ForecastPdf)
class ForecastPdfAdmin(ReadOnlyAdmin):
    """Its digest tells whether a receipt that a consumer shows is the one that was sent."""

    list_display = ("__str__", "forecast", "sha256")
    list_select_related = ("forecast",)
    search_fields = ("=sha256", "forecast__site__eic")
    fields = ("forecast", "sha256")
