"""The same consumption under every offer, priced by the function that bills. Pure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

import numpy as np

from core.exact import ZERO, round_to
from core.hours import add_months, last_day_of
from core.series import GAP, MissingDataError, blank
from offers.deadlines import Timetable
from offers.eligibility import Applicant, unmet_conditions
from offers.language.evaluation import NoValueError
from offers.pricing.inputs import AgreedTerms, MonthInputs, Plan, SiteMonth
from offers.pricing.month import (
    PricedMonth,
    price_advance,
    price_fine,
    price_month,
    split_into_shares,
)
from offers.terms import ActTerms, Component, NetworkTerms, Terms

DEFAULT_ERROR_PERCENT = 10
MAX_ERROR_PERCENT = 50
T = TypeVar("T")
_GAPS = (MissingDataError, NoValueError)
_TARIFFS_ONLY = ActTerms(
    price={name: Component(label=name, formula=name) for name in ("transmission", "distribution")}
)
_EITHER_WAY = NetworkTerms(distribution=("supplier", "direct"))


@dataclass(frozen=True, kw_only=True)
class Sample:
    """One month of consumption, with today's knowledge of its market."""

    inputs: MonthInputs  # its deal is replaced by each offer's
    tax_date: date
    billed: MonthInputs | None = None  # what its real act was priced from
    vat_percent: Decimal | None = None  # the real act's

    @property
    def month(self) -> date:
        return self.inputs.period.month


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    today: date
    timetable: Timetable
    close_day: int
    applicant: Applicant
    tax_status: str
    error_percent: int = DEFAULT_ERROR_PERCENT
    present: AgreedTerms | None = None


@dataclass(frozen=True, kw_only=True)
class MonthCost:
    """Every sum is what changes hands, taxes included."""

    month: date
    act: Decimal
    direct: Decimal  # tariffs paid to the network operators themselves
    export: Decimal
    fines: Decimal | None  # None if they cannot be worked out
    payments: Sequence[tuple[date, Decimal]] | None
    is_billed: bool

    @property
    def total(self) -> Decimal:
        return self.act + self.direct - self.export


@dataclass(frozen=True, kw_only=True)
class OfferCost:
    terms: Terms
    is_present: bool
    barriers: list[str]  # the conditions that the consumer does not meet
    months: list[MonthCost]
    problem: str = ""  # why it has no price at all

    @property
    def act(self) -> Decimal:
        return sum((month.act for month in self.months), ZERO)

    @property
    def direct(self) -> Decimal:
        return sum((month.direct for month in self.months), ZERO)

    @property
    def export(self) -> Decimal:
        return sum((month.export for month in self.months), ZERO)

    @property
    def total(self) -> Decimal | None:
        return self.act + self.direct - self.export if self.months else None

    @property
    def fines(self) -> Decimal | None:
        known = [month.fines for month in self.months if month.fines is not None]
        return sum(known, ZERO) if len(known) == len(self.months) else None

    @property
    def days_early(self) -> int | None:
        """How long before its month ends the average hryvnia is due. Negative is after."""
        weighted, paid = ZERO, ZERO
        for cost in self.months:
            if cost.payments is None:
                return None
            for day, amount in cost.payments:
                weighted += amount * (last_day_of(cost.month) - day).days
                paid += amount
        return int(round_to(Fraction(weighted) / Fraction(paid), 0)) if paid else None


@dataclass(frozen=True, kw_only=True)
class Comparison:
    error_percent: int
    includes_distribution: bool
    months: list[date]
    offers: list[OfferCost]  # the open ones first, cheapest first
    left_out: Mapping[date, str] = field(default_factory=dict)

    @property
    def priced(self) -> list[OfferCost]:
        return [offer for offer in self.offers if offer.months]

    @property
    def cheapest(self) -> OfferCost | None:
        return next((offer for offer in self.priced if not offer.barriers), None)

    @property
    def saving(self) -> Decimal | None:
        """Of the cheapest offer against the present one."""
        present = next((offer.total for offer in self.offers if offer.is_present), None)
        best = self.cheapest.total if self.cheapest else None
        return None if present is None or best is None else present - best


def compare(offers: Sequence[Terms], samples: Sequence[Sample], assumed: Assumptions) -> Comparison:
    """A month that one offer cannot price is left out for all, so that totals stay alike."""
    with_distribution = all(map(_knows_distribution, samples)) or any(
        sample.billed.deal.pays_distribution_at(connection.distribution)
        for sample in samples
        if sample.billed
        for site in sample.billed.sites
        for connection in site.connections
    )
    deals = [_deal(terms, assumed, with_distribution=with_distribution) for terms in offers]
    results = [_price_all(deal, samples, assumed, with_distribution) for deal in deals]
    usable = [gaps for costs, gaps in results if costs] or [gaps for _, gaps in results]
    left_out = {month: reason for gaps in reversed(usable) for month, reason in gaps.items()}
    found = [
        OfferCost(
            terms=deal.terms,
            is_present=deal is assumed.present,
            barriers=(
                [] if deal is assumed.present else unmet_conditions(deal.terms, assumed.applicant)
            ),
            months=[cost for cost in costs if cost.month not in left_out],
            problem="" if costs else next(iter(gaps.values()), ""),
        )
        for deal, (costs, gaps) in zip(deals, results, strict=True)
    ]
    return Comparison(
        error_percent=assumed.error_percent,
        includes_distribution=with_distribution,
        months=[sample.month for sample in samples if sample.month not in left_out],
        offers=sorted(found, key=lambda o: (bool(o.barriers), not o.months, o.total or ZERO)),
        left_out=dict(sorted(left_out.items())),
    )


def _knows_distribution(sample: Sample) -> bool:
    find = sample.inputs.rates.find
    sites = sample.inputs.sites
    return all(find("distribution", s.period.start, s.network) is not None for s in sites)


def _deal(terms: Terms, assumed: Assumptions, *, with_distribution: bool) -> AgreedTerms:
    """An offer as one who takes it today would have it."""
    if assumed.present and assumed.present.terms.code == terms.code:
        return assumed.present
    return AgreedTerms(
        terms=terms,
        since=assumed.today,
        pays_transmission="supplier" in terms.network.transmission,
        pays_distribution=with_distribution and "direct" not in terms.network.distribution,
    )


def _price_all(
    deal: AgreedTerms, samples: Sequence[Sample], assumed: Assumptions, with_distribution: bool
) -> tuple[list[MonthCost], dict[date, str]]:
    costs, gaps = [], {}
    for sample in samples:
        try:
            costs.append(_cost(deal, sample, assumed, with_distribution))
        except _GAPS as gap:
            gaps[sample.month] = str(gap)
    return costs, gaps


def _cost(
    deal: AgreedTerms, sample: Sample, assumed: Assumptions, with_distribution: bool
) -> MonthCost:
    billed = sample.billed
    is_real = billed and deal is assumed.present and billed.deal.terms.code == deal.terms.code
    month = billed if billed and is_real else _supposed(sample.inputs, deal, assumed.error_percent)
    current = replace(month, market=sample.inputs.market, rates=sample.inputs.rates)
    priced, fines = price_month(month), month.deal.terms.fines
    direct = _paid_directly(current, with_distribution=with_distribution)
    return MonthCost(
        month=sample.month,
        act=_with_vat(sample, priced.act.net),
        direct=_with_vat(sample, direct),
        export=_payable(sample, priced.purchase.net, assumed.tax_status),
        fines=_if_known(lambda: sum((price_fine(current, n).amount for n in fines), ZERO)),
        payments=_if_known(lambda: _payments(current, priced, assumed)),
        is_billed=bool(is_real),
    )


def _if_known(work: Callable[[], T]) -> T | None:
    try:
        return work()
    except _GAPS:
        return None


def _supposed(month: MonthInputs, deal: AgreedTerms, error_percent: int) -> MonthInputs:
    """All is bought on the day-ahead market, to a forecast that misses by the assumed error."""
    if deal.terms.net_billing and any(site.group == "b" for site in month.sites):
        raise MissingDataError("Для сальдування потрібен погодинний облік")
    sites = [
        replace(
            site,
            plan=_plan(site, error_percent, is_declared=deal.terms.forecast.deadline is not None),
            schedule=None,
            exports=np.zeros_like(blank(site.period.month))
            if site.exports is None
            else site.exports,
        )
        for site in month.sites
    ]
    return replace(month, deal=deal, sites=sites, purchases=())


def _plan(site: SiteMonth, error_percent: int, *, is_declared: bool) -> Plan | None:
    """Too high all through odd months and too low in even ones, so no hours cancel out."""
    percent = 100 + (error_percent if site.period.month.month % 2 else -error_percent)
    if site.group == "b" and site.total_wh is not None:
        return Plan(site.total_wh * percent // 100, None, is_declared)
    if site.imports is None:
        return None
    hours = np.where(site.imports == GAP, 0, site.imports) * percent // 100
    return Plan(int(hours[site.period.hours].sum()), hours, is_declared)


def _paid_directly(month: MonthInputs, *, with_distribution: bool) -> Decimal:
    """The same month, billed for nothing but the tariffs that the act leaves out."""
    deal = month.deal

    def opposite(choice: str) -> str:
        is_left_out = with_distribution and not deal.pays_distribution_at(choice)
        return "supplier" if is_left_out else "direct"

    sites = [
        replace(
            site,
            distribution=opposite(site.distribution),
            later=tuple(c._replace(distribution=opposite(c.distribution)) for c in site.later),
        )
        for site in month.sites
    ]
    terms = deal.terms.model_copy(update={"act": _TARIFFS_ONLY, "network": _EITHER_WAY})
    rest = replace(deal, terms=terms, pays_transmission=not deal.pays_transmission)
    return price_month(replace(month, deal=rest, sites=sites)).act.net


def _with_vat(sample: Sample, net: Decimal) -> Decimal:
    percent = sample.vat_percent
    if percent is None:
        percent = sample.inputs.rates.get("vat", sample.tax_date)
    return net + sample.inputs.arithmetic.percent(net, percent)


def _payable(sample: Sample, net: Decimal, tax_status: str) -> Decimal:
    if tax_status == "vat":
        return _with_vat(sample, net)
    if tax_status != "individual" or not net:
        return net
    month = sample.inputs
    percents = (month.rates.get(tax, sample.tax_date) for tax in ("income_tax", "military_levy"))
    return net - sum(month.arithmetic.percent(net, percent) for percent in percents)


def _payments(
    month: MonthInputs, priced: PricedMonth, assumed: Assumptions
) -> list[tuple[date, Decimal]]:
    """Due dates and net sums. They only weigh days, so advances take the month's own prices."""
    terms, first_day, timetable = month.deal.terms, month.period.month, assumed.timetable
    payments = []
    if terms.advance:
        shares = terms.advance.shares
        net = price_advance(month, priced.energy).quote.net
        amounts = split_into_shares(net, shares, month.arithmetic)
        for share, amount in zip(shares, amounts, strict=True):
            issued = timetable.supplier_date(share.issue, first_day)
            due = timetable.due_date(share.due, month=first_day, issued_date=issued)
            payments.append((due, amount))
    rest = priced.act.net - priced.purchase.net - sum(amount for _, amount in payments)
    closed = add_months(first_day, 1).replace(day=assumed.close_day)
    due = timetable.due_date(terms.settlement.due, month=first_day, issued_date=closed)
    return [*payments, (due, max(rest, ZERO))]
