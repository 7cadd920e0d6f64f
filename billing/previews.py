"""Figures that are not bills yet, from the same pricing that bills. Nothing here is stored.

Each takes a book from `read_book`, so a page that shows several reads the contract once.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from billing.books.book import Book
from billing.books.evidence import Evidence
from billing.steps.advance_plan import AdvancePlan, previous_energy
from billing.steps.closing import closing_evidence
from billing.steps.estimates import forecasts_for
from contracts.models import Forecast
from contracts.supply import Supply
from market.exact import ZERO
from market.hours import Period, add_months, month_hours, month_of
from market.series import GAP, MissingDataError, Series, blank, overlay
from offers.evaluation import NoValueError
from offers.inputs import MonthInputs, Plan, SiteMonth
from offers.lines import Quote
from offers.pricing import price_advance, price_month, split_into_shares

NOT_PRICEABLE = (MissingDataError, NoValueError)
EVEN_GROUP_B = "Об’єкти групи «б» враховано за прогнозом, рівномірно за годинами."
FREE_IMBALANCE = "Години, для яких ще немає цін небалансів, пораховано за ціною РДН."


class ShareDue(NamedTuple):
    issue_date: date
    due_date: date
    total: Decimal


@dataclass(frozen=True)
class AdvancePreview:
    """With VAT. Once the advance is out, its price is fixed and only `change` is new."""

    total: Decimal
    change: Decimal
    is_issued: bool
    shares: list[ShareDue]  # empty once it is out

    @property
    def is_provisional(self) -> bool:
        return not self.is_issued


@dataclass(frozen=True)
class MonthSoFar:
    period: Period
    quote: Quote
    vat: Decimal
    export: Quote
    caveats: list[str]

    @property
    def volume_wh(self) -> int:
        return self.quote.volume_wh

    @property
    def net(self) -> Decimal:
        return self.quote.net

    @property
    def total(self) -> Decimal:
        return self.net + self.vat

    @property
    def export_wh(self) -> int:
        return self.export.volume_wh

    @property
    def export_value(self) -> Decimal:
        """Before taxes."""
        return self.export.net


def fallback_forecasts(book: Book, month: date) -> dict[int, Forecast]:
    """By site id: the forecast in force, or else the estimate as it would be made today."""
    supply = book.agreement.supply(month)
    return forecasts_for(book, supply) if supply else {}


def preview_advance(
    book: Book, month: date, *, plans: Mapping[int, Plan] | None = None
) -> AdvancePreview | None:
    """The advance if `plans`, by site id, were sent. None if it cannot be priced yet."""
    supply = book.agreement.supply(month)
    if supply is None or supply.terms.advance is None:
        return None
    by_eic = {site.eic: plans[site.pk] for site in supply.sites if plans and site.pk in plans}
    try:
        if book.month(month).shares_issued:
            return _corrected_advance(book, supply, by_eic)
        return _first_advance(book, supply, by_eic)
    except NOT_PRICEABLE:
        return None


def _advance_inputs(
    book: Book, supply: Supply, plans: Mapping[str, Plan], market_month: date
) -> MonthInputs:
    inputs = Evidence(
        supply=supply,
        market=book.sources.market(market_month),
        rates=book.sources.rates,
        arithmetic=book.rules.arithmetic,
        forecasts=forecasts_for(book, supply, counting_unpaid=True),
    ).inputs
    sites = [replace(site, plan=plans.get(site.eic, site.plan)) for site in inputs.sites]
    return replace(inputs, sites=sites)


def _with_vat(book: Book, net: Decimal, month: date) -> Decimal:
    return net + book.rules.arithmetic.percent(net, book.tax_percent("vat", month))


def _first_advance(book: Book, supply: Supply, plans: Mapping[str, Plan]) -> AdvancePreview:
    month, timetable = supply.month, book.rules.timetable
    terms = supply.terms.advance.shares if supply.terms.advance else ()
    inputs = _advance_inputs(book, supply, plans, add_months(month_of(book.day), -1))
    net = price_advance(inputs, previous_energy(book, supply)).quote.net
    shares = []
    for share, part in zip(terms, split_into_shares(net, terms, inputs.arithmetic), strict=True):
        issued = max(timetable.supplier_date(share.issue, month), book.day)
        due = timetable.due_date(share.due, month=month, issued_date=issued)
        shares.append(ShareDue(issued, due, _with_vat(book, part, month)))
    total = sum((share.total for share in shares), ZERO)
    return AdvancePreview(total, total, is_issued=False, shares=shares)


def _corrected_advance(book: Book, supply: Supply, plans: Mapping[str, Plan]) -> AdvancePreview:
    month = supply.month
    plan = AdvancePlan.from_json(book.month(month).advance)
    inputs = _advance_inputs(book, supply, plans, plan.market_month)
    wanted = {s.eic: s.plan.total_wh for s in inputs.sites if s.plan and s.eic in plan.prices}
    change = {eic: wh - plan.invoiced.get(eic, 0) for eic, wh in wanted.items()}
    total, difference = (plan.quote(book, month, volumes).net for volumes in (wanted, change))
    return AdvancePreview(
        _with_vat(book, total, month), _with_vat(book, difference, month), is_issued=True, shares=[]
    )


def month_so_far(book: Book) -> MonthSoFar | None:
    """This month's whole days with hourly data. None if there are none, or no prices for them."""
    supply = book.agreement.supply(month_of(book.day))
    if supply is None or not (period := _metered_days(book, supply)):
        return None
    sites = [site for site in supply.sites if site.supplied_in(period)]
    try:
        inputs = closing_evidence(book, replace(supply, period=period, sites=sites)).inputs
        priced = price_month(_with_stand_ins(inputs))
        vat = _with_vat(book, priced.act.net, supply.month) - priced.act.net
    except NOT_PRICEABLE:
        return None
    caveats = [EVEN_GROUP_B] if any(site.group == "b" for site in sites) else []
    used = {text for line in priced.act.lines for text in line.price.figures}
    lacks_prices = _first_gap(inputs.market.negative, period) < period.end
    if lacks_prices and any("negative_price" in text for text in used):
        caveats.append(FREE_IMBALANCE)
    return MonthSoFar(period, priced.act, vat, priced.purchase, caveats)


def _metered_days(book: Book, supply: Supply) -> Period | None:
    inputs = closing_evidence(book, supply).inputs
    hourly = [site for site in inputs.sites if site.group == "a"]
    ends = [book.day, supply.period.end]
    for site in hourly:
        if (gap := _first_gap(site.imports, site.period)) < site.period.end:
            ends.append(gap)
    if inputs.market.day_ahead is not None:
        ends.append(_first_gap(inputs.market.day_ahead, supply.period))
    return Period(supply.period.start, min(ends)) if hourly else None


def _first_gap(values: Series | None, period: Period) -> date:
    """The first day that lacks an hour, or else the period's end."""
    if values is None:
        return period.start
    gaps = np.flatnonzero(values[period.hours] == GAP)
    return month_hours(period.month)[period.hours.start + gaps[0]][0] if len(gaps) else period.end


def _with_stand_ins(inputs: MonthInputs) -> MonthInputs:
    """For what is known only after the month: imbalance prices, profiles, group b's totals."""
    market, month = inputs.market, inputs.period.month

    def or_day_ahead(prices: Series | None) -> Series | None:
        if prices is None or market.day_ahead is None:
            return market.day_ahead
        return overlay(market.day_ahead, prices)

    def as_forecast(site: SiteMonth) -> SiteMonth:
        return (
            replace(site, total_wh=site.plan.total_wh) if site.group == "b" and site.plan else site
        )

    market = replace(
        market,
        negative=or_day_ahead(market.negative),
        positive=or_day_ahead(market.positive),
        profiles={site.network.operator: np.ones_like(blank(month)) for site in inputs.sites},
    )
    return replace(inputs, market=market, sites=[as_forecast(site) for site in inputs.sites])
