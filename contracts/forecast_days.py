"""Changing one day of an hourly forecast. It is still a new version of the whole month."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from contracts.forecasting import Submission, hours_in_force, submit_forecast
from contracts.models import Forecast, Site
from contracts.queries import forecast_in_force
from contracts.rules import Rules
from contracts.windows import Window
from core import series
from core.hours import DAY, Period


@transaction.atomic
def change_day(
    sender: Submission, day: date, hours: Sequence[int], *, window: Window, rules: Rules
) -> tuple[Forecast, bool]:
    """`sender` has no volumes. After the forecast's deadline, it makes a correction."""
    site, today = sender.site, sender.received_date
    if day not in window.period:
        raise ValidationError("У цей день постачання на об’єкт немає.", code="not_supplied")
    # Locked before the other days are read, so that two changes at once both stay.
    Site.objects.select_for_update(no_key=True).get(pk=site.pk)
    versions = list(site.forecasts.filter(month=sender.month))
    pending = next((each for each in versions if each.status in Forecast.PENDING), None)
    base = pending or forecast_in_force(versions)
    if base is None or base.hours is None:
        message = "Погодинного прогнозу на цей місяць ще немає: спершу надішліть усі його дні."
        raise ValidationError(message, code="no_hours")
    month = series.blank(sender.month)
    month[window.period.hours] = hours_in_force(site, window.period, base, rules)
    month[Period(day, day + DAY).hours] = hours
    effective = None
    if not window.takes_forecast(today) and window.correction_deadline:
        # A correction that still waits is withdrawn by this one, which takes over its days.
        since = pending.effective_date if pending and pending.effective_date else day
        effective = min(day, max(since, window.earliest_effective_date(today)))
    return submit_forecast(replace(sender, hours=month, effective_date=effective), rules=rules)
