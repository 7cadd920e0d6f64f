"""What pricing takes: plain values, with nothing of the database in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from core.exact import Arithmetic
from core.hours import Period
from core.series import Series
from market.prices import MarketMonth
from market.rates import Delay, Network, RateTable
from offers.terms import Terms


@dataclass(frozen=True, slots=True)
class AgreedTerms:
    """An offer as one contract has it."""

    terms: Terms
    since: date  # the day the contract took this offer, or a later version's price
    pays_transmission: bool = True  # through the supplier
    pays_distribution: bool = False
    parameters: Mapping[str, Decimal] = field(default_factory=dict)  # agreed individually
    tariff_delays: tuple[Delay, ...] = ()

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


@dataclass(frozen=True, slots=True, eq=False)
class SiteMonth:
    """Every series covers the whole calendar month, and may have gaps."""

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

    @property
    def deal_rates(self) -> RateTable:
        """The rates from the dates on which this contract pays them."""
        return self.rates.delayed(self.deal.tariff_delays)
