"""The sites that a month supplies, each with its forecast or the estimate that it would get."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Q, Window
from django.db.models.functions import RowNumber

from billing.models import BillingMonth
from contracts.models import Forecast, Site, Subscription
from contracts.models.forecasts import ESTIMATE_VERSION
from contracts.rules import Rules
from core.bulk import Ids, fetch_values
from core.hours import DAY, Period, last_day_of
from core.series import unpack
from offers.pricing.estimates import Figure, SiteHistory, estimate
from offers.pricing.inputs import Plan
from offers.terms import Terms


@dataclass(slots=True, eq=False)
class PlannedSite:
    pk: int
    contract_id: int
    eic: str
    group: str
    operator: str
    expected_wh: int
    first_day: date  # of its whole supply
    last_day: date
    period: Period  # its supplied days of the month
    terms: Terms
    plan: Plan = Plan(0)  # noqa: RUF009  (it is frozen)
    later_operators: Sequence[tuple[date, str]] = ()  # from later days of the month

    def supplied_in(self, month: date) -> Period:
        return Period.of_month(month).clip(self.first_day, self.last_day)


def list_supplied_contracts(month: date) -> list[int]:
    """Their ids."""
    running = Q(contract__end_date=None) | Q(contract__end_date__gte=month)
    offers = Subscription.objects.filter(running, start_date__lte=last_day_of(month))
    return sorted(set(offers.values_list("contract", flat=True)))


def load_planned_sites(contract_ids: Sequence[int], month: date, rules: Rules) -> list[PlannedSite]:
    own = Q(contract__in=Ids(contract_ids))
    begun = Subscription.objects.filter(own, start_date__lte=last_day_of(month))
    offer_of = dict(fetch_values(begun.order_by("start_date"), "contract", "offer"))
    terms = {pk: rules.catalogue.version(pk, month).terms for pk in set(offer_of.values())}
    changed = Site.objects.filter(own).exclude(earlier_terms=[]).in_bulk()
    whole, sites = Period.of_month(month), []
    for pk, contract_id, eic, group, operator, expected_wh, *bounds in fetch_values(
        Site.objects.filter(own).order_by("pk"),
        *("pk", "contract", "eic", "group", "operator", "expected_wh"),
        *("start_date", "contract__start_date", "end_date", "contract__end_date"),
    ):
        first = max(bounds[0] or date.min, bounds[1])
        last = min(bounds[2] or date.max, bounds[3] or date.max)
        if contract_id in offer_of and (period := whole.clip(first, last)):
            supply = (first, last, period, terms[offer_of[contract_id]])
            site = PlannedSite(pk, contract_id, eic, group, operator, expected_wh, *supply)
            if pk in changed:
                then, timeline = changed[pk].terms_on(period.start), changed[pk].timeline.items()
                site.group, site.operator = then.group, then.operator
                site.later_operators = [
                    (day, each.operator)
                    for day, each in timeline
                    if period.start < day < period.end
                ]
            sites.append(site)
    _estimate(_take_forecasts(sites, month, rules), month, rules)
    return sites


def _take_forecasts(sites: Sequence[PlannedSite], month: date, rules: Rules) -> list[PlannedSite]:
    """Gives back those that have none."""
    rows = Forecast.objects.filter(
        site__in=Ids(site.pk for site in sites), month=month, status=Forecast.Status.ACCEPTED
    )
    names = ("site", "version", "received_date", "total_wh", "hours", "first_day", "last_day")
    versions = sorted(
        fetch_values(rows, *names), key=lambda r: (r[1] > ESTIMATE_VERSION, r[2], r[1])
    )
    in_force, unplanned = {row[0]: row for row in versions}, []
    for site in sites:
        if (row := in_force.get(site.pk)) is None:
            unplanned.append(site)
            continue
        _, version, _, total_wh, hours, first, last = row
        if (first, last + DAY) == (site.period.start, site.period.end):
            site.plan = Plan(total_wh, hours and unpack(hours), version != ESTIMATE_VERSION)
        else:
            forecast = Forecast(**dict(zip(names[1:], row[1:], strict=True)))
            site.plan = forecast.as_plan(site.period, rules.arithmetic)
    return unplanned


def _estimate(sites: Sequence[PlannedSite], month: date, rules: Rules) -> None:
    """As the run will, when it issues the month's advance."""
    if not sites:
        return
    closed = load_closed_months(sites, before=month)
    asking = Ids(site.pk for site in sites if "last_declared" in site.terms.forecast.estimate)
    declared = Forecast.objects.filter(
        site__in=asking,
        month__lt=month,
        version__gt=ESTIMATE_VERSION,
        status=Forecast.Status.ACCEPTED,
    )
    latest = declared.order_by("site_id", "-month", "-received_date", "-version").distinct(
        "site_id"
    )
    figures = {
        pk: Figure(wh, Period(first, last + DAY))
        for pk, wh, first, last in fetch_values(latest, "site", "total_wh", "first_day", "last_day")
    }
    for site in sites:
        history = SiteHistory(site.expected_wh, closed[site.pk], figures.get(site.pk))
        site.plan = Plan(estimate(site.terms.forecast, history, site.period, rules.arithmetic).wh)


def load_closed_months(sites: Sequence[PlannedSite], *, before: date) -> dict[int, list[Figure]]:
    """By site id: the billed volumes that an estimate may use, the latest first."""
    found: dict[int, list[Figure]] = {site.pk: [] for site in sites}
    if not sites:
        return found
    most = max(site.terms.forecast.average_months for site in sites)
    latest = Window(RowNumber(), partition_by="contract", order_by="-month")
    rows = BillingMonth.objects.filter(
        contract__in=Ids({site.contract_id for site in sites}), is_closed=True, month__lt=before
    )
    rows = rows.annotate(place=latest).filter(place__lte=most).order_by("-month")
    months = defaultdict(list)
    for contract_id, month, volumes in fetch_values(rows, "contract", "month", "volumes"):
        months[contract_id].append((month, volumes))
    for site in sites:
        for month, volumes in months[site.contract_id]:
            if site.eic in volumes and (period := site.supplied_in(month)):
                found[site.pk].append(Figure(volumes[site.eic], period))
    return found
