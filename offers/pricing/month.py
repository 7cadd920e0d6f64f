"""Prices a contract's month. Pure: plain values in, lines with their trace out.

Missing data raises MissingDataError, whose message tells staff what to load.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from core.exact import ZERO, Arithmetic
from core.hours import Period
from core.series import MissingDataError
from offers.language.evaluation import NoValueError, Scope, as_figure
from offers.pricing.inputs import MonthInputs, SiteMonth
from offers.pricing.lines import Line, LineKind, Quote, UnitPrice
from offers.pricing.scopes import advance_scope, closing_scope, rate_per_kwh
from offers.pricing.volumes import SiteVolumes
from offers.terms import Price, Share

Tariffs = tuple[Fraction, Fraction]  # transmission and distribution, UAH/kWh
NO_TARIFFS: Tariffs = (Fraction(), Fraction())


@dataclass(frozen=True)
class PricedMonth:
    act: Quote
    purchase: Quote  # of net export; empty without net billing
    site_volumes: Mapping[str, int]  # billed Wh by EIC
    energy: Mapping[str, Fraction] = field(default_factory=dict)  # by pool, for later advances
    unshared_cost: Decimal = ZERO  # what a month with no volume cost all the same


@dataclass(frozen=True)
class PricedAdvance:
    quote: Quote
    site_prices: Mapping[str, UnitPrice]  # by EIC; a later correction is invoiced at these


@dataclass(frozen=True)
class PricedFine:
    amount: Decimal
    figures: Mapping[str, str]
    eics: tuple[str, ...]


def price_month(month: MonthInputs) -> PricedMonth:
    terms = month.deal.terms
    sites = [SiteVolumes(site, month) for site in month.sites]
    volumes = {site.site.eic: site.total_wh for site in sites}
    has_volume = any(volumes.values())
    parts: list[Line] = []
    energy: dict[str, Fraction] = {}
    for pool, members in _pools(month, sites).items():
        scope = closing_scope(month, members)
        pricer = _Pricer(month, scope, terms.act.price)
        for site in members:
            parts.extend(_act_parts(month, site, pricer))
        if terms.act.carried_energy:
            # A pool that took nothing may have no price, and must not hold the month for one.
            with suppress(NoValueError, MissingDataError):
                energy[pool] = scope.number(terms.act.carried_energy)
    return PricedMonth(
        act=Quote.of(parts, month.arithmetic),
        purchase=_price_export(month, sites),
        site_volumes=volumes,
        energy=energy,
        unshared_cost=ZERO if has_volume else _shared_cost(month, sites),
    )


def priced_parts(
    month: MonthInputs, *, of_export: bool = False
) -> Iterator[tuple[list[SiteVolumes], Line]]:
    """Each site's part of a line before they are added up, with the sites that share its price."""
    sites = [SiteVolumes(site, month) for site in month.sites]
    if of_export:
        for line in _price_export(month, sites).lines:
            yield from ((sites, replace(line, volumes={e: wh})) for e, wh in line.volumes.items())
        return
    for members in _pools(month, sites).values():
        pricer = _Pricer(month, closing_scope(month, members), month.deal.terms.act.price)
        for site in members:
            yield from ((members, part) for part in _act_parts(month, site, pricer))


def price_advance(month: MonthInputs, previous_energy: Mapping[str, Fraction]) -> PricedAdvance:
    """The whole month's forecast, with the tariffs of the month's first day."""
    if month.deal.terms.advance is None:
        return PricedAdvance(Quote(), {})
    price = month.deal.terms.advance.price
    parts, prices = [], {}
    sites = [SiteVolumes(site, month) for site in month.sites]
    for pool, members in _pools(month, sites).items():
        pricer = _Pricer(month, advance_scope(month, members, previous_energy.get(pool)), price)
        for member in members:
            site = member.site
            prices[site.eic] = pricer.at(_tariffs(month, site, month.period.month))
            parts.append(_part("energy", prices[site.eic], site, member.plan.total_wh, site.period))
    return PricedAdvance(Quote.of(parts, month.arithmetic), prices)


def split_into_shares(
    net: Decimal, shares: Sequence[Share], arithmetic: Arithmetic
) -> list[Decimal]:
    """Each share is rounded, and the last takes the rest."""
    early = [arithmetic.percent(net, share.percent) for share in shares[:-1]]
    return [*early, net - sum(early)]


def price_fine(month: MonthInputs, name: str) -> PricedFine:
    """One of the offer's forecast fines; zero if there is nothing to propose."""
    fine = month.deal.terms.fines[name]
    sites = [s for s in month.sites if fine.sites == "all" or (s.plan and s.plan.is_declared)]
    if not sites:
        return PricedFine(ZERO, {}, ())
    scope = closing_scope(month, [SiteVolumes(site, month) for site in sites])
    amount = max(month.arithmetic.money(scope.number(fine.formula)), ZERO)
    return PricedFine(amount, scope.figures(), tuple(site.eic for site in sites))


class _Pricer:
    """One pool's unit price under each pair of tariffs."""

    def __init__(self, month: MonthInputs, scope: Scope, price: Price) -> None:
        self._month, self._scope, self._price = month, scope, price
        self._known: dict[object, UnitPrice] = {}

    def at(self, tariffs: Tariffs) -> UnitPrice:
        key = tuple(map(Fraction.as_integer_ratio, tariffs))  # A fraction is slow to hash.
        if key not in self._known:
            self._scope.set("transmission", tariffs[0])
            self._scope.set("distribution", tariffs[1])
            parts = {name: self._scope.number(c.formula) for name, c in self._price.items()}
            self._known[key] = UnitPrice.of(parts, self._scope.figures(), self._month.arithmetic)
        return self._known[key]


def _pools(month: MonthInputs, sites: list[SiteVolumes]) -> dict[str, list[SiteVolumes]]:
    """The sites that share one energy price."""
    if month.deal.terms.act.pools == "contract":
        return {"contract": sites}
    pools = defaultdict(list)
    for member in sites:
        site = member.site
        pools["a" if site.group == "a" else f"b:{site.network.operator}"].append(member)
    return pools


def _act_parts(month: MonthInputs, volumes: SiteVolumes, pricer: _Pricer) -> Iterator[Line]:
    site = volumes.site
    if site.is_storage and month.deal.terms.net_billing:
        yield from _storage_parts(month, volumes, pricer)
    elif volumes.total_wh:
        spans = _tariff_spans(month, site)
        for (period, tariffs), wh in zip(spans.items(), volumes.split(list(spans)), strict=True):
            yield _part("energy", pricer.at(tariffs), site, wh, period)


def _storage_parts(month: MonthInputs, volumes: SiteVolumes, pricer: _Pricer) -> Iterator[Line]:
    site = volumes.site
    if volumes.total_wh:
        yield _part("energy", pricer.at(NO_TARIFFS), site, volumes.total_wh, site.period)
    if volumes.storage_wh:
        spans = _tariff_spans(month, site)
        shares = volumes.split_evenly(volumes.storage_wh, list(spans))
        for (period, (transmission, distribution)), wh in zip(spans.items(), shares, strict=True):
            parts = {"transmission": transmission, "distribution": distribution}
            figures = {name: as_figure(tariff) for name, tariff in parts.items()}
            yield _part("network", UnitPrice.of(parts, figures, month.arithmetic), site, wh, period)


def _tariffs(month: MonthInputs, site: SiteMonth, day: date) -> Tariffs:
    """A tariff that the consumer pays directly is zero here."""
    transmission, distribution = NO_TARIFFS
    if month.deal.pays_transmission:
        transmission = rate_per_kwh(month, "transmission", day)
    if month.deal.pays_distribution:
        distribution = rate_per_kwh(month, "distribution", day, site.network)
    return transmission, distribution


def _tariff_spans(month: MonthInputs, site: SiteMonth) -> dict[Period, Tariffs]:
    """The site's supplied days, cut wherever a tariff may change."""
    starts = {site.period.start, *month.deal_rates.changes("transmission", site.period)}
    if month.deal.pays_distribution:
        starts.update(month.deal_rates.changes("distribution", site.period, site.network))
    edges = [*sorted(starts), site.period.end]
    return {Period(start, end): _tariffs(month, site, start) for start, end in pairwise(edges)}


def _price_export(month: MonthInputs, sites: list[SiteVolumes]) -> Quote:
    net_billing = month.deal.terms.net_billing
    if not net_billing:
        return Quote()
    pricer = _Pricer(month, closing_scope(month, sites), net_billing.price)
    exported = [(member.site, int(member.export.sum())) for member in sites]
    parts = [_part("export", pricer.at(NO_TARIFFS), s, wh, s.period) for s, wh in exported if wh]
    return Quote.of(parts, month.arithmetic)


def _shared_cost(month: MonthInputs, sites: list[SiteVolumes]) -> Decimal:
    formula = month.deal.terms.act.shared_cost
    return month.arithmetic.money(closing_scope(month, sites).number(formula)) if formula else ZERO


def _part(kind: LineKind, price: UnitPrice, site: SiteMonth, wh: int, period: Period) -> Line:
    return Line(kind, price, {site.eic: wh}, period.start, period.last_day)
