"""What one more kWh in each hour of a day adds to the act, by the offer's own formulas.

The month is not over, so each price is worked out in two made-up months that agree only on what
is known. Where they differ, the price rests on something that is not known yet.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from billing.books.book import Book
from billing.projections.month import NOT_PRICEABLE
from billing.steps.closing import gather_closing_inputs
from contracts.models import Site
from core.exact import PRICE_PLACES, WH_PER_KWH, Arithmetic, round_to
from core.hours import DAY, Period, clock_hours, month_of
from core.series import GAP, blank
from market.prices import PRICE_UNIT
from offers.pricing.inputs import MonthInputs, Plan, SiteMonth
from offers.pricing.month import price_fine
from offers.pricing.scopes import closing_scope, rate_per_kwh
from offers.pricing.volumes import SiteVolumes

Prices = list[Decimal | None]  # UAH/kWh without VAT, for each hour of the day
MARKED_HOURS = 3

UNPUBLISHED = "Ціни РДН на цю добу ще не опубліковано. Зазвичай вони з’являються напередодні вдень."
NOT_KNOWN = (
    "Ціна години за вашою пропозицією залежить від даних, які будуть відомі після кінця місяця,"
    " тому показано ціну РДН, без маржі й тарифів."
)
SAME_PRICE = "За вашою пропозицією всі години коштують однаково: перенесення нічого не заощадить."
MONTHLY_METER = "Об’єкт має лише місячний облік, тож перенесення навантаження нічого не заощадить."
IMBALANCE = (
    "Перенесення навантаження всупереч погодинному прогнозу створює небаланс, який може коштувати"
    " більше, ніж ви заощадите. Плануйте дешеві години в самому прогнозі."
)
MONTHLY_FORECAST = (
    "Ваш прогноз місячний: перенесення між годинами небалансу не створює, а зміна обсягу створює."
)


@dataclass(frozen=True)
class HourPrice:
    number: int
    clock: int
    day_ahead: Decimal | None
    price: Decimal | None
    export_price: Decimal | None

    @property
    def span(self) -> str:
        return f"{self.clock:02}:00–{self.clock + 1:02}:00"


@dataclass(frozen=True)
class DayPrices:
    day: date
    site: Site
    hours: Sequence[HourPrice]
    is_own: bool  # False where `price` is only the day-ahead price
    has_export: bool
    advice: str  # on moving load from one hour to another

    @property
    def is_published(self) -> bool:
        return all(hour.day_ahead is not None for hour in self.hours)

    @property
    def notes(self) -> list[str]:
        caveat = UNPUBLISHED if not self.is_published else "" if self.is_own else NOT_KNOWN
        return [note for note in (caveat, self.advice) if note]

    @cached_property
    def cheapest(self) -> list[int]:
        return self._mark(1)

    @cached_property
    def dearest(self) -> list[int]:
        return self._mark(-1)

    def _mark(self, sign: int) -> list[int]:
        """Hour numbers. Those that tie are all marked, on their own side of the day's range."""
        prices = {hour.number: sign * hour.price for hour in self.hours if hour.price is not None}
        if len(prices) < len(self.hours):
            return []
        ranked = sorted(prices.values())
        middle, limit = (ranked[0] + ranked[-1]) / 2, ranked[MARKED_HOURS - 1]
        if ranked.count(limit) > len(ranked) / 2:  # the day's ordinary price
            return [number for number, price in prices.items() if price < limit]
        return [number for number, price in prices.items() if price <= limit and price < middle]


class _Unrounded(Arithmetic):
    """A price's last digit, times a month's volume, would drown one kWh."""

    def price(self, value: Fraction) -> Decimal:
        return round_to(value, 20)


def price_hours(book: Book, day: date, site: Site | None = None) -> DayPrices | None:
    """For a site, or else the first that is metered by the hour. None if it is not supplied."""
    supply = book.agreement.supply(month_of(day))
    sites = [s for s in supply.sites if day in supply.period_of(s)] if supply else []
    if supply is None or not sites or (site and site not in sites):
        return None
    # The supply's own copy of the site has the month's terms.
    site = sites[sites.index(site)] if site else min(sites, key=lambda each: each.group)
    inputs = gather_closing_inputs(book, replace(supply, sites=[site])).inputs
    span = Period(day, day + DAY).hours
    known = blank(supply.month) if inputs.market.day_ahead is None else inputs.market.day_ahead
    day_ahead = [
        None if price == GAP else round_to(price * PRICE_UNIT, PRICE_PLACES)
        for price in known[span].tolist()
    ]
    months = [_make_up_month(inputs, scale) for scale in (1, 3)]
    # A storage unit's tariffs follow its balance for the month.
    own = None if site.is_storage and supply.terms.net_billing else _find_margins(months, day)
    has_export = supply.terms.net_billing is not None
    exports = _find_margins(months, day, of_export=True) if has_export else None
    columns = clock_hours(supply.month)[span], day_ahead, own or day_ahead
    rows = zip(*columns, exports or [None] * len(day_ahead), strict=True)
    hours = [HourPrice(number, *row) for number, row in enumerate(rows, start=1)]
    return DayPrices(day, site, hours, bool(own), has_export, _advise(months[0], day, own))


def _make_up_month(inputs: MonthInputs, scale: int) -> MonthInputs:
    """Even hours that meet their forecast. `scale` changes all that is not known."""
    (site,), month = inputs.sites, inputs.period.month
    count, ones = site.period.hours.stop - site.period.hours.start, np.ones_like(blank(month))
    plan = site.plan or Plan(0)
    hours = ones * (plan.total_wh // count // 2 + 2 * WH_PER_KWH) * scale
    total_wh, is_hourly = int(hours[site.period.hours].sum()), plan.hours is not None
    known = blank(month) if inputs.market.day_ahead is None else inputs.market.day_ahead
    day_ahead = np.where(known == GAP, 400_000 * scale, known)
    market = replace(
        inputs.market,
        day_ahead=day_ahead,
        traded=ones + np.arange(len(ones)) * (scale - 1),
        negative=day_ahead + 100_000 * scale,
        positive=day_ahead - 100_000 * scale,
        profiles={site.network.operator: ones + np.arange(len(ones)) * (scale - 1)},
    )
    made_up = replace(
        site,
        imports=hours,
        exports=hours * 0,
        total_wh=total_wh,
        plan=Plan(total_wh, hours if is_hourly else None, plan.is_declared),
        schedule=None if site.schedule is None else hours,
        export_cap_wh=None,
    )
    return replace(inputs, sites=[made_up], market=market, purchases=(), arithmetic=_Unrounded())


def _find_margins(
    months: Sequence[MonthInputs], day: date, *, of_export: bool = False
) -> Prices | None:
    """None unless the months agree."""
    span, found = Period(day, day + DAY).hours, []
    for month in months:
        (site,) = month.sites
        if of_export:
            site = replace(site, imports=site.exports, exports=site.imports)
        more = (_add_kwh(site, at, of_export=of_export) for at in range(span.start, span.stop))
        try:
            base, *values = (_value(month, each, day, of_export) for each in (site, *more))
        except NOT_PRICEABLE:
            return None
        found.append([round_to(value - base, PRICE_PLACES) for value in values])
    return list(found[0]) if found[0] == found[1] else None


def _add_kwh(site: SiteMonth, place: int, *, of_export: bool = False, kwh: int = 1) -> SiteMonth:
    hours = np.array(site.exports if of_export else site.imports)
    hours[place] += kwh * WH_PER_KWH
    if of_export:
        return replace(site, exports=hours)
    return replace(site, imports=hours, total_wh=(site.total_wh or 0) + kwh * WH_PER_KWH)


def _value(month: MonthInputs, site: SiteMonth, day: date, of_export: bool = False) -> Fraction:
    """The site's whole month at the tariffs of `day`, unrounded."""
    deal, volumes = month.deal, SiteVolumes(site, month)
    scope = closing_scope(month, [volumes])
    paid = {"transmission": deal.pays_transmission, "distribution": deal.pays_distribution}
    for name, is_paid in paid.items():
        network = {"network": site.network} if name == "distribution" else {}
        is_due = is_paid and not of_export
        scope.set(name, rate_per_kwh(month, name, day, **network) if is_due else Fraction())
    price, wh = deal.terms.act.price, volumes.total_wh
    if of_export and deal.terms.net_billing:
        price, wh = deal.terms.net_billing.price, int(volumes.export.sum())
    return sum(scope.number(part.formula) for part in price.values()) * Fraction(wh, WH_PER_KWH)


def _advise(month: MonthInputs, day: date, own: Prices | None) -> str:
    (site,), first = month.sites, Period(day, day + DAY).hours.start
    if site.group == Site.Group.B:
        return MONTHLY_METER
    more = _add_kwh(site, first)
    if _costs_imbalance(month, _add_kwh(more, first + 1, kwh=-1), day):
        return IMBALANCE
    if own and len(set(own)) == 1:
        return SAME_PRICE
    return MONTHLY_FORECAST if _costs_imbalance(month, more, day) else ""


def _costs_imbalance(month: MonthInputs, site: SiteMonth, day: date) -> bool:
    """Whether the act or a fine of these hours is any different when imbalances are free."""
    market, costs = month.market, set()
    for prices in (market, replace(market, negative=market.day_ahead, positive=market.day_ahead)):
        tried = replace(month, market=prices, sites=[site])
        try:
            fines = (price_fine(tried, name).amount for name in month.deal.terms.fines)
            costs.add((_value(tried, site, day), *fines))
        except NOT_PRICEABLE:
            return False
    return len(costs) > 1
