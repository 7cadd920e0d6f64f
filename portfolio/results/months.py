"""Closed months with their data as it stands, which may be newer than their acts."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple, TypeVar

from django.core.cache import cache
from django.db.models import Count, Max

from billing.books.loader import BatchLoader
from billing.documents.pricing_inputs import PricingInputs
from billing.models import BillingMonth, Document
from billing.reports.site_months import find_latest_acts
from contracts.models import Contract, Forecast, MeterData, Purchase, PurchaseSchedule
from contracts.queries import forecast_in_force
from contracts.rules import load_rules
from contracts.supply import load_agreements
from core.bulk import Ids
from core.exact import Arithmetic
from core.hours import month_of
from market.queries import load_market
from offers.pricing.inputs import MonthInputs

T = TypeVar("T")
CONTRACTS_AT_ONCE = 500
KEPT_SECONDS = 24 * 3600


class ClosedMonth(NamedTuple):
    act: Document  # the latest, with its contract and consumer
    inputs: MonthInputs | None  # None once the contract no longer covers the month


def list_closed_months(first: date, last: date) -> list[date]:
    rows = BillingMonth.objects.filter(is_closed=True, month__range=(month_of(first), last))
    return list(rows.order_by("month").values_list("month", flat=True).distinct())


def list_closed_contracts(month: date) -> Iterator[ClosedMonth]:
    rules = load_rules()
    closed = BillingMonth.objects.filter(month=month, is_closed=True).order_by("contract")
    ids = list(closed.values_list("contract", flat=True))
    for first in range(0, len(ids), CONTRACTS_AT_ONCE):
        own = Ids(ids[first : first + CONTRACTS_AT_ONCE])
        contracts = Contract.objects.filter(pk__in=own).select_related("consumer")
        agreements = load_agreements(contracts, rules)
        loader = BatchLoader(agreements.values(), rules=rules, day=date.max)
        data, versions = loader.readings(month), loader.forecasts(month)
        for act in find_latest_acts(month, month).filter(contract__in=own):
            agreement, record = agreements[act.contract_id], act.inputs
            act.contract = agreement.contract
            act.offer_version = rules.catalogue.by_id(act.offer_version_id)
            if (supply := agreement.supply(month)) is None:
                yield ClosedMonth(act, None)
                continue
            in_force = {site.pk: forecast_in_force(versions[site.pk]) for site in supply.sites}
            pricing = PricingInputs(
                supply=supply,
                market=loader.market(month),
                rates=loader.rates,
                arithmetic=Arithmetic(*record.get("arithmetic", ())),
                forecasts={pk: forecast for pk, forecast in in_force.items() if forecast},
                meters=data.meters,
                schedules=data.schedules,
                purchases=data.purchases.get(act.contract_id, ()),
                export_caps=_read_export_caps(record.get("sites", ())),
                find_market=loader.market,
                expects=[name for name in record.get("expects", ()) if name == "volumes"],
            )
            yield ClosedMonth(act, pricing.inputs)


def _read_export_caps(sites: Sequence[dict[str, Any]]) -> dict[int, dict[date, int]]:
    """As the act recorded them."""
    return {
        site["id"]: {date.fromisoformat(site["period"][0]): site["export_cap_wh"]}
        | {date.fromisoformat(since): cap for since, *_, cap in site.get("later", ())}
        for site in sites
        if site["export_cap_wh"] is not None
    }


def remember(work: Callable[[date], T], month: date) -> T:
    """A large book's month takes seconds, so its result is kept until its data changes."""
    tables = (
        Document.objects.all(),
        Forecast.objects.filter(status=Forecast.Status.ACCEPTED),
        *(each.objects.filter(is_current=True) for each in (MeterData, Purchase, PurchaseSchedule)),
    )
    state = [rows.filter(month=month).aggregate(Count("pk"), Max("pk")) for rows in tables]
    state.append(dict(load_market(month).row_ids))
    kept = cache.get(key := f"portfolio:{work.__name__}:{month}")
    if kept is None or kept[0] != state:
        cache.set(key, kept := (state, work(month)), KEPT_SECONDS)
    result: T = kept[1]
    return result
