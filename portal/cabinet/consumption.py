"""«Споживання»: a contract's or one site's months, days and hours."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils import timezone

from billing.books.batch import read_book
from billing.projections.month import month_so_far
from contracts.consumption import MonthUse, latest_metered_month, load_use
from contracts.models import Contract, Site
from core.admin_tools import DayField
from core.formats import format_date, format_month
from core.hours import DAY, add_months, last_day_of, month_of, months_between
from portal.cabinet.guard import CabinetRequest, contract_page, sees_whole_contract
from portal.cabinet.readings import Readings, every_hour, heat_map

SCALES = {"months": "Місяці", "days": "Доби", "hours": "Години"}
MONTHS_SHOWN = 12


class ChoiceForm(forms.Form):
    by = forms.ChoiceField(
        choices=SCALES.items(),
        required=False,
        error_messages={"invalid_choice": "Такого графіка немає."},
    )
    site = forms.ModelChoiceField(
        Site.objects.none(),
        required=False,
        error_messages={"invalid_choice": "У цьому договорі такого об’єкта немає."},
    )
    day = DayField(
        required=False,
        input_formats=["%Y-%m-%d", "%d.%m.%Y"],
        error_messages={"invalid": "Такої дати немає."},
    )

    def __init__(self, data: Any, *, sites: QuerySet[Site]) -> None:
        super().__init__(data)
        field = self.fields["site"]
        if isinstance(field, forms.ModelChoiceField):
            field.queryset = sites


@dataclass(frozen=True)
class View:
    """What is being looked at. `day` is a day of the contract, even for a view of months."""

    contract: Contract
    all_sites: list[Site]
    site: Site | None
    scale: str
    day: date
    last_day: date

    @property
    def query(self) -> str:
        site = {"site": self.site.pk} if self.site else {}
        return urlencode({"by": self.scale, "day": self.day} | site)

    @property
    def url(self) -> str:
        return f"{reverse('cabinet:consumption', args=[self.contract.pk])}?{self.query}"

    @property
    def tabs(self) -> list[tuple[str, "View"]]:
        return [(label, replace(self, scale=scale)) for scale, label in SCALES.items()]

    @property
    def previous(self) -> "View | None":
        first = self.day if self.scale == "hours" else self._months[0]
        return replace(self, day=first - DAY) if first > self.contract.start_date else None

    @property
    def next(self) -> "View | None":
        last = self.day if self.scale == "hours" else last_day_of(self.day)
        if last >= self.last_day:
            return None
        if self.scale == "months":
            return replace(self, day=min(add_months(self.day, MONTHS_SHOWN), self.last_day))
        return replace(self, day=last + DAY)

    @property
    def title(self) -> str:
        if self.scale == "hours":
            return format_date(self.day)
        ends = dict.fromkeys([self._months[0], self._months[-1]])
        return " – ".join(map(format_month, ends)).capitalize()

    @cached_property
    def uses(self) -> list[MonthUse]:
        return load_use(self.contract, [self.site] if self.site else self.all_sites, self._months)

    @property
    def use(self) -> MonthUse:
        return self.uses[-1]

    @cached_property
    def table(self) -> Readings | None:
        """None where there is no hourly metering to show."""
        title, hours = f"Споживання: {self.title}", self.use.hours
        if self.scale == "months":
            totals = [use.total for use in self.uses]
            link = (lambda r: self._closer("days", r.day)) if hours else None
            return Readings(title, "months", totals, link=link)
        if hours is None or (self.scale == "hours" and self.day not in hours.period):
            return None
        if self.scale == "hours":
            total = next(reading for reading in hours.days() if reading.day == self.day)
            return Readings(title, "hours", hours.hours(self.day), total=total)
        return Readings(
            title,
            "days",
            hours.days(),
            total=hours.total(),
            link=lambda reading: self._closer("hours", reading.day),
        )

    @property
    def _months(self) -> list[date]:
        back = MONTHS_SHOWN - 1 if self.scale == "months" else 0
        first = max(add_months(self.day, -back), self.contract.start_date)
        return list(months_between(first, self.day))

    def _closer(self, scale: str, day: date) -> str:
        return replace(self, scale=scale, day=day).url


def _view(request: CabinetRequest, form: ChoiceForm, *, today: date) -> View:
    """A choice that is missing or wrong gives way to the latest data."""
    form.is_valid()
    contract, chosen, all_sites = request.contract, form.cleaned_data, list(request.sites)
    sites = [chosen["site"]] if chosen.get("site") else all_sites
    has_hours = any(site.group == Site.Group.A for site in sites)
    last_day = max(min(today, contract.end_date or today), contract.start_date)
    day = chosen.get("day") or min(last_day_of(latest_metered_month(sites) or today), today - DAY)
    return View(
        contract=contract,
        all_sites=all_sites,
        site=chosen.get("site"),
        scale=chosen.get("by") or ("days" if has_hours else "months"),
        day=max(min(day, last_day), contract.start_date),
        last_day=last_day,
    )


@contract_page(for_branches=True)
def consumption(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, form = timezone.localdate(), ChoiceForm(request.GET, sites=request.sites)
    view = _view(request, form, today=today)
    asked_day = form.cleaned_data.get("day")
    is_whole = sees_whole_contract(request)
    if is_whole and asked_day == today + DAY and view.scale == "hours":  # It has only its prices.
        query = {"date": str(asked_day)} | ({"site": str(view.site.pk)} if view.site else {})
        return redirect(reverse("cabinet:prices", args=[contract.pk], query=query))
    shows_cost = is_whole and view.scale != "hours" and view.day >= add_months(month_of(today), -1)
    context = {
        "view": view,
        "form": form,
        "asked_day": asked_day if asked_day != view.day else None,
        "table": view.table,
        "heat": heat_map(view.use.hours) if view.scale == "days" and view.use.hours else None,
        "estimate": month_so_far(read_book(contract, today=today)) if shows_cost else None,
    }
    return render(request, "cabinet/consumption/page.html", context)


@contract_page(for_branches=True)
def consumption_file(request: CabinetRequest, contract: Contract, extension: str) -> FileResponse:
    """The table on the page or, with `every_hour`, the one behind its heat map."""
    form = ChoiceForm(request.GET, sites=request.sites)
    view = _view(request, form, today=timezone.localdate())
    table, period = view.table, view.day if view.scale == "hours" else f"{view.day:%Y-%m}"
    if "every_hour" in request.GET and view.use.hours:
        table = every_hour(view.use.hours)
    if form.errors or table is None:
        raise Http404
    site = f"-{view.site.eic}" if view.site else ""
    return table.as_file(stem=f"consumption{site}-{period}-{table.scale}", extension=extension)


urlpatterns = [
    path("consumption/", consumption, name="consumption"),
    path("consumption/table.<slug:extension>", consumption_file, name="consumption_file"),
]
