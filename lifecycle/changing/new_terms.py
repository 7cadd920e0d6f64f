"""What an offer's new version means for one contract, with its individual price and its dates."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache

from contracts.models import TermsNotice
from contracts.supply import LoadedContract
from core.formats import format_price
from core.hours import DAY, month_of
from market.rates import RateTable
from offers.authoring.description import Difference, alters_conditions, differences
from offers.authoring.validation import read_terms
from offers.models import OfferVersion
from offers.pricing.fixed_prices import find_fixed_price
from offers.pricing.inputs import AgreedTerms

REAL_PRICE = "Ціна за вашим договором, з передачею, без ПДВ"


@dataclass(frozen=True)
class TermsChange:
    agreement: LoadedContract
    previous: OfferVersion
    version: OfferVersion
    first_day: date  # on which the contract is billed under the version

    @cached_property
    def differences(self) -> list[Difference]:
        agreed = self.agreement.deal(month_of(self.first_day)).parameters
        return _compare(self.previous.source, self.version.source, tuple(agreed.items()))

    @property
    def alters_conditions(self) -> bool:
        return alters_conditions(self.differences)

    @property
    def is_in_running_supply(self) -> bool:
        eve = self.first_day - DAY
        offer_id = self.agreement.subscription(month_of(eve)).offer_id
        return self.agreement.contract.start_date <= eve and offer_id == self.version.offer_id

    def last_day_if_objected(self, received_date: date) -> date:
        """The eve of the change. For supply that began under it, the day of the objection."""
        return max(self.first_day - DAY, received_date)

    def list_differences(self, rates: RateTable) -> list[Difference]:
        """Led by the price that is really paid, where earlier tariff changes have moved it."""
        days = (self.first_day - DAY, self.first_day)
        deals = [self.agreement.deal(month_of(day)) for day in days]
        if not self.is_in_running_supply or deals[0].since == deals[1].since:
            return self.differences
        old, new = (find_fixed_price(*each, rates) for each in zip(deals, days, strict=True))
        named = [each.value for each in deals[0].agreed_terms.parameters.values()]
        if old is None or new is None or old in named:
            return self.differences
        was, now = (f"{format_price(price)} грн/кВт·год" for price in (old, new))
        return [Difference(REAL_PRICE, was, now), *self.differences]


@lru_cache(maxsize=256)  # Thousands of contracts share a few individual prices.
def _compare(old: str, new: str, agreed: tuple[tuple[str, Decimal], ...]) -> list[Difference]:
    deal = AgreedTerms(read_terms(old), date.min, parameters=dict(agreed))
    return differences(deal.agreed_terms, replace(deal, terms=read_terms(new)).agreed_terms)


def first_day_under(agreement: LoadedContract, version: OfferVersion) -> date | None:
    """None if the contract ends or leaves the offer first, or the version was withdrawn."""
    contract = agreement.contract
    start = max(version.valid_from, contract.start_date)
    later = (each.start_date for each in agreement.subscriptions if each.start_date > start)
    days = (day for day in (start, *later) if day <= (contract.end_date or day))
    return next((day for day in days if agreement.version(month_of(day)) == version), None)


def find_change(agreement: LoadedContract, notice: TermsNotice) -> TermsChange | None:
    """None if what was announced no longer concerns the contract."""
    first_day = first_day_under(agreement, notice.version)
    change = first_day and TermsChange(agreement, notice.previous, notice.version, first_day)
    return change if change and change.alters_conditions else None


def coming_terms(
    agreement: LoadedContract, *, today: date
) -> list[tuple[TermsNotice, TermsChange]]:
    """The changes that are still ahead of the contract, or still open to its objection."""
    notices = agreement.contract.terms_notices.select_related("version", "previous")
    found = (
        (each, find_change(agreement, each)) for each in notices.order_by("version__valid_from")
    )
    return [
        (notice, change)
        for notice, change in found
        if change and (change.first_day > today or notice.is_open_on(today))
        if not (notice.objected_date and agreement.contract.end_date)
    ]
