"""What pricing takes: plain values, with nothing of the database in them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.exact import Arithmetic
from core.hours import Period
from core.series import Series
from market.prices import MarketMonth
from market.rates import Delay, Network, RateTable
from offers.terms import Terms


class AgreedValue(NamedTuple):
    since: date
    eic: str  # empty for the whole contract
    name: str
    value: Decimal


@dataclass(frozen=True, slots=True)
class AgreedTerms:
    """An offer as one contract has it."""

    terms: Terms
    since: date  # the day the contract took this offer, or a later version's price
    pays_transmission: bool = True  # through the supplier
    pays_distribution: bool = False
    parameters: Mapping[str, Decimal] = field(default_factory=dict)  # agreed individually
    tariff_delays: tuple[Delay, ...] = ()
    changes: tuple[AgreedValue, ...] = ()  # sites' own values, and those from inside the month

    def parameters_on(self, day: date, eic: str = "") -> Mapping[str, Decimal]:
        """A site's own latest value overrides the contract's."""
        begun = [each for each in self.changes if each.since <= day and each.eic in ("", eic)]
        if not begun:
            return self.parameters
        in_order = sorted(begun, key=lambda each: bool(each.eic))
        return {**self.parameters, **{each.name: each.value for each in in_order}}

    def pays_distribution_at(self, choice: str) -> bool:
        """For a site with that choice of its own, which counts where the offer allows it."""
        is_allowed = choice in self.terms.network.distribution
        return choice == "supplier" if is_allowed else self.pays_distribution

    @property
    def agreed_terms(self) -> Terms:
        """With the individual values in place of the offer's."""
        parameters = {
            name: each.model_copy(update={"value": self.parameters.get(name, each.value)})
            for name, each in self.terms.parameters.items()
        }
        return self.terms.model_copy(update={"parameters": parameters})


@dataclass(frozen=True, slots=True, eq=False)
class Plan:
    """A site's forecast for its supplied days."""

    total_wh: int
    hours: Series | None = None
    is_declared: bool = False  # by the consumer, as against the supplier's estimate


class Connection(NamedTuple):
    """A site's terms from a day. `SiteMonth` describes the fields."""

    since: date
    network: Network
    distribution: str
    is_storage: bool
    export_cap_wh: int | None


@dataclass(frozen=True, slots=True, eq=False)
class SiteMonth:
    """Every series covers the whole calendar month, and may have gaps.

    Its own terms are those of its first supplied day, and `later` has any that follow.
    """

    eic: str
    group: str
    network: Network
    period: Period  # the site's supplied days
    imports: Series | None = None
    exports: Series | None = None
    total_wh: int | None = None
    plan: Plan | None = None
    schedule: Series | None = None  # the hours that were really bought, in the plan's place
    is_storage: bool = False
    export_cap_wh: int | None = None  # export above this in an hour is not bought
    distribution: str = ""  # whom it is paid to, if the site differs from its contract
    later: tuple[Connection, ...] = ()

    @property
    def connections(self) -> tuple[Connection, ...]:
        own = (self.network, self.distribution, self.is_storage, self.export_cap_wh)
        return Connection(self.period.start, *own), *self.later

    def connection_on(self, day: date) -> Connection:
        return next(each for each in reversed(self.connections) if each.since <= day)


@dataclass(frozen=True, slots=True, eq=False)
class Bought:
    """Energy bought for the contract outside the day-ahead market. A gap is no purchase."""

    volumes: Series
    prices: Series


@dataclass(frozen=True, slots=True, eq=False)
class MonthInputs:
    deal: AgreedTerms
    period: Period  # the contract's supplied days
    sites: Sequence[SiteMonth]
    market: MarketMonth  # for an advance, that of the month before the invoice's date
    rates: RateTable
    purchases: Sequence[Bought] = ()
    arithmetic: Arithmetic = field(default_factory=Arithmetic)
    find_market: Callable[[date], MarketMonth] = MarketMonth  # of any other month

    @property
    def deal_rates(self) -> RateTable:
        """The rates from the dates on which this contract pays them."""
        return self.rates.delayed(self.deal.tariff_delays)

    def under(self, parameters: Mapping[str, Decimal]) -> "MonthInputs":
        """With these as the agreed values of the whole month."""
        if parameters is self.deal.parameters:
            return self
        return replace(self, deal=replace(self.deal, parameters=parameters))
