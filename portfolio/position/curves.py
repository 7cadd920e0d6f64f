"""Adds the sites' hours up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple
from zlib import crc32

import numpy as np
from django.db.models import Exists, OuterRef

from contracts.models import PortfolioPurchase, Purchase
from contracts.outages import load_outage_masks
from contracts.rules import Rules
from core.bulk import Ids
from core.hours import Period, first_hour_index, hours_in_month
from core.series import Series, unpack, without_gaps
from portfolio.position.plans import PlannedSite, list_supplied_contracts, load_planned_sites
from portfolio.position.shapes import expect_exports, expect_profiles, expect_shapes

CONTRACTS_AT_ONCE = 2000
BASES = {
    "hourly": "Заявлено погодинно",
    "monthly": "Заявлено на місяць",
    "estimate": "Оцінка постачальника",
}


class SiteHours(NamedTuple):
    """Over the whole calendar month, with zeros on days that are not supplied."""

    site: PlannedSite
    basis: str  # a key of `BASES`
    forecast: Series
    export: Series | None


def list_site_hours(
    contract_ids: Sequence[int], month: date, *, rules: Rules, today: date
) -> Iterator[SiteHours]:
    flat, calendar = np.ones(hours_in_month(month), np.int64), rules.timetable.calendar
    profiles = expect_profiles(month, calendar)
    for first in range(0, len(contract_ids), CONTRACTS_AT_ONCE):
        sites = load_planned_sites(contract_ids[first : first + CONTRACTS_AT_ONCE], month, rules)
        shapeless = (s.pk for s in sites if s.plan.hours is None and s.group == "a")
        shapes = expect_shapes(shapeless, month, calendar=calendar, today=today)
        exports = expect_exports(sites, month)
        stops = load_outage_masks(Ids(site.pk for site in sites), month)  # type: ignore[arg-type]
        for site in sites:
            plan, own = site.plan, site.period.hours
            if plan.hours is not None:
                basis, hours = "hourly", without_gaps(plan.hours[own])
            else:
                basis = "monthly" if plan.is_declared else "estimate"
                shape = shapes.get(site.pk)
                if shape is None or not shape[own].any():
                    shape = profiles.get(site.operator, flat)
                hours = rules.arithmetic.spread(plan.total_wh, shape[own])
            forecast, export = _pad(hours, own, len(flat)), exports.get(site.pk)
            if site.pk in stops:
                forecast[stops[site.pk]] = 0
            yield SiteHours(
                site, basis, forecast, None if export is None else _pad(export[own], own, len(flat))
            )


def _pad(hours: Series, own: slice, length: int) -> Series:
    return hours if len(hours) == length else np.pad(hours, (own.start, length - own.stop))


@dataclass(frozen=True, eq=False)
class Position:
    """Each series has the period's hours only, in Wh."""

    period: Period
    group_a: Series
    group_b: Series
    export: Series
    bought: Series
    by_basis: dict[str, Series]
    by_operator: dict[str, Series]  # the forecast less the export
    contracts: dict[int, tuple[int, int]]  # by id: the same in total, and a checksum of its hours

    @property
    def open(self) -> Series:
        return self.group_a + self.group_b - self.export - self.bought


def build_position(period: Period, *, rules: Rules, today: date) -> Position:
    """The period lies inside one month."""
    month, own = period.month, period.hours

    def zeros() -> Series:
        return np.zeros(own.stop - own.start, np.int64)

    sums: dict[tuple[str, str, str], Series] = defaultdict(zeros)
    export, by_operator = zeros(), defaultdict[str, Series](zeros)
    contracts: dict[int, tuple[int, int]] = {}
    everyone = list_supplied_contracts(month)
    for site, basis, forecast, given in list_site_hours(everyone, month, rules=rules, today=today):
        net = forecast[own]
        sums[site.group, basis, site.operator] += net
        if given is not None:
            export += given[own]
            by_operator[site.operator] -= given[own]
            net = net - given[own]
        for (_, was), (since, now) in pairwise([(month, site.operator), *site.later_operators]):
            if (kept := max(first_hour_index(since) - own.start, 0)) < len(net):
                by_operator[was][kept:] -= net[kept:]
                by_operator[now][kept:] += net[kept:]
        total, checksum = contracts.get(site.contract_id, (0, 0))
        contracts[site.contract_id] = (total + int(net.sum()), crc32(net.data, checksum))
    by_group, by_basis = defaultdict[str, Series](zeros), {basis: zeros() for basis in BASES}
    for (group, basis, operator), hours in sums.items():
        by_group[group] += hours
        by_basis[basis] += hours
        by_operator[operator] += hours
    return Position(
        period=period,
        group_a=by_group["a"],
        group_b=by_group["b"],
        export=export,
        bought=sum_purchases(month)[own],
        by_basis=by_basis,
        by_operator=dict(sorted(by_operator.items())),
        contracts=contracts,
    )


def sum_purchases(month: date) -> Series:
    """A purchase for the portfolio counts once, whether it has been spread or not."""
    common = PortfolioPurchase.objects.filter(month=month, is_current=True)
    is_share = Exists(common.filter(segment=OuterRef("segment"), deal=OuterRef("deal")))
    own = Purchase.objects.filter(~is_share, month=month, is_current=True)
    total = np.zeros(hours_in_month(month), np.int64)
    for rows in (common, own):
        for stored in rows.values_list("volumes", flat=True).iterator():
            total += without_gaps(unpack(stored))
    return total
