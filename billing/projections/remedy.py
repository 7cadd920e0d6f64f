"""The correction of one site's forecast that leaves the least fine."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.projections.outlook import Outlook
from contracts.forecast_floor import find_floors
from contracts.models import Site
from contracts.windows import Window, find_window
from core.exact import WH_PER_KWH, ZERO
from core.series import blank
from offers.pricing.inputs import Plan
from offers.pricing.volumes import SiteVolumes


@dataclass(frozen=True, eq=False)
class Remedy:
    site: Site
    plan: Plan
    effective_date: date
    outlook: Outlook  # once the correction is in force


def find_remedy(outlook: Outlook, site: Site) -> Remedy | None:
    """None unless the site takes a correction, and one lowers both the fine and the whole cost."""
    if not outlook.fine or site not in outlook.correctable:
        return None
    book = outlook.book
    window = find_window(site, outlook.supply, book.rules.timetable)
    effective = window.earliest_effective_date(book.day)
    versions = book.loader.forecasts(outlook.supply.month)[site.pk]
    floors = find_floors(
        site, window.period, versions, day=book.day, arithmetic=book.rules.arithmetic
    )
    remedies = [
        Remedy(site, plan, effective, after)
        for plan in _list_plans(outlook, site, window, least_wh=floors[effective])
        if (after := outlook.with_plan(site, plan)).fine is not None
        and after.fine < outlook.fine
        and _sum_cost(after) < _sum_cost(outlook)
    ]
    return min(remedies, key=lambda remedy: _sum_cost(remedy.outlook), default=None)


def _list_plans(outlook: Outlook, site: Site, window: Window, *, least_wh: int) -> Iterator[Plan]:
    arithmetic, projected = outlook.inputs.arithmetic, outlook.volumes[site.pk]
    total_wh = -(-max(projected, least_wh) // WH_PER_KWH) * WH_PER_KWH
    if not window.asks_hours:
        yield Plan(total_wh, None, is_declared=True)
        return
    # The earlier days keep their forecast, so the open ones either follow the expected hours
    # or also make up for the earlier miss.
    own = next(each.month for each in outlook.sites if each.site == site)
    volumes, contract_hours = SiteVolumes(own, outlook.inputs), outlook.inputs.period.hours
    standing, expected = blank(window.period.month), blank(window.period.month)
    standing[contract_hours], expected[contract_hours] = volumes.planned, volumes.actual
    rest = window.period.clip(window.earliest_effective_date(outlook.book.day), None).hours
    kept_wh = int(standing[window.period.hours.start : rest.start].sum())
    for rest_wh in (int(expected[rest].sum()), total_wh - kept_wh):
        if rest_wh >= max(least_wh - kept_wh, 0):
            hours = standing.copy()
            hours[rest] = arithmetic.spread(rest_wh, expected[rest])
            yield Plan(kept_wh + rest_wh, hours, is_declared=True)


def _sum_cost(outlook: Outlook) -> Decimal:
    return (outlook.bill.total if outlook.bill else ZERO) + (outlook.fine or ZERO)
