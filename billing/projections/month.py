"""Figures that are not bills yet, from the same pricing that bills. Nothing here is stored.

Each takes a book from `read_book`, so a page that shows several reads the contract once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from billing.books.batch import read_book
from billing.books.book import Book
from billing.models import Document
from billing.models.kinds import ADVANCE_KINDS
from billing.steps.advance_plan import advance_version
from billing.steps.advances import draft_advance
from billing.steps.booking import book_payments
from billing.steps.closing import gather_closing_inputs
from billing.steps.corrections import correct_advance
from billing.steps.estimates import choose_forecasts
from billing.steps.increases import review_letters
from contracts.forecasting import increase_waits_for_payment
from contracts.models import Forecast, Site
from contracts.queries import forecast_in_force
from contracts.supply import ContractMonth
from core.exact import ZERO
from core.hours import Period, month_hours, month_of
from core.series import GAP, MissingDataError, Series, blank, overlay, pack
from offers.language.evaluation import NoValueError
from offers.pricing.inputs import MonthInputs, Plan, SiteMonth
from offers.pricing.lines import Quote
from offers.pricing.month import price_month
from offers.terms import Share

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
    documents: Sequence[Document] = ()  # the unsaved notes and invoices that make up `change`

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
    return choose_forecasts(book, supply) if supply else {}


def preview_advance(
    book: Book, month: date, *, plans: Mapping[int, Plan] | None = None
) -> AdvancePreview | None:
    """The advance if `plans`, by site id, were sent. None if it cannot be priced yet.

    The run's own steps work it out, on a copy of the book.
    """
    supply = book.agreement.supply(month)
    if supply is None or supply.terms.advance is None:
        return None
    book = read_book(book.contract, today=book.day)
    for site in supply.sites:
        if plans and site.pk in plans:
            _suppose_forecast(book, supply, site, plans[site.pk])
    try:
        if book.month(month).shares_issued:
            return _correct_advance(book, supply)
        return _draft_first_advance(book, supply)
    except NOT_PRICEABLE:
        return None


def _suppose_forecast(book: Book, supply: ContractMonth, site: Site, plan: Plan) -> None:
    """Puts `plan` in the book as the site's newest version, approved if it needs approval."""
    versions, period = book.loader.forecasts(supply.month)[site.pk], supply.period_of(site)
    versions[:] = [each for each in versions if each.status not in Forecast.PENDING]
    current = forecast_in_force(versions)
    waits = current and plan.total_wh > current.total_wh and increase_waits_for_payment(supply)
    forecast = Forecast(
        site=site,
        month=supply.month,
        version=max((each.version for each in versions), default=0) + 1,
        status=Forecast.Status.AWAITING_PAYMENT if waits else Forecast.Status.ACCEPTED,
        total_wh=plan.total_wh,
        hours=None if plan.hours is None else pack(plan.hours),
        first_day=period.start,
        last_day=period.last_day,
        received_date=book.day,
    )
    versions.append(forecast)


def _list_shares(book: Book, month: date) -> Sequence[Share]:
    terms = advance_version(book, month).terms.advance
    return terms.shares if terms else ()


def _draft_first_advance(book: Book, supply: ContractMonth) -> AdvancePreview:
    month, timetable = supply.month, book.rules.timetable
    terms, shares = _list_shares(book, month), []
    invoices = draft_advance(book, supply, range(len(terms))).invoices
    for share, invoice in zip(terms, invoices, strict=True):
        issued = max(timetable.supplier_date(share.issue, month), book.day)
        due = timetable.due_date(share.due, month=month, issued_date=issued)
        shares.append(ShareDue(issued, due, invoice.total))
    total = sum((share.total for share in shares), ZERO)
    return AdvancePreview(total, total, is_issued=False, shares=shares)


def _correct_advance(book: Book, supply: ContractMonth) -> AdvancePreview | None:
    row, share_count = book.month(supply.month), len(_list_shares(book, supply.month))
    book_payments(book)
    review_letters(book)
    # A large decrease waits for the shares that are still to come.
    for invoice in draft_advance(book, supply, range(row.shares_issued, share_count)).invoices:
        book.issue(invoice)
    row.shares_issued, known = share_count, len(book.documents)
    if not correct_advance(book, row):
        return None
    stored = book.contract.documents.filter(month=row.month, kind__in=ADVANCE_KINDS)
    totals = [*stored.values_list("total", flat=True), *(each.total for each in book.documents)]
    caused = book.documents[known:]
    change = sum((document.total for document in caused), ZERO)
    return AdvancePreview(sum(totals, ZERO), change, is_issued=True, shares=[], documents=caused)


def month_so_far(book: Book) -> MonthSoFar | None:
    """This month's whole days with hourly data. None if there are none, or no prices for them."""
    supply = book.agreement.supply(month_of(book.day))
    if supply is None or not (period := _metered_days(book, supply)):
        return None
    sites = [site for site in supply.sites if site.supplied_in(period)]
    try:
        inputs = gather_closing_inputs(book, replace(supply, period=period, sites=sites)).inputs
        priced = price_month(_with_stand_ins(inputs))
        vat = book.rules.arithmetic.percent(priced.act.net, book.tax_percent("vat", supply.month))
    except NOT_PRICEABLE:
        return None
    caveats = [EVEN_GROUP_B] if any(site.group == "b" for site in sites) else []
    used = {text for line in priced.act.lines for text in line.price.figures}
    lacks_prices = _first_gap(inputs.market.negative, period) < period.end
    if lacks_prices and any("negative_price" in text for text in used):
        caveats.append(FREE_IMBALANCE)
    return MonthSoFar(period, priced.act, vat, priced.purchase, caveats)


def _metered_days(book: Book, supply: ContractMonth) -> Period | None:
    inputs = gather_closing_inputs(book, supply).inputs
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
