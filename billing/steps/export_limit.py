"""Hours in which an active consumer exported more than its offer's limit."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from billing.books.book import Book
from billing.documents.pricing_inputs import PricingInputs
from billing.models import Document, ExportExcess
from billing.models.details import PurchaseDetails
from contracts.supply import ContractMonth
from core.exact import WH_PER_KWH
from core.hours import month_hours
from offers.pricing.volumes import SiteVolumes, step_by_day


def export_limits(supply: ContractMonth) -> dict[int, dict[date, int]]:
    """By site id and the day from which each holds, in Wh an hour."""
    terms = supply.terms.net_billing
    if terms is None or terms.export_limit_percent is None:
        return {}
    share = terms.export_limit_percent / 100
    limits = {}
    for site in supply.sites:
        days = supply.period_of(site)
        starts = [days.start, *(day for day in site.timeline if day in days)]
        limits[site.pk] = {d: int(site.terms_on(d).power_kw * WH_PER_KWH * share) for d in starts}
    return limits


def export_caps(book: Book, supply: ContractMonth) -> dict[int, dict[date, int]]:
    """The limits, if what goes over them is not bought."""
    limits = export_limits(supply)
    return {} if not limits or _is_paid(book, supply) else limits


def record_excess(purchase: Document, pricing: PricingInputs) -> None:
    if hours := list(_hours_over(pricing)):
        excess = {"hours": hours, "wh": _sum(hours), "is_paid": not pricing.export_caps}
        PurchaseDetails(purchase).excess = excess


def report_excess(book: Book, pricing: PricingInputs) -> None:
    supply, hours = pricing.supply, list(_hours_over(pricing))
    if hours or (export_limits(supply) and _stored(book, supply)):
        report = ExportExcess(contract_id=book.contract.pk, month=supply.month, hours=hours)
        report.excess_wh, report.is_paid = _sum(hours), _is_paid(book, supply)
        book.excesses.append(report)


def _stored(book: Book, supply: ContractMonth) -> ExportExcess | None:
    return book.loader.excesses(supply.month).get(book.contract.pk)


def _is_paid(book: Book, supply: ContractMonth) -> bool:
    stored, terms = _stored(book, supply), supply.terms.net_billing
    if stored and stored.decided_by_id:
        return stored.is_paid
    return terms is None or terms.pays_excess


def _hours_over(pricing: PricingInputs) -> Iterator[dict[str, Any]]:
    if not (limits := export_limits(pricing.supply)):
        return
    inputs, hours = (
        pricing.inputs,
        month_hours(pricing.supply.month)[pricing.supply.period.hours],
    )
    for site, measured in zip(pricing.supply.sites, inputs.sites, strict=True):
        export = SiteVolumes(replace(measured, export_cap_wh=None), inputs).export
        limit = step_by_day(inputs.period, limits[site.pk])
        for index in np.flatnonzero(export > limit).tolist():
            day, hour = hours[index]
            yield {
                "eic": site.eic,
                "day": day.isoformat(),
                "hour": hour,
                "export_wh": int(export[index]),
                "limit_wh": int(limit[index]),
            }


def _sum(hours: list[dict[str, Any]]) -> int:
    return sum(hour["export_wh"] - hour["limit_wh"] for hour in hours)
