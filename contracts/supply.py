"""What a contract supplies in a month: on which days, to which sites, under which terms."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Q

from contracts.models import Contract, Site, Subscription
from contracts.rules import Rules
from core.bulk import Ids, read_all
from core.hours import DAY, Period
from offers.models import OfferVersion
from offers.pricing.fixed_prices import names_another_price
from offers.pricing.inputs import AgreedTerms
from offers.terms import Terms


@dataclass(frozen=True, slots=True)
class ContractMonth:
    contract: Contract
    period: Period
    version: OfferVersion
    deal: AgreedTerms
    sites: Sequence[Site]

    @property
    def month(self) -> date:
        return self.period.month

    @property
    def terms(self) -> Terms:
        return self.deal.terms

    def period_of(self, site: Site) -> Period:
        return site.supplied_in(self.period)


@dataclass(frozen=True, slots=True)
class LoadedContract:
    """A contract with its offers and sites in memory, so that asking costs no query."""

    contract: Contract
    subscriptions: Sequence[Subscription]  # oldest first
    sites: Sequence[Site]
    rules: Rules
    _supplies: dict[date, ContractMonth | None] = field(default_factory=dict, init=False)
    _versions: dict[date, OfferVersion] = field(default_factory=dict, init=False)

    def supply(self, month: date) -> ContractMonth | None:
        """None for a month in which nothing is supplied."""
        if month not in self._supplies:
            self._supplies[month] = self._supply(month)
        return self._supplies[month]

    def _supply(self, month: date) -> ContractMonth | None:
        period = Period.of_month(month).clip(self.contract.start_date, self.contract.end_date)
        sites = [site for site in self.sites if site.supplied_in(period)]
        if not (sites and self.subscriptions):
            return None
        return ContractMonth(self.contract, period, self.version(month), self.deal(month), sites)

    def subscription(self, month: date) -> Subscription:
        """The month's own; before supply starts, the first one."""
        return self._subscriptions_through(month)[-1]

    def version(self, month: date) -> OfferVersion:
        if month not in self._versions:
            offer_id = self.subscription(month).offer_id
            self._versions[month] = self.rules.catalogue.version(offer_id, month)
        return self._versions[month]

    def deal(self, month: date) -> AgreedTerms:
        *earlier, current = self._subscriptions_through(month)
        since = current.start_date
        # A new individual price on the same offer does not restart the offer.
        while earlier and earlier[-1].offer_id == current.offer_id:
            since = earlier.pop().start_date
        terms = self.version(month).terms
        may_delay = terms.contract.tariff_notice_days
        return AgreedTerms(
            terms=terms,
            since=self._priced_since(since, month),
            pays_transmission=current.transmission == Subscription.PaidThrough.SUPPLIER,
            pays_distribution=current.distribution == Subscription.PaidThrough.SUPPLIER,
            parameters=current.agreed_values,
            tariff_delays=self.rules.tariff_delays.get(current.offer_id, ()) if may_delay else (),
        )

    def _priced_since(self, taken_date: date, month: date) -> date:
        """A version that names another price includes transmission as of its own first day."""
        version, agreed_now = self.version(month), self.subscription(month).parameters.keys()
        while version.valid_from > taken_date:
            start = version.valid_from
            earlier = self.rules.catalogue.version(version.offer_id, start - DAY)
            agreed = agreed_now & self.subscription(start).parameters.keys()
            if names_another_price(earlier.terms, version.terms, agreed=agreed):
                return start
            if earlier is version:
                break
            version = earlier
        return taken_date

    def _subscriptions_through(self, month: date) -> Sequence[Subscription]:
        end = Period.of_month(month).end
        return [s for s in self.subscriptions if s.start_date < end] or self.subscriptions[:1]


def load_agreements(contracts: Iterable[Contract], rules: Rules) -> dict[int, LoadedContract]:
    """By contract id, in two queries however many there are."""
    by_id = {contract.pk: contract for contract in contracts}
    subscriptions, sites = defaultdict(list), defaultdict(list)
    own = Q(contract__in=Ids(by_id))
    for subscription in read_all(Subscription.objects.filter(own).order_by("start_date")):
        subscriptions[subscription.contract_id].append(subscription)
    for site in read_all(Site.objects.filter(own).order_by("pk")):
        site.contract = by_id[site.contract_id]
        sites[site.contract_id].append(site)
    return {pk: LoadedContract(c, subscriptions[pk], sites[pk], rules) for pk, c in by_id.items()}


def load_agreement(contract: Contract, rules: Rules) -> LoadedContract:
    return load_agreements([contract], rules)[contract.pk]
