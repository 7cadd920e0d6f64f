"""Prices a contract's month. Pure: plain values in, lines with their trace out.

Missing data raises MissingDataError, whose message tells staff what to load.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise

from core.exact import ZERO, Arithmetic
from core.hours import Period
from core.series import MissingDataError
from offers.language.evaluation import NoValueError, Scope, as_figure
from offers.pricing.inputs import Connection, MonthInputs, SiteMonth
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
        pricer = _Pricer(month, partial(closing_scope, sites=members), terms.act.price)
        for site in members:
            parts.extend(_act_parts(month, site, pricer))
        if terms.act.carried_energy:
            # A pool that took nothing may have no price, and must not hold the month for one.
            with suppress(NoValueError, MissingDataError):
                energy[pool] = pricer.scope(month.deal.parameters).number(terms.act.carried_energy)
    return PricedMonth(
        act=Quote.of(parts, month.arithmetic),
        purchase=Quote.of(_export_parts(month, sites), month.arithmetic),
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
        yield from ((sites, part) for part in _export_parts(month, sites))
        return
    for members in _pools(month, sites).values():
        pricer = _Pricer(month, partial(closing_scope, sites=members), month.deal.terms.act.price)
        for site in members:
            yield from ((members, part) for part in _act_parts(month, site, pricer))


def price_advance(month: MonthInputs, previous_energy: Mapping[str, Fraction]) -> PricedAdvance:
    """The whole month's forecast, with the tariffs and the terms of the month's first day."""
    if month.deal.terms.advance is None:
        return PricedAdvance(Quote(), {})
    price = month.deal.terms.advance.price
    parts, prices = [], {}
    sites = [SiteVolumes(site, month) for site in month.sites]
    for pool, members in _pools(month, sites).items():
        scope = partial(advance_scope, sites=members, previous_energy=previous_energy.get(pool))
        pricer = _Pricer(month, scope, price)
        for member in members:
            site = member.site
            prices[site.eic] = pricer.at(
                _tariffs(month, site.connections[0], month.period.month), site, site.period
            )
            parts.append(_part("energy", prices[site.eic], site, member.plan.total_wh, site.period))
    return PricedAdvance(Quote.of(parts, month.arithmetic), prices)


def split_into_shares(
    net: Decimal, shares: Sequence[Share], arithmetic: Arithmetic
) -> list[Decimal]:
    """Each share is rounded. Where they make the whole, the last takes the rest."""
    amounts = [arithmetic.percent(net, share.percent) for share in shares]
    if sum(share.percent for share in shares) == 100:
        amounts[-1] = net - sum(amounts[:-1])
    return amounts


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
    """One pool's unit price under each pair of tariffs and each set of agreed values."""

    def __init__(
        self, month: MonthInputs, make_scope: Callable[[MonthInputs], Scope], price: Price
    ) -> None:
        self._month, self._make_scope, self._price = month, make_scope, price
        self._scopes: dict[object, Scope] = {}
        self._known: dict[object, UnitPrice] = {}

    def scope(self, parameters: Mapping[str, Decimal]) -> Scope:
        key = tuple(parameters.items())
        if key not in self._scopes:
            self._scopes[key] = self._make_scope(self._month.under(parameters))
        return self._scopes[key]

    def at(self, tariffs: Tariffs, site: SiteMonth, days: Period) -> UnitPrice:
        scope = self.scope(self._month.deal.parameters_on(days.start, site.eic))
        key = (scope, *map(Fraction.as_integer_ratio, tariffs))  # A fraction is slow to hash.
        if key not in self._known:
            scope.set("transmission", tariffs[0])
            scope.set("distribution", tariffs[1])
            parts = {name: scope.number(c.formula) for name, c in self._price.items()}
            self._known[key] = UnitPrice.of(parts, scope.figures(), self._month.arithmetic)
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
    """A storage unit's energy bears no tariffs. It pays those on a volume of their own."""
    site, nets = volumes.site, month.deal.terms.net_billing is not None
    if not (volumes.total_wh or nets):
        return
    spans = _cut_into_spans(month, site)
    as_storage = {days: each for days, each in spans.items() if nets and each.is_storage}
    if volumes.total_wh:
        for (days, connection), wh in zip(spans.items(), volumes.split(list(spans)), strict=True):
            tariffs = NO_TARIFFS if days in as_storage else _tariffs(month, connection, days.start)
            yield _part("energy", pricer.at(tariffs, site, days), site, wh, days)
    if storage_wh := volumes.storage_wh(list(as_storage)):
        shares = volumes.split_evenly(storage_wh, list(as_storage))
        for (days, connection), wh in zip(as_storage.items(), shares, strict=True):
            transmission, distribution = _tariffs(month, connection, days.start)
            parts = {"transmission": transmission, "distribution": distribution}
            figures = {name: as_figure(tariff) for name, tariff in parts.items()}
            yield _part("network", UnitPrice.of(parts, figures, month.arithmetic), site, wh, days)


def _tariffs(month: MonthInputs, connection: Connection, day: date) -> Tariffs:
    """A tariff that the consumer pays directly is zero here."""
    transmission, distribution = NO_TARIFFS
    if month.deal.pays_transmission:
        transmission = rate_per_kwh(month, "transmission", day)
    if month.deal.pays_distribution_at(connection.distribution):
        distribution = rate_per_kwh(month, "distribution", day, connection.network)
    return transmission, distribution


def _cut_into_spans(month: MonthInputs, site: SiteMonth) -> dict[Period, Connection]:
    """The site's supplied days, cut wherever a tariff, its terms or an agreed value may change."""
    starts = month.deal_rates.changes("transmission", site.period) | _list_repricings(month, site)
    for each in site.connections:
        starts.add(each.since)
        if month.deal.pays_distribution_at(each.distribution):
            starts |= month.deal_rates.changes("distribution", site.period, each.network)
    edges = [*sorted(starts), site.period.end]
    return {Period(start, end): site.connection_on(start) for start, end in pairwise(edges)}


def _list_repricings(month: MonthInputs, site: SiteMonth) -> set[date]:
    changes = month.deal.changes
    return {c.since for c in changes if c.eic in ("", site.eic) and c.since in site.period}


def _export_parts(month: MonthInputs, sites: list[SiteVolumes]) -> Iterator[Line]:
    if not (net_billing := month.deal.terms.net_billing):
        return
    pricer = _Pricer(month, partial(closing_scope, sites=sites), net_billing.price)
    for member in sites:
        site = member.site
        edges = sorted({site.period.start, *_list_repricings(month, site), site.period.end})
        spans = [Period(*pair) for pair in pairwise(edges)]
        for days, wh in zip(spans, member.split_export(spans), strict=True):
            if wh:
                yield _part("export", pricer.at(NO_TARIFFS, site, days), site, wh, days)


def _shared_cost(month: MonthInputs, sites: list[SiteVolumes]) -> Decimal:
    formula = month.deal.terms.act.shared_cost
    return month.arithmetic.money(closing_scope(month, sites).number(formula)) if formula else ZERO


def _part(kind: LineKind, price: UnitPrice, site: SiteMonth, wh: int, period: Period) -> Line:
    return Line(kind, price, {site.eic: wh}, period.start, period.last_day)
