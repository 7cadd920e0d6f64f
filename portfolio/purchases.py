"""Entering a purchase for the whole portfolio, and giving contracts their shares of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max

from contracts.blocks import Profile, list_block_hours
from contracts.models import Contract, PortfolioPurchase, Purchase
from contracts.rules import load_rules
from core.database import lock
from core.formats import format_date, format_month
from core.hours import first_hour_index, hours_in_month, month_hours, month_of
from core.series import GAP, Series, blank, pack, unpack, without_gaps
from market.operations import store_months, withdraw_months
from portfolio.position.curves import list_site_hours

STORED_AT_ONCE = 500


@dataclass(frozen=True)
class Spread:
    shares: list[tuple[Contract, int, int]]  # each with its forecast and its share, in Wh
    hours_over: int  # in which more was bought than these contracts forecast


@transaction.atomic
def enter_purchase(
    *, deal: str, segment: str, first_day: date, last_day: date, profile: Profile, price: int
) -> list[PortfolioPurchase]:
    """A row for each month. The price is in kopecks per MWh."""
    months: dict[date, Series] = {}
    for day, hour, wh in list_block_hours(profile, first_day, last_day):
        volumes = months.setdefault(month_of(day), blank(month_of(day)))
        volumes[first_hour_index(day) + hour - 1] = wh
    lock(PortfolioPurchase._meta.db_table)
    taken = PortfolioPurchase.objects.filter(deal=deal, segment=segment, is_current=True)
    if month := taken.filter(month__in=months).values_list("month", flat=True).first():
        cause = f"За {format_month(month)} вже є закупівля з такою назвою. Дайте цій іншу."
        raise ValidationError({"deal": cause})
    rows = [
        PortfolioPurchase(
            deal=deal,
            segment=segment,
            month=month,
            volumes=pack(volumes),
            prices=pack(np.where(volumes == GAP, GAP, price)),
        )
        for month, volumes in months.items()
    ]
    store_months(rows)
    return rows


@transaction.atomic
def spread_purchase(
    purchase: PortfolioPurchase, contracts: Sequence[Contract], *, today: date
) -> Spread:
    """Each hour goes by the contracts' forecasts for it. The earlier shares are replaced."""
    _lock_current(purchase)
    month, rules, bought = purchase.month, load_rules(), unpack(purchase.volumes)
    contracts = sorted(contracts, key=lambda contract: contract.number)
    places = {contract.pk: place for place, contract in enumerate(contracts)}
    weights = np.zeros((hours_in_month(month), len(contracts)), np.int64)
    is_supplied = np.zeros(weights.shape, bool)
    for site, _, forecast, _ in list_site_hours(list(places), month, rules=rules, today=today):
        weights[:, places[site.contract_id]] += forecast
        is_supplied[site.period.hours, places[site.contract_id]] = True
    shares = np.full(weights.shape, GAP)
    for hour in np.flatnonzero(bought != GAP).tolist():
        if (takers := is_supplied[hour]).any():
            shares[hour, takers] = rules.arithmetic.spread(int(bought[hour]), weights[hour, takers])
        elif bought[hour]:
            day = format_date(month_hours(month)[hour][0])
            raise ValidationError(f"{day} жоден із цих договорів не постачається.")
    totals = without_gaps(shares).sum(axis=0).tolist()
    _replace_shares(purchase, {c.pk: shares[:, at] for at, c in enumerate(contracts) if totals[at]})
    rows = zip(contracts, weights.sum(axis=0).tolist(), totals, strict=True)
    return Spread([row for row in rows if row[2]], int((bought > weights.sum(axis=1)).sum()))


def _replace_shares(purchase: PortfolioPurchase, shares: dict[int, Series]) -> None:
    """A share that comes out the same stays, and reprices nothing."""
    prices, about = unpack(purchase.prices), {"segment": purchase.segment, "deal": purchase.deal}
    lock(Purchase._meta.db_table)
    outdated = [
        pk
        for pk, contract_id, stored in purchase.shares.values_list("pk", "contract", "volumes")
        if contract_id not in shares
        or ((unpack(stored) != GAP) & (shares[contract_id] == GAP)).any()
    ]
    withdraw_months(Purchase.objects.filter(pk__in=outdated))
    ids = list(shares)
    for first in range(0, len(ids), STORED_AT_ONCE):
        store_months(
            [
                Purchase(
                    contract_id=pk,
                    month=purchase.month,
                    volumes=pack(shares[pk]),
                    prices=pack(np.where(shares[pk] == GAP, GAP, prices)),
                    **about,
                )
                for pk in ids[first : first + STORED_AT_ONCE]
            ]
        )


@transaction.atomic
def withdraw_purchase(purchase: PortfolioPurchase) -> None:
    _lock_current(purchase)
    withdraw_months(PortfolioPurchase.objects.filter(pk=purchase.pk))
    withdraw_months(purchase.shares)


def list_stale_spreads() -> list[int]:
    """The ids of purchases that changed after they were spread."""
    changed = PortfolioPurchase.objects.filter(is_current=True, version__gt=1)
    return [
        each.pk
        for each in changed.defer("volumes", "prices")
        if (last := each.shares.aggregate(at=Max("created_at"))["at"]) and last < each.created_at
    ]


def _lock_current(purchase: PortfolioPurchase) -> None:
    lock(PortfolioPurchase._meta.db_table)
    if not PortfolioPurchase.objects.filter(pk=purchase.pk, is_current=True).exists():
        raise ValidationError("Цю закупівлю вже змінено або скасовано. Відкрийте її зі списку.")
