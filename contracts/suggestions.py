"""A forecast to start from, made from a site's own meter data."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import numpy as np

from contracts.models import MeterData, Site
from contracts.outages import Mask, load_outage_history
from contracts.rules import Rules
from core import patterns, series
from core.formats import NO_BREAK_SPACE, format_date
from core.hours import DAY, Period, add_months, month_of
from core.patterns import History, Miss
from core.series import GAP, Series

MONTHS_READ = 26  # a year to try the methods on, and the year that they would have seen
MONTHLY_TRIALS = 12
DESCRIPTIONS = {
    "last_week": "Ті самі дні тижня, що й за останній тиждень",
    "typical_days": "Типові робочий і вихідний дні за три тижні",
    "recent_days": "Середні робочий і вихідний дні за два тижні",
    "latest_level": "Графік чотирьох тижнів на рівні останнього",
    "last_year": "Той самий сезон минулого року з поправкою на теперішній рівень",
    "last_month": "Середньодобове споживання за останній місяць",
    "recent_months": "Середньодобове споживання за останні місяці, до трьох",
}


@dataclass(frozen=True, eq=False)
class Suggestion:
    total_wh: int
    hours: Series | None  # over the whole calendar month; None for a monthly meter
    method: str
    last_day: date  # of the data behind it
    miss: Miss | None  # None until the history is long enough to try the method
    has_stops: bool

    @property
    def basis(self) -> str:
        until = format_date(self.last_day)
        stops = " Заявлені відключення й зупинки віднято." if self.has_stops else ""
        return f"{DESCRIPTIONS[self.method]}; дані обліку по {until}.{stops}"

    @property
    def accuracy(self) -> str:
        if self.miss is None:
            return "Історії об’єкта ще замало, щоб перевірити точність цього способу."
        by_hour = "" if self.hours is None else f" і на {_percent(self.miss.by_hour)} за годину"
        return (
            "На минулих даних цього об’єкта така підказка помилялася в середньому на"
            f" {_percent(self.miss.in_total)} за місяць{by_hour} (перевірок: {self.miss.trials})."
        )


def suggest_forecast(site: Site, period: Period, *, rules: Rules, today: date) -> Suggestion | None:
    """Hours that are metered already stay. None for a site with no history yet."""
    known = site.meter_data.filter(is_current=True, month__lte=today).order_by("-month")
    if not (rows := list(known[:MONTHS_READ])):
        return None
    outages = load_outage_history([site.pk], rows[-1].month, max(today, period.month))
    stops = outages.get((site.pk, period.month))
    if site.group == Site.Group.B:
        ended = (row for row in rows if row.month < month_of(today))
        found = {r.month: find_daily_wh(site, r, outages.get((site.pk, r.month))) for r in ended}
        rates = {month: rate for month, rate in found.items() if rate is not None}
        return _suggest_total(rates, period, stops, rules) if rates else None
    months = {
        row.month: leave_out(series.unpack(row.imports), outages.get((site.pk, row.month)))
        for row in rows
        if row.imports is not None
    }
    history = History.of(months, rules.timetable.calendar, before=today)
    if history is None:
        return None
    method, miss = history.choose(period)
    hours = history.expect(period, patterns.METHODS[method])
    if stops is not None:
        hours[stops & (hours != GAP)] = 0
    metered = next((row.imports for row in rows if row.month == period.month), None)
    if metered is not None and (passed := period.clip(None, today - DAY)):
        hours[passed.hours] = series.overlay(hours, series.unpack(metered))[passed.hours]
    total_wh = int(hours[period.hours].sum())
    return Suggestion(total_wh, hours, method, history.last_day, miss, stops is not None)


def leave_out(hours: Series, reported: Mask | None) -> Series:
    """An outage says nothing of what a site usually takes."""
    return hours if reported is None else np.where(reported, GAP, hours)


def find_daily_wh(site: Site, row: MeterData, reported: Mask | None) -> Fraction | None:
    """A monthly total over the days that the site was supplied and had power."""
    month, contract = Period.of_month(row.month), site.contract
    # A month from before the supply began counts as a whole one.
    period = site.supplied_in(month.clip(contract.start_date, contract.end_date)) or month
    days = count_powered_days(period, reported)
    return row.total_wh / days if row.total_wh is not None and days else None


def count_powered_days(period: Period, reported: Mask | None) -> Fraction:
    if reported is None:
        return Fraction(len(period))
    own = reported[period.hours]
    return len(period) * Fraction(int((~own).sum()), len(own))


def _suggest_total(
    rates: Mapping[date, Fraction], period: Period, stops: Mask | None, rules: Rules
) -> Suggestion:
    """As for hours: each method is tried on earlier months, as far ahead."""
    latest, month = max(rates), period.month
    ahead = max((month.year - latest.year) * 12 + month.month - latest.month, 1)
    options, trials = _expect_daily_wh(rates, month), []
    for past in sorted(rates)[-MONTHLY_TRIALS:]:
        seen = {each: rate for each, rate in rates.items() if each <= add_months(past, -ahead)}
        if seen and (tried := _expect_daily_wh(seen, past)).keys() >= options.keys():
            trials.append((tried, rates[past]))
    method, miss = next(iter(options)), None
    if volume := sum(actual for _, actual in trials):
        errors = {n: sum(abs(tried[n] - actual) for tried, actual in trials) for n in options}
        method = min(errors, key=errors.__getitem__)
        share = float(errors[method] / volume)
        miss = Miss(by_hour=share, in_total=share, trials=len(trials))
    total_wh = rules.arithmetic.whole_kwh(options[method] * count_powered_days(period, stops))
    return Suggestion(
        total_wh, None, method, Period.of_month(latest).last_day, miss, stops is not None
    )


def _expect_daily_wh(rates: Mapping[date, Fraction], month: date) -> dict[str, Fraction]:
    """By each method that the history allows. The first is used until they can be tried."""
    recent, options = sorted(rates)[-3:], {}
    if (season := rates.get(add_months(month, -12))) is not None:
        paired = [each for each in recent if rates.get(add_months(each, -12))]
        then = sum(rates[add_months(each, -12)] for each in paired)
        options["last_year"] = season * sum(rates[e] for e in paired) / then if then else season
    options["last_month"] = rates[recent[-1]]
    options["recent_months"] = sum((rates[each] for each in recent), Fraction()) / len(recent)
    return options


def _percent(share: float) -> str:
    return f"{share * 100:.0f}{NO_BREAK_SPACE}%"
