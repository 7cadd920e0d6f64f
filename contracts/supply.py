"""What a contract supplies in a month: on which days, to which sites, under which terms."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from contracts.models import Amendment, Contract, Site, Subscription
from contracts.models.amendments import LIMIT_KWH, LIMIT_SUM, Clause
from contracts.rules import Rules
from core.bulk import Ids, read_all
from core.exact import WH_PER_KWH
from core.hours import DAY, Period, last_day_of, month_of
from offers.models import OfferVersion
from offers.pricing.fixed_prices import names_another_price
from offers.pricing.inputs import AgreedTerms, AgreedValue
from offers.terms import Terms


class Limits(NamedTuple):
    sum: Decimal | None  # with VAT
    wh: int | None


@dataclass(frozen=True, slots=True)
class ContractMonth:
    contract: Contract
    period: Period
    version: OfferVersion
    deal: AgreedTerms
    sites: Sequence[Site]  # each as of its first supplied day of the month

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
    amendments: Sequence[Amendment] = ()  # those in force, by precedence
    _supplies: dict[date, ContractMonth | None] = field(default_factory=dict, init=False)
    _versions: dict[date, OfferVersion] = field(default_factory=dict, init=False)

    def supply(self, month: date) -> ContractMonth | None:
        """None for a month in which nothing is supplied."""
        if month not in self._supplies:
            self._supplies[month] = self._supply(month)
        return self._supplies[month]

    def _supply(self, month: date) -> ContractMonth | None:
        period = Period.of_month(month).clip(self.contract.start_date, self.contract.end_date)
        sites = [
            site.as_of(days.start) for site in self.sites if (days := site.supplied_in(period))
        ]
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
        run = self._subscriptions_to_offer(month)
        current, terms = run[-1], self.version(month).terms
        parameters, changes = self._agreed_values(month)
        may_delay = terms.contract.tariff_notice_days
        return AgreedTerms(
            terms=terms,
            since=self._priced_since(run[0].start_date, month),
            pays_transmission=current.transmission == Subscription.PaidThrough.SUPPLIER,
            pays_distribution=current.distribution == Subscription.PaidThrough.SUPPLIER,
            parameters=parameters,
            changes=changes,
            tariff_delays=self.rules.tariff_delays.get(current.offer_id, ()) if may_delay else (),
        )

    def hides(self, parameter: str, day: date) -> bool:
        """From the consumer. One that the day's offer lacks was agreed under an earlier offer."""
        terms = self.version(month_of(day)).terms
        if parameter in terms.parameters:
            return parameter in terms.hidden_parameters
        offers = (self.version(month_of(each.start_date)).terms for each in self.subscriptions)
        return any(parameter in each.hidden_parameters for each in offers)

    def limits_on(self, day: date) -> Limits:
        limit_sum, limit_wh = self.contract.limit_sum, self.contract.limit_wh
        for clause in self._clauses_through(day):
            if clause.parameter == LIMIT_SUM:
                limit_sum = clause.number
            elif clause.parameter == LIMIT_KWH:
                limit_wh = int(clause.number * WH_PER_KWH)
        return Limits(limit_sum, limit_wh)

    def _agreed_values(self, month: date) -> tuple[dict[str, Decimal], tuple[AgreedValue, ...]]:
        """The contract's values on its first day of the month, and then all that overrides them."""
        run = self._subscriptions_to_offer(month)
        values, changes = run[-1].agreed_values, []
        if not self.amendments:
            return values, ()
        first_day = max(month, self.contract.start_date)
        for clause in self._clauses_through(max(last_day_of(month), first_day)):
            name = clause.parameter
            if not clause.is_price or clause.valid_from < run[0].start_date:
                continue  # A price belongs to the offer under which it was agreed.
            if clause.eic or clause.valid_from > first_day:
                changes.append(AgreedValue(clause.valid_from, clause.eic, name, clause.number))
                continue
            then = [each for each in run if each.start_date <= clause.valid_from][-1]
            if then.parameters.get(name) == run[-1].parameters.get(name):  # not agreed anew since
                values[name] = clause.number
        return values, tuple(changes)

    def _clauses_through(self, day: date) -> list[Clause]:
        begun = [c for each in self.amendments for c in each.clauses if c.valid_from <= day]
        return sorted(begun, key=lambda clause: clause.valid_from)

    def _subscriptions_to_offer(self, month: date) -> Sequence[Subscription]:
        """Since the contract took the month's offer. A new individual price does not restart it."""
        through = self._subscriptions_through(month)
        first = len(through) - 1
        while first and through[first - 1].offer_id == through[-1].offer_id:
            first -= 1
        return through[first:]

    def _priced_since(self, taken_date: date, month: date) -> date:
        """A version that names another price includes transmission as of its own first day."""
        version = self.version(month)
        while version.valid_from > taken_date:
            start = version.valid_from
            earlier = self.rules.catalogue.version(version.offer_id, start - DAY)
            agreed = self._agreed_values(month)[0].keys() & self._agreed_values(month_of(start))[0]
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
    """By contract id, in three queries however many there are."""
    by_id = {contract.pk: contract for contract in contracts}
    subscriptions, sites, amendments = defaultdict(list), defaultdict(list), defaultdict(list)
    own = Q(contract__in=Ids(by_id))
    for subscription in read_all(Subscription.objects.filter(own).order_by("start_date")):
        subscriptions[subscription.contract_id].append(subscription)
    for site in read_all(Site.objects.filter(own).order_by("pk")):
        site.contract = by_id[site.contract_id]
        sites[site.contract_id].append(site)
    in_force = read_all(Amendment.objects.filter(own, withdrawn_date=None))
    for amendment in sorted(in_force, key=lambda each: each.precedence):
        amendment.contract = by_id[amendment.contract_id]
        amendments[amendment.contract_id].append(amendment)
    return {
        pk: LoadedContract(contract, subscriptions[pk], sites[pk], rules, amendments[pk])
        for pk, contract in by_id.items()
    }


def load_agreement(contract: Contract, rules: Rules) -> LoadedContract:
    return load_agreements([contract], rules)[contract.pk]
