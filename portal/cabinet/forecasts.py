from dataclasses import dataclass
from datetime import date

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone

from contracts.access import Action
from contracts.forecasting import Submission, submit_forecast
from contracts.models import Contract, Forecast, Site
from contracts.queries import forecast_in_force
from contracts.rules import load_rules
from contracts.supply import Agreement, load_agreement
from contracts.windows import Window, window_of
from market.formats import format_kwh, format_month
from market.hours import add_months, month_of
from portal.cabinet.fields import KwhField
from portal.cabinet.guard import CabinetRequest, contract_page

MONTHS_SHOWN = 3


@dataclass(frozen=True)
class SiteMonth:
    site: Site
    month: date
    window: Window
    is_open: bool
    versions: list[Forecast]

    @property
    def current(self) -> Forecast | None:
        return forecast_in_force(self.versions)

    @property
    def latest_version(self) -> int:
        return max((forecast.version for forecast in self.versions), default=0)


class MonthlyForm(forms.Form):
    total = KwhField(label="Обсяг на місяць, кВт·год", help_text="Наприклад: 12 500 або 840,5")
    seen_version = forms.IntegerField(widget=forms.HiddenInput)


def site_months(agreement: Agreement, month: date, today: date) -> list[SiteMonth]:
    supply = agreement.supply(month)
    if supply is None:
        return []
    versions = list(Forecast.objects.filter(site__in=supply.sites, month=month))
    rows = []
    for site in supply.sites:
        window = window_of(site, supply, agreement.rules.timetable)
        own = [forecast for forecast in versions if forecast.site_id == site.pk]
        rows.append(SiteMonth(site, month, window, window.takes_forecast(today), own))
    return rows


@contract_page()
def forecasts(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, agreement = timezone.localdate(), load_agreement(contract, load_rules())
    months = [add_months(month_of(today), ahead) for ahead in range(MONTHS_SHOWN)]
    rows = [row for month in months for row in site_months(agreement, month, today)]
    rows.sort(key=lambda row: not row.is_open)
    return render(request, "cabinet/forecasts.html", {"rows": rows, "today": today})


@contract_page(reads=Action.FORECAST, writes=Action.FORECAST)
def forecast(
    request: CabinetRequest, contract: Contract, month: date, site_id: int
) -> HttpResponse:
    today = timezone.localdate()
    rows = site_months(load_agreement(contract, load_rules()), month, today)
    row = next((row for row in rows if row.site.pk == site_id), None)
    if row is None:
        raise Http404
    initial = {"total": row.current and row.current.total_wh, "seen_version": row.latest_version}
    form = MonthlyForm(request.POST.dict() if request.method == "POST" else None, initial=initial)
    if form.is_valid() and (stored := _submit(request, form, row, today)):
        messages.success(request, _receipt(stored))
        return redirect("cabinet:forecasts", contract.pk)
    return render(request, "cabinet/forecast.html", {"row": row, "form": form, "today": today})


def _submit(
    request: CabinetRequest, form: MonthlyForm, row: SiteMonth, today: date
) -> Forecast | None:
    submission = Submission(
        site=row.site,
        month=row.month,
        received_date=today,
        source=Forecast.Source.CABINET,
        total_wh=form.cleaned_data["total"],
        seen_version=form.cleaned_data["seen_version"],
        user=request.user,
    )
    try:
        return submit_forecast(submission)[0]
    except ValidationError as error:
        form.add_error("total" if error.code == "absurd" else None, error)
        # The page now shows the colleague's version, so sending again replaces it knowingly.
        form.data = {**form.data, "seen_version": row.latest_version}
        return None


def _receipt(stored: Forecast) -> str:
    return (
        f"Прогноз на {format_month(stored.month)} прийнято"
        f" {timezone.localtime(stored.created_at):%d.%m.%Y о %H:%M}:"
        f" {format_kwh(stored.total_wh)} кВт·год."
    )


urlpatterns = [
    path("forecasts/", forecasts, name="forecasts"),
    path("forecasts/<month:month>/<int:site_id>/", forecast, name="forecast"),
]
