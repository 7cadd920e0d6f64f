"""What a month's close will lack, found without pricing anything."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from django.db.models import Count, Exists, FilteredRelation, OuterRef, Q, QuerySet

from billing.models import Hold
from billing.run.progress import unbilled_sites
from contracts.models import MeterData, Site, Subscription
from contracts.rules import Rules
from core.hours import Period, last_day_of
from core.series import MissingDataError, require
from market.prices import MarketMonth
from market.queries import load_markets, load_rates
from market.rates import Network, RateTable
from offers.terms import Terms

HOURLY_VOLUMES = {"actual", "shape"}  # group b has these only through a profile


@dataclass(frozen=True)
class Gap:
    cause: str
    what: str
    site_count: int


@dataclass(frozen=True)
class _Alike:
    """Unbilled sites that share everything that decides which data they need."""

    offer_id: int
    distribution: str
    transmission: str
    group: str
    operator: str
    voltage_class: str
    site_count: int
    metered_count: int

    @property
    def billed_tariffs(self) -> dict[str, Network]:
        networks = {
            "distribution": Network(self.operator, self.voltage_class),
            "transmission": Network(),
        }
        supplier = Subscription.PaidThrough.SUPPLIER
        return {name: net for name, net in networks.items() if getattr(self, name) == supplier}


def missing_data(month: date, rules: Rules) -> list[Gap]:
    return missing_by_month([month], rules)[month]


def missing_by_month(months: Sequence[date], rules: Rules) -> dict[date, list[Gap]]:
    """Gaps inside one site's hours are left to the trial close, which reads them."""
    markets, rates = load_markets([(month, None) for month in months]), load_rates()
    return {market.month: _gaps(market, rates, rules) for market in markets}


def _gaps(market: MarketMonth, rates: RateTable, rules: Rules) -> list[Gap]:
    month, alike = market.month, _sites_alike(market.month)
    found: Counter[tuple[str, str]] = Counter()
    for sites in alike:
        terms = rules.catalogue.version(sites.offer_id, month).terms
        names = _names_in_close(terms)
        profiled_by = sites.operator if sites.group == Site.Group.B else None
        checks: list[Callable[[], object]] = [
            *_market_checks(market, names, profiled_by),
            *_rate_checks(rates, month, names, sites.billed_tariffs),
            *(partial(rates.get, index, month) for index in names & terms.indices.keys()),
        ]
        found.update(dict.fromkeys(_failures(checks), sites.site_count))
    if count := sum(sites.site_count - sites.metered_count for sites in alike):
        found[Hold.Cause.DATA, "Немає даних обліку"] = count
    return [Gap(cause, what, count) for (cause, what), count in sorted(found.items())]


def sites_without_meter_data(month: date) -> QuerySet[Site]:
    data = MeterData.objects.filter(site=OuterRef("pk"), month=month, is_current=True)
    return unbilled_sites(month).filter(~Exists(data))


def _sites_alike(month: date) -> list[_Alike]:
    last = last_day_of(month)
    later = Subscription.objects.filter(
        contract=OuterRef("contract"),
        start_date__gt=OuterRef("deal__start_date"),
        start_date__lte=last,
    )
    current_data = Q(meter_data__month=month, meter_data__is_current=True)
    sites = unbilled_sites(month).alias(
        deal=FilteredRelation("contract__subscriptions"),
        data=FilteredRelation("meter_data", condition=current_data),
    )
    deal = ("deal__offer", "deal__distribution", "deal__transmission")
    groups = (
        sites.filter(~Exists(later), Q(deal__start_date__lte=last))
        .values_list(*deal, "group", "operator", "voltage_class", "distribution", "earlier_terms")
        .annotate(Count("pk"), Count("data__month"))
    )
    found = []
    for offer_id, distribution, transmission, *own, site_count, metered_count in groups:
        names = ("group", "operator", "voltage_class", "distribution", "earlier_terms")
        site = Site(**dict(zip(names, own, strict=True))).as_of(month)
        ways = (site.distribution or distribution, transmission)
        terms = (site.group, site.operator, site.voltage_class)
        found.append(_Alike(offer_id, *ways, *terms, site_count, metered_count))
    return found


def _names_in_close(terms: Terms) -> set[str]:
    """Every name that the month's prices and fines use, directly or through definitions."""
    prices = [terms.act.price, *([terms.net_billing.price] if terms.net_billing else [])]
    formulas = [component.formula for price in prices for component in price.values()]
    formulas += [fine.formula for fine in terms.fines.values()]
    names: set[str] = set()
    while formulas:
        new = set(re.findall(r"\w+", formulas.pop())) - names
        names |= new
        formulas += [terms.definitions[name].formula for name in new & terms.definitions.keys()]
    return names


def _market_checks(
    market: MarketMonth, names: set[str], profiled_by: str | None
) -> Iterator[Callable[[], object]]:
    period = Period.of_month(market.month)
    for users, values, what in (
        ({"dam", "market_average", "market_average_of"}, market.day_ahead, "цін РДН"),
        ({"market_average"}, market.traded, "обсягів торгів на РДН"),
        ({"negative_price"}, market.negative, "цін негативного небалансу"),
        ({"positive_price"}, market.positive, "цін позитивного небалансу"),
    ):
        if names & users:
            yield partial(require, values, period, what)
    if profiled_by is not None and names & HOURLY_VOLUMES:
        what = f"профілю групи «б» оператора {profiled_by}"
        yield partial(require, market.profiles.get(profiled_by), period, what)


def _rate_checks(
    rates: RateTable, month: date, names: set[str], tariffs: dict[str, Network]
) -> Iterator[Callable[[], object]]:
    for name, network in (*tariffs.items(), ("vat", Network())):
        yield partial(_require_throughout, rates, name, Period.of_month(month), network)
    if "market_fees" in names:
        yield partial(rates.get, "supplier_fees", month)


def _require_throughout(rates: RateTable, name: str, period: Period, network: Network) -> None:
    for day in sorted({period.start, *rates.changes(name, period, network)}):
        rates.get(name, day, network)


def _failures(checks: list[Callable[[], object]]) -> Iterator[tuple[str, str]]:
    for check in checks:
        try:
            check()
        except MissingDataError as error:
            yield error.cause, str(error)
