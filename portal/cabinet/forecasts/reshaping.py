"""Editing a forecast as a plant thinks of it: last month again, or a shift more."""

from datetime import date
from typing import Any

from django import forms

from contracts.consumption import load_use
from contracts.outages import load_outage_masks
from contracts.suggestions import leave_out
from core.exact import WH_PER_KWH, round_to
from core.formats import MINUS, WEEKDAYS, format_date, format_month
from core.hours import DAY, Period, add_months, clock_hours, hours_in_day
from core.series import GAP, Series, blank
from offers.pricing.inputs import Plan
from portal.cabinet.forecasts.grid import GridDay
from portal.cabinet.forecasts.months import SiteMonth

DAY_KINDS = {"working": "робочі", "off": "вихідні", "all": "усі"} | {
    str(number): f"лише {name}" for number, name in enumerate(WEEKDAYS)
}
CLOCK = [(hour, f"{hour:02}:00") for hour in range(25)]


class SignedField(forms.DecimalField):
    widget = forms.TextInput

    def to_python(self, value: Any) -> Any:
        text = "".join(str(value or "").split())
        return super().to_python(text.replace(",", ".").replace(MINUS, "-"))


class ShiftForm(forms.Form):
    prefix = "shift"
    use_required_attribute = False

    days = forms.ChoiceField(label="Дні", choices=DAY_KINDS.items())
    first_day = forms.TypedChoiceField(label="З дати", coerce=date.fromisoformat)
    last_day = forms.TypedChoiceField(label="По дату", coerce=date.fromisoformat)
    start = forms.TypedChoiceField(label="З години", choices=CLOCK[:-1], coerce=int)
    end = forms.TypedChoiceField(label="До години", choices=CLOCK[1:], coerce=int)
    amount = SignedField(label="Додати", min_value=-(10**6), max_value=10**6, decimal_places=3)
    unit = forms.ChoiceField(label="Одиниця", choices={"kw": "кВт", "percent": "%"}.items())

    def __init__(self, page: SiteMonth, data: dict[str, Any] | None, *, is_sent: bool) -> None:
        """It shares a page with the forecast, so it is checked only after its own button."""
        days = page.window.period.clip(page.first_open_day, None).days()
        kept = {n: v for n in self.base_fields if (v := (data or {}).get(f"{self.prefix}-{n}"))}
        initial = {"last_day": str(page.window.period.last_day), "start": 8, "end": 16} | kept
        super().__init__(data if is_sent else None, initial=initial)
        fields: dict[str, Any] = self.fields
        for name in ("first_day", "last_day"):
            fields[name].choices = [(str(day), format_date(day)) for day in days]

    def clean(self) -> None:
        chosen = self.cleaned_data
        if chosen.get("first_day", date.min) > chosen.get("last_day", date.max):
            self.add_error("last_day", "Кінець не може бути раніше за початок.")
        if "start" in chosen and chosen["start"] == chosen.get("end"):
            self.add_error("end", "Оберіть іншу годину. Уся доба — з 00:00 до 24:00.")

    def covers(self, row: GridDay, hour: int) -> bool:
        """A night shift takes the evening and the early hours of each chosen date."""
        chosen = self.cleaned_data
        start, end = chosen["start"], chosen["end"]
        kinds = ("all", "working" if row.is_working else "off", str(row.day.weekday()))
        is_hour = start <= hour < end if start < end else not end <= hour < start
        is_day = chosen["days"] in kinds and chosen["first_day"] <= row.day <= chosen["last_day"]
        return bool(is_hour and is_day)

    def apply(self, wh: int) -> int:
        amount = self.cleaned_data["amount"]
        added = amount * WH_PER_KWH if self.cleaned_data["unit"] == "kw" else amount * wh / 100
        return max(wh + int(round_to(added, 0)), 0)


def copy_last_month(page: SiteMonth, *, by_hours: bool) -> tuple[Plan, str] | None:
    """Last month's forecast, or else what was metered, and the words for it."""
    month = add_months(page.month, -1)
    uses = load_use(page.supply.contract, [page.site], [month])[0].sites
    if not uses:
        return None
    (use,), name = uses, format_month(month)
    plan, total = use.plan if use.plan and use.plan.is_declared else None, use.total
    forecast, metered = f"прогноз на {name}", f"фактичне споживання за {name}"
    if not by_hours:
        if plan:
            return plan, forecast
        is_whole = total.actual_wh is not None and not total.is_partial
        return (Plan(total.actual_wh or 0), metered) if is_whole else None
    source, words = (plan.hours, forecast) if plan else (None, "")
    if source is None and use.imports is not None:
        reported = load_outage_masks([page.site.pk], month).get(page.site.pk)
        source, words = leave_out(use.imports, reported), metered
    hours = None if source is None else _match_days(page, source, use.period)
    if hours is None:
        return None
    return Plan(int(hours[page.window.period.hours].sum()), hours), words


def _match_days(page: SiteMonth, source: Series, period: Period) -> Series | None:
    """Each day takes a whole day of its kind: the same weekday, as near in the month as can be."""
    days = {day: source[Period(day, day + DAY).hours] for day in period.days()}
    whole = [day for day, own in days.items() if hours_in_day(day) == 24 and GAP not in own]
    if not whole:
        return None
    is_working = page.rules.timetable.calendar.is_working
    hours, clock = blank(page.month), clock_hours(page.month)
    for day in page.window.period.days():
        *_, twin = min(
            (
                is_working(d) != is_working(day),
                d.weekday() != day.weekday(),
                abs(d.day - day.day),
                d,
            )
            for d in whole
        )
        place = Period(day, day + DAY).hours
        hours[place] = days[twin][list(clock[place])]
    return hours
