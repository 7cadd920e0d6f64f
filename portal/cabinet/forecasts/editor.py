"""The forecast form and its buttons. Only `submit` stores anything."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile

from billing.projections.remedy import find_remedy
from contracts.forecast_doubts import doubt_forecast
from contracts.forecasting import Submission, hourly_limit_wh, submit_forecast
from contracts.models import Forecast, User
from contracts.suggestions import suggest_forecast
from core.admin_tools import DayField, KwhField
from core.formats import format_date, format_kwh
from core.series import GAP
from offers.pricing.inputs import Plan
from portal.cabinet.forecasts.files import read_paste, read_upload
from portal.cabinet.forecasts.grid import Grid
from portal.cabinet.forecasts.months import SiteMonth
from portal.cabinet.forecasts.reshaping import ShiftForm, copy_last_month
from tables.matrix import HourCell
from tables.problems import FileRefused, Problem

NOT_SENT_YET = "Перевірте обсяги й подайте їх."

Reader = Callable[[], tuple[list[HourCell], list[Problem]]]


class ForecastForm(forms.Form):
    # Optional, so that a forecast which missed its deadline is refused, not made a correction.
    effective_date = DayField(label="Діє з", required=False)
    total = KwhField(label="Обсяг на місяць, кВт·год", help_text="Наприклад: 12 500 або 840,5")
    seen_version = forms.IntegerField(widget=forms.HiddenInput)
    use_required_attribute = False

    def __init__(self, page: SiteMonth, data: dict[str, Any] | None, *, by_hours: bool) -> None:
        latest = page.pending or page.current
        initial = {"total": latest and latest.total_wh, "seen_version": page.latest_version}
        super().__init__(data, initial=initial)
        effective = self.fields["effective_date"]
        effective.widget = forms.HiddenInput()
        if page.takes_correction:
            days = page.window.period.clip(page.first_open_day, None).days()
            effective.widget = forms.Select(choices=[(str(d), format_date(d)) for d in days])
            self.fields["total"].help_text = "Новий обсяг на весь місяць, а не різниця."
        if by_hours:
            del self.fields["total"]


class Editor:
    def __init__(self, page: SiteMonth, data: dict[str, Any] | None, *, by: str = "") -> None:
        self.page, self._data = page, data or {}
        by_hours, latest = _is_by_hours(page, self._data, by), page.pending or page.current
        self.form = ForecastForm(page, data, by_hours=by_hours)
        self.shift = ShiftForm(page, data, is_sent=self._data.get("do") == "shift")
        self.notes: list[tuple[str, str]] = []  # a tone and a sentence
        self.doubt: tuple[int, str] | None = None  # a total that awaits confirmation, and why
        self.rival: Forecast | None = None  # what a colleague sent meanwhile
        self.grid: Grid | None = None
        self.form.is_valid()
        if by_hours:
            first_open_day = max(self._effective_date or date.min, page.first_open_day)
            self.grid = Grid(page, first_open_day=first_open_day)
            if data is None:
                self.grid.take_hours(page.hours_of(latest))
            else:
                self.grid.take_typed(data)

    @property
    def spreads_earlier_days(self) -> bool:
        """Whether a correction by hours would fix even hours on the days that it cannot change."""
        current = self.page.current
        is_monthly = current is not None and current.hours is None and self.page.may_choose_hours
        return bool(self.grid and is_monthly and self.grid.days[0].is_locked)

    @property
    def _effective_date(self) -> date | None:
        return self.form.cleaned_data.get("effective_date") if self.form.is_bound else None

    def list_floors(self) -> list[tuple[date, int, bool]]:
        """Each day that a correction may start on, its least total, and whether it is chosen."""
        page = self.page
        days = page.window.period.clip(page.first_open_day, None).days()
        chosen = self._effective_date if self._effective_date in days else page.first_open_day
        return [(day, page.floors[day], day == chosen) for day in days]

    def plan(self) -> Plan | None:
        """What the form now holds, if that is a whole forecast and not below the floor."""
        plan, effective = self._read_plan(), self._effective_date
        least_wh = self.page.floors.get(effective, 0) if effective else 0
        return plan if plan and plan.total_wh >= least_wh else None

    def _read_plan(self) -> Plan | None:
        period = self.page.window.period
        if self.grid:
            hours = self.grid.read(required=False)
            if hours is None or hours[period.hours].min() == GAP:
                return None
            return Plan(int(hours[period.hours].sum()), hours, True)
        values = self.form.cleaned_data if self.form.is_bound else self.form.initial
        most = hourly_limit_wh(self.page.site) * (period.hours.stop - period.hours.start)
        total = values.get("total")
        return None if total is None or total > most else Plan(total, None, True)

    def suggest(self) -> None:
        page = self.page
        found = suggest_forecast(page.site, page.window.period, rules=page.rules, today=page.today)
        if found is None:
            self.notes.append(("warning", "Для підказки ще замало історії споживання об’єкта."))
            return
        self._take_plan(Plan(found.total_wh, found.hours))
        self.notes.append(("info", f"{found.basis} {found.accuracy} {NOT_SENT_YET}"))

    def copy(self) -> None:
        if (found := copy_last_month(self.page, by_hours=bool(self.grid))) is None:
            self.notes.append(("warning", "За минулий місяць немає ні прогнозу, ні даних обліку."))
            return
        plan, source = found
        self._take_plan(plan)
        matched = ", за днями тижня" if self.grid else ""
        self.notes.append(("info", f"Скопійовано {source}{matched}. {NOT_SENT_YET}"))

    def avoid_fine(self) -> None:
        page = self.page
        remedy = find_remedy(page.outlook, page.site) if page.outlook else None
        if remedy is None:
            self.notes.append(("warning", "Коригування цього об’єкта штрафу не зменшить."))
            return
        by_hours = remedy.plan.hours is not None
        self.grid = Grid(page, first_open_day=remedy.effective_date) if by_hours else None
        self._take_plan(remedy.plan, effective_date=str(remedy.effective_date))
        self.notes.append(("info", f"Підставлено очікуване споживання. {NOT_SENT_YET}"))

    def _take_plan(self, plan: Plan, **fields: str) -> None:
        self._data = {**self._data, "total": format_kwh(plan.total_wh), **fields}
        self.form = ForecastForm(self.page, self._data, by_hours=bool(self.grid))
        self.form.is_valid()
        if self.grid and plan.hours is not None:
            self.grid.take_hours(plan.hours)

    def add_shift(self) -> None:
        if self.grid and self.shift.is_valid():
            self.grid.read(required=False)
            if count := self.grid.change(self.shift.covers, self.shift.apply):
                self.notes.append(("info", f"Змінено годин: {count}. {NOT_SENT_YET}"))
            else:
                self.notes.append(("warning", "За цими умовами жодна година не змінилася."))

    def fill(self) -> None:
        if self.grid and (days := self.grid.fill_from_typical()):
            self.notes.append(("info", f"Заповнено днів: {days}. {NOT_SENT_YET}"))
        elif self.grid and not self.grid.errors:
            self.notes.append(("warning", "Спершу введіть години типового дня."))

    def upload(self, file: "UploadedFile[Any] | None") -> None:
        if not (file and file.file and self.grid):
            self.notes.append(("warning", "Виберіть файл XLSX або CSV."))
            return
        read = partial(read_upload, file.file, name=str(file.name), month=self.page.month)
        if self._take_table(read, self.grid, "Файл не прочитано", "З файлу перенесено"):
            self.grid.read(required=True)  # A file is meant to be whole; a paste may be a part.

    def paste(self, text: str) -> None:
        if self.grid:
            read = partial(read_paste, text, month=self.page.month)
            self._take_table(read, self.grid, "Не вставлено", "За датами вставлено")

    def _take_table(self, read: Reader, grid: Grid, refused: str, taken: str) -> int:
        """Gives the number of days taken."""
        try:
            hours, warnings = read()
        except FileRefused as refusal:
            self.notes.append(("danger", f"{refused}, таблиця не змінилася.\n{refusal}"))
            return 0
        if days := grid.take_file(hours):
            self.notes.append(("info", f"{taken} днів: {days}. {NOT_SENT_YET}"))
        if closed := len({hour.day for hour in hours}) - days:
            self.notes.append(("warning", f"Пропущено днів, які не можна змінити: {closed}."))
        if warnings:
            self.notes.append(("warning", "\n".join(map(str, warnings))))
        return days

    def submit(self, user: User) -> Forecast | None:
        hours = self.grid.read(required=True) if self.grid else None
        if self.form.errors or (self.grid and hours is None):
            return None
        plan = self.plan()
        doubt = plan and doubt_forecast(self.page.site, self.page.window.period, plan)
        # The tick carries the total, so that it does not cover another figure typed after it.
        if plan and doubt and self._data.get("confirmed") != str(plan.total_wh):
            self.doubt = plan.total_wh, doubt
            return None
        submission = Submission(
            site=self.page.site,
            month=self.page.month,
            received_date=self.page.today,
            source=Forecast.Source.CABINET,
            total_wh=self.form.cleaned_data.get("total"),
            hours=hours,
            effective_date=self._effective_date,
            seen_version=self.form.cleaned_data["seen_version"],
            user=user,
        )
        try:
            return submit_forecast(submission, rules=self.page.rules)[0]
        except ValidationError as error:
            self._show_refusal(error)
            return None

    def _show_refusal(self, error: ValidationError) -> None:
        is_of_total = error.code in ("absurd", "below_floor") and not self.grid
        self.form.add_error("total" if is_of_total else None, error)
        if error.code == "late" and self.page.takes_correction:
            self.notes.append(("info", "Ці обсяги ще можна подати як коригування."))
        if error.code == "conflict":
            versions = self.page.site.forecasts.filter(month=self.page.month)
            self.rival = versions.order_by("version").last()
            # The page now shows the colleague's version, so sending again replaces it knowingly.
            seen = self.rival.version if self.rival else 0
            self.form.data = {**self.form.data, "seen_version": seen}
            if self.grid:
                self.grid.compare_with(self.page.hours_of(self.rival))


def _is_by_hours(page: SiteMonth, data: dict[str, Any], by: str) -> bool:
    """A form that is sent stays as it was. A new one is as asked for, or as the last version."""
    if not page.may_choose_hours:
        return page.window.asks_hours
    if data:
        return any(name.startswith("h-") for name in data)
    latest = page.pending or page.current
    return by == "hours" if by else latest is not None and latest.hours is not None
