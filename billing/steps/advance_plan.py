"""The prices and volumes that a month's advance is fixed at when its first share goes out."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any

from billing.books.book import Book
from billing.documents.pricing_inputs import PricingInputs
from billing.steps.estimates import choose_forecasts
from contracts.supply import ContractMonth
from core.hours import Period, add_months, month_of
from offers.models import OfferVersion
from offers.pricing.lines import Line, Quote, UnitPrice
from offers.pricing.month import price_advance


@dataclass(frozen=True)
class AdvancePlan:
    """The mappings are by EIC."""

    version_id: int  # of the offer. A later switch leaves the advance to run its course.
    market_month: date
    previous_energy: Mapping[str, Fraction]  # by pool
    prices: Mapping[str, UnitPrice]
    volumes: Mapping[str, int]  # what the shares divide
    invoiced: Mapping[str, int]  # the same, after the corrections so far

    def as_json(self) -> dict[str, Any]:
        return {
            "version": self.version_id,
            "market_month": self.market_month.isoformat(),
            "previous_energy": {pool: str(e) for pool, e in self.previous_energy.items()},
            "prices": {eic: price.as_json() for eic, price in self.prices.items()},
            "volumes": self.volumes,
            "invoiced": self.invoiced,
        }

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "AdvancePlan":
        return AdvancePlan(
            version_id=stored["version"],
            market_month=date.fromisoformat(stored["market_month"]),
            previous_energy={pool: Fraction(e) for pool, e in stored["previous_energy"].items()},
            prices={eic: UnitPrice.from_json(price) for eic, price in stored["prices"].items()},
            volumes=stored["volumes"],
            invoiced=stored["invoiced"],
        )

    def quote(self, book: Book, month: date, volumes: Mapping[str, int]) -> Quote:
        supply = book.agreement.supply(month)
        days = supply.period if supply else Period.of_month(month)
        parts = (
            Line("energy", self.prices[eic], {eic: wh}, days.start, days.last_day)
            for eic, wh in sorted(volumes.items())
        )
        return Quote.of(parts, book.rules.arithmetic)


def advance_version(book: Book, month: date) -> OfferVersion:
    """The terms that the month's advance began under, else those now in force for it."""
    row = book.months.get(month)
    if row and row.advance:
        return book.rules.catalogue.by_id(row.advance["version"])
    return book.agreement.version(month)


def plan_advance(
    book: Book, supply: ContractMonth, *, like: AdvancePlan | None = None
) -> tuple[AdvancePlan, PricingInputs]:
    """From today's forecasts and rates, and today's market unless it is to be `like` a plan's."""
    market_month = like.market_month if like else add_months(month_of(book.day), -1)
    previous = like.previous_energy if like else previous_energy(book, supply)
    pricing = PricingInputs(
        supply=supply,
        market=book.loader.market(market_month),
        rates=book.loader.rates,
        arithmetic=book.rules.arithmetic,
        forecasts=choose_forecasts(book, supply, counting_unpaid=True),
        find_market=book.loader.market,
    )
    prices = price_advance(pricing.inputs, previous).site_prices
    volumes = {site.eic: site.plan.total_wh for site in pricing.inputs.sites if site.plan}
    plan = AdvancePlan(supply.version.pk, market_month, previous, prices, volumes, volumes)
    return plan, pricing


def previous_energy(book: Book, supply: ContractMonth) -> dict[str, Fraction]:
    closed = book.closed_months(before=supply.month)
    if supply.terms.advance and supply.terms.advance.previous_energy == "latest_priced":
        closed = [row for row in closed if row.energy]
    return {pool: Fraction(price) for pool, price in closed[0].energy.items()} if closed else {}
