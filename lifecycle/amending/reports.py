"""Two lists for staff: prices that the market would let change, and limits that run out."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache

from django.db.models import Q, QuerySet

from billing.documents.limits import LimitUse, find_limited_contracts, read_limits
from contracts.models import Contract, PriceCaps
from contracts.rules import load_rules
from contracts.supply import LoadedContract, load_agreements
from core.formats import format_month
from core.hours import month_of
from lifecycle.amending.prices import (
    MarketMove,
    find_last_pricing_date,
    find_market_average,
    find_market_move,
)
from market.queries import load_rates
from offers.pricing.fixed_prices import find_fixed_price

LIMIT_HEADINGS = ("Що обмежено", "Межа", "Залишок", "Використано", "Не вистачить на")


@dataclass(frozen=True)
class PriceReview:
    contract: Contract
    priced_date: date  # when the price was last agreed
    move: MarketMove
    allowed_percent: Decimal  # a rise is capped, and a fall is not


def list_price_reviews(today: date) -> list[PriceReview]:
    """Public buyers on a price that does not follow the market by itself. Largest move first."""
    agreements = _load_running(Contract.objects.filter(category=Contract.Category.BUDGET), today)
    if not agreements:
        return []
    caps, rates, average = PriceCaps.on(today), load_rates(), cache(find_market_average)
    reviews = []
    for agreement in agreements:
        since = find_last_pricing_date(agreement, agreement.amendments)
        move = find_market_move(since, today, average)
        if not (move and move.percent and abs(move.percent) >= caps.review_percent):
            continue
        deal = replace(agreement.deal(month_of(today)), pays_distribution=False)
        is_negotiable = any(each.negotiable for each in deal.terms.parameters.values())
        if is_negotiable and find_fixed_price(deal, today, rates) is not None:
            allowed = min(move.percent, Decimal(caps.step_percent))
            reviews.append(PriceReview(agreement.contract, since, move, allowed))
    return sorted(reviews, key=lambda each: (-abs(each.move.percent), each.contract.number))


def list_tight_limits(today: date) -> list[tuple[Contract, LimitUse]]:
    """Those used to 80%, or too short for the next month. The most used first."""
    agreements = _load_running(find_limited_contracts(), today)
    uses = read_limits(agreements, today=today)
    tight = [
        (each.contract, use)
        for each in agreements
        for use in uses.get(each.contract.pk, ())
        if use.needs_attention
    ]
    return sorted(tight, key=lambda pair: (-pair[1].percent, pair[0].number))


def tabulate_limit(use: LimitUse) -> list[str]:
    """Under `LIMIT_HEADINGS`."""
    month = format_month(use.runs_out_month) if use.runs_out_month else "—"
    return [use.label, use.shown_limit, use.shown_left, f"{use.percent} %", month]


def _load_running(contracts: QuerySet[Contract], today: date) -> list[LoadedContract]:
    running = contracts.filter(Q(end_date=None) | Q(end_date__gte=today), start_date__lte=today)
    if not (found := list(running.select_related("consumer"))):
        return []
    return [each for each in load_agreements(found, load_rules()).values() if each.subscriptions]
