"""What the meters show, and what the consumers expected them to."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from django.core.files.base import ContentFile

from contracts.meter_reports import decide_meter_report, report_deadline, send_meter_report
from contracts.models import Contract, Forecast, Site, User
from contracts.rules import Rules
from contracts.supply import ContractMonth, load_agreements
from contracts.windows import Window, find_window
from core import series
from core.exact import to_kwh
from core.hours import DAY, Period, add_months, month_hours, months_between
from market.models import Profile
from portal.demo.cast import DEALS, OPERATOR, PLACES, Place
from portal.demo.files import feed
from portal.demo.shapes import BAKERY, dice, load_wh, solar_wh

Rows = Iterator[tuple[object, ...]]
_PLACES_BY_EIC = {place.eic: place for place in PLACES}


def metered(place: Place, day: date) -> list[tuple[int, int]]:
    """Wh taken and given in each hour."""
    load = load_wh(day, place.rhythm, usual_kw=place.usual_kw, seed=place.serial)
    hours = zip(load, solar_wh(day, place.solar_kw), strict=True)
    return [(max(used - made, 0), max(made - used, 0)) for used, made in hours]


def first_unread_day() -> date:
    """Where the last build stopped: only the demo loads its operator's profile."""
    latest = Profile.objects.filter(operator=OPERATOR, is_current=True).latest("month")
    last_hour = np.flatnonzero(series.unpack(latest.volumes) != series.GAP)[-1]
    return month_hours(latest.month)[int(last_hour)][0] + DAY


def read_meters(days: Period) -> None:
    known = set(Site.objects.values_list("eic", flat=True))  # An older demo has fewer.
    places = (place for place in PLACES if place.eic in known and not place.multiplier)
    rows = (row for place in places for row in _readings(place, days))
    feed("meter-data", "eic month date hour import_kwh export_kwh", rows)
    feed("profiles", "operator date hour kwh", (r for day in days.days() for r in _profile(day)))


def correct_a_reading(month: date) -> None:
    """The operator finds 3% more on the first site that is read monthly."""
    place = next(place for place in PLACES if place.group == "b")
    row = place.eic, f"{month:%Y-%m}", monthly_kwh(place, month) * 103 // 100
    feed("meter-data", "eic month import_kwh", [row])


def monthly_kwh(place: Place, month: date) -> int:
    days = Period.of_month(month).days()
    return sum(taken for day in days for taken, _ in metered(place, day)) // 1000


def _readings(place: Place, days: Period) -> Rows:
    if place.group == "a":
        for day in days.days():
            for hour, (taken, given) in enumerate(metered(place, day), start=1):
                yield place.eic, "", day, hour, to_kwh(taken), to_kwh(given)
        return
    for month in months_between(days.start, add_months(days.end, -1)):
        yield place.eic, f"{month:%Y-%m}", "", "", monthly_kwh(place, month), ""


def _profile(day: date) -> Rows:
    sites = (metered(place, day) for place in PLACES if place.group == "b")
    for hour, readings in enumerate(zip(*sites, strict=True), start=1):
        yield OPERATOR, day, hour, to_kwh(sum(taken for taken, _ in readings))


def send_forecasts(days: Period, rules: Rules) -> None:
    """Each is sent on its last day, so the coming one is always left for a visitor to send."""
    senders = Contract.objects.filter(number__in=[d.number for d in DEALS if d.sends_forecasts])
    supplies = [
        supply
        for agreement in load_agreements(senders, rules).values()
        for month in months_between(days.start, add_months(days.end, 1))
        if (supply := agreement.supply(month))
    ]
    sent = set(Forecast.objects.values_list("site", "month"))
    rows = (row for supply in supplies for row in _unsent(supply, days, rules, sent))
    feed("forecasts", "eic received month date hour kwh", rows)


def _unsent(supply: ContractMonth, days: Period, rules: Rules, sent: set[tuple[int, date]]) -> Rows:
    for site in supply.sites:
        window = find_window(site, supply, rules.timetable)
        is_due = window.deadline and window.deadline in days and (site.pk, supply.month) not in sent
        if is_due and site.eic in _PLACES_BY_EIC:
            yield from _forecast(_PLACES_BY_EIC[site.eic], window, today=days.end)


def _forecast(place: Place, window: Window, *, today: date) -> Rows:
    month = window.period.month
    percent = dice("bias", place.serial, month).randint(93, 107)
    if place.rhythm == BAKERY and today in window.period:
        percent = 88  # so that a visitor finds a month that is heading for a fine
    hours = [
        (day, hour, wh * percent // 100)
        for day in window.period.days()
        for hour, wh in enumerate(
            load_wh(day, place.rhythm, usual_kw=place.usual_kw, seed=("plan", place.serial)), 1
        )
    ]
    if window.asks_hours:
        for day, hour, wh in hours:
            yield place.eic, window.deadline, "", day, hour, to_kwh(round(wh, -2))
    else:
        kwh = sum(wh for _, _, wh in hours) // 1000
        yield place.eic, window.deadline, f"{month:%Y-%m}", "", "", round(kwh, -1)


def send_meter_reports(rules: Rules, *, today: date) -> None:
    """Last month's, where an offer asks for one. Until its last day it is left for a visitor."""
    month, staff = add_months(today, -1), User.objects.filter(is_staff=True).earliest("pk")
    contracts = Contract.objects.filter(number__in=[deal.number for deal in DEALS])
    for agreement in load_agreements(contracts, rules).values():
        supply = agreement.supply(month)
        deadline = supply and report_deadline(supply, rules.timetable)
        if not (supply and deadline and deadline < today):
            continue
        for site in supply.sites:
            if site.eic not in _PLACES_BY_EIC or site.meter_reports.filter(month=month).exists():
                continue
            days = Period.of_month(month).days()
            wh = sum(taken for day in days for taken, _ in metered(_PLACES_BY_EIC[site.eic], day))
            file = ContentFile(f"Вигаданий звіт,{site.eic},{to_kwh(wh)}\n".encode(), "zvit.csv")
            report, _ = send_meter_report(
                site=site, month=month, total_wh=wh, file=file, user=None, today=deadline
            )
            decide_meter_report(report, accept=True, note="", user=staff, today=deadline)
