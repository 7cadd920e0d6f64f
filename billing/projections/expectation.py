"""A month's inputs, with what is not metered or published yet filled in as it is expected."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from billing.books.book import Book
from billing.books.loader import BatchLoader
from billing.steps.closing import gather_closing_inputs
from contracts.models import Site
from contracts.outages import Mask, load_outage_history
from contracts.suggestions import count_powered_days, find_daily_wh, leave_out
from contracts.supply import ContractMonth
from core import patterns
from core.hours import DAY, add_months, month_hours, month_of
from core.patterns import History
from core.series import GAP, Series, blank, overlay, unpack, without_gaps
from market.estimates import complete_market, fill_by_clock
from market.prices import MarketMonth
from market.queries import load_imbalance_reference
from offers.pricing.inputs import MonthInputs, SiteMonth


class Surroundings:
    """What the books of one batch share for the month that is running. Each is read once."""

    def __init__(self, books: Iterable[Book]) -> None:
        books = list(books)
        self.loader: BatchLoader = books[0].loader
        self.month = month_of(self.loader.day)
        self._site_ids = [site.pk for book in books for site in book.agreement.sites]

    @cached_property
    def outages(self) -> dict[tuple[int, date], Mask]:
        return load_outage_history(self._site_ids, add_months(self.month, -2), self.month)

    @cached_property
    def market(self) -> MarketMonth:
        known = self.loader.market(self.month)
        return complete_market(known, load_imbalance_reference(self.month))


@dataclass(frozen=True, eq=False)
class ExpectedSite:
    site: Site
    month: SiteMonth  # with no gaps
    metered_wh: int | None = None
    metered_until: date | None = None  # the last day with hourly data
    is_blind: bool = False  # its data is missing or too old to go by


def expect_month(
    book: Book, supply: ContractMonth, around: Surroundings
) -> tuple[MonthInputs, list[ExpectedSite]]:
    inputs = gather_closing_inputs(book, supply).inputs
    sites = [
        (_expect_hours if site.group == Site.Group.A else _expect_total)(book, site, known, around)
        for site, known in zip(supply.sites, inputs.sites, strict=True)
    ]
    profiles = {
        operator: _expect_profile(inputs.market.profiles.get(operator), supply.month)
        for operator in {site.operator for site in supply.sites if site.group == Site.Group.B}
    }
    market = replace(around.market, profiles=profiles) if profiles else around.market
    return replace(inputs, market=market, sites=[each.month for each in sites]), sites


def _expect_hours(book: Book, site: Site, known: SiteMonth, around: Surroundings) -> ExpectedSite:
    """Metered hours stay. The rest are the site's recent days, and nothing during a stop."""
    month, period = around.month, known.period
    stops, passed = around.outages.get((site.pk, month)), period.clip(None, book.day)
    planned = _spread_plan(book, known)

    def read(name: str) -> Series:
        stored, own = getattr(known, name), blank(month)
        if stored is not None and passed:
            own[passed.hours] = stored[passed.hours]
        return own

    def fill(metered: Series, history: History | None, otherwise: Series) -> Series:
        expected = history.expect(period, patterns.blend_recent_days) if history else otherwise
        return overlay(expected if stops is None else np.where(stops, 0, expected), metered)

    imports, history = read("imports"), _recall(book, site, "imports", around)
    filled = replace(known, imports=fill(imports, history, planned))
    metered = without_gaps(imports)
    if book.agreement.version(month).terms.net_billing:
        exports, given = read("exports"), _recall(book, site, "exports", around)
        filled = replace(filled, exports=fill(exports, given, np.zeros_like(planned)))
        metered = np.maximum(metered - without_gaps(exports), 0)
    places = np.flatnonzero(imports != GAP)
    until = history.last_day if history else None
    if len(places):
        until = month_hours(month)[int(places[-1])][0]
    # No newer data is awaited from a site that has left.
    awaited = min(book.day, period.end) - DAY * (book.rules.settings.stale_meter_days + 1)
    is_blind = until is None or (until < awaited and period.start <= book.day)
    filled = _fill_schedule(filled, planned)
    return ExpectedSite(site, filled, int(metered.sum()) if len(places) else None, until, is_blind)


def _recall(book: Book, site: Site, name: str, around: Surroundings) -> History | None:
    months = {}
    for month in (add_months(around.month, -1), around.month):
        row = book.loader.readings(month).meters.get(site.pk)
        if row and (stored := getattr(row, name)) is not None:
            months[month] = leave_out(unpack(stored), around.outages.get((site.pk, month)))
    return History.of(months, book.rules.timetable.calendar, before=book.day + DAY)


def _expect_total(book: Book, site: Site, known: SiteMonth, around: Surroundings) -> ExpectedSite:
    """A monthly meter goes on as in its latest month, which may be the one before last."""
    known, daily = _fill_schedule(known, _spread_plan(book, known)), None
    for month in (add_months(around.month, -1), add_months(around.month, -2)):
        if daily is None and (row := book.loader.readings(month).meters.get(site.pk)):
            daily = find_daily_wh(site, row, around.outages.get((site.pk, month)))
    if known.total_wh is not None and known.period.end <= book.day:
        return ExpectedSite(site, known, known.total_wh)
    if daily is None:
        expected = known.plan.total_wh if known.plan else 0
    else:
        days = count_powered_days(known.period, around.outages.get((site.pk, around.month)))
        expected = book.rules.arithmetic.whole_kwh(daily * days)
    filled = replace(known, total_wh=max(expected, known.total_wh or 0))
    return ExpectedSite(site, filled, known.total_wh, is_blind=daily is None)


def _spread_plan(book: Book, known: SiteMonth) -> Series:
    if known.plan and known.plan.hours is not None:
        return known.plan.hours
    hours, own = blank(known.period.month), known.period.hours
    total_wh = known.plan.total_wh if known.plan else 0
    hours[own] = book.rules.arithmetic.spread_evenly(total_wh, own.stop - own.start)
    return hours


def _fill_schedule(site: SiteMonth, planned: Series) -> SiteMonth:
    """Hours that staff have not bought yet will be bought as forecast."""
    return (
        site if site.schedule is None else replace(site, schedule=overlay(planned, site.schedule))
    )


def _expect_profile(known: Series | None, month: date) -> Series:
    filled = fill_by_clock(known, month)
    return np.ones_like(blank(month)) if filled is None or GAP in filled else filled
