"""What a month's close will lack, found without pricing anything."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial

from django.db.models import Count, Exists, OuterRef, QuerySet

from billing.models import Hold
from billing.overview.progress import unbilled_sites
from contracts.models import MeterData, Site, Subscription
from contracts.rules import Rules
from market.hours import Period, last_day_of
from market.prices import MarketMonth
from market.queries import load_market, load_rates
from market.rates import Network, RateTable
from market.series import MissingDataError, require
from offers.terms import Terms

HOURLY_VOLUMES = {"actual", "shape"}  # group b has these only through a profile


@dataclass(frozen=True)
class Gap:
    cause: str
    what: str
    site_count: int


def missing_data(month: date, rules: Rules) -> list[Gap]:
    """Gaps inside one site's hours are left to the trial close, which reads them."""
    if not (alike := _sites_alike(month)):
        return []
    market, rates = load_market(month), load_rates()
    found: Counter[tuple[str, str]] = Counter()
    for offer_id, distribution, transmission, group, operator, voltage, count in alike:
        names = _names_in_close(rules.catalogue.version(offer_id, month).terms)
        networks = {"distribution": Network(operator, voltage), "transmission": Network()}
        paid = {"distribution": distribution, "transmission": transmission}
        billed = {n: networks[n] for n in paid if paid[n] == Subscription.PaidThrough.SUPPLIER}
        checks = [
            *_market_checks(market, names, operator if group == Site.Group.B else None),
            *_rate_checks(rates, month, names, billed),
        ]
        found.update(dict.fromkeys(_failures(checks), count))
    if count := sites_without_meter_data(month).count():
        found[Hold.Cause.DATA, "Немає даних обліку"] = count
    return [Gap(cause, what, count) for (cause, what), count in sorted(found.items())]


def sites_without_meter_data(month: date) -> QuerySet[Site]:
    data = MeterData.objects.filter(site=OuterRef("pk"), month=month, is_current=True)
    return unbilled_sites(month).filter(~Exists(data))


def _sites_alike(month: date) -> list[tuple[int, str, str, str, str, str, int]]:
    """The unbilled sites, counted by everything that decides which data they need."""
    begun = Subscription.objects.filter(start_date__lte=last_day_of(month))
    later = begun.filter(contract=OuterRef("contract"), start_date__gt=OuterRef("start_date"))
    current = begun.filter(~Exists(later), contract__sites__in=unbilled_sites(month))
    site = (f"contract__sites__{name}" for name in ("group", "operator", "voltage_class"))
    return list(
        current.values_list("offer", "distribution", "transmission", *site).annotate(Count("pk"))
    )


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
        ({"dam", "market_average"}, market.day_ahead, "цін РДН"),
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
