"""Each site's forecast as the run sees it: the consumer's, or else the supplier's estimate."""

from collections.abc import Mapping
from datetime import date

from billing.books.book import Book
from contracts.models import Forecast, Site
from contracts.models.forecasts import ESTIMATE_VERSION
from contracts.queries import forecast_in_force
from contracts.supply import ContractMonth
from core.hours import Period
from offers.pricing.estimates import Figure, SiteHistory, estimate


def choose_forecasts(
    book: Book, supply: ContractMonth, *, counting_unpaid: bool = False
) -> dict[int, Forecast]:
    """By site id. A new estimate counts for nothing until `record_estimates` takes it."""
    versions = book.loader.forecasts(supply.month)
    return {
        site.pk: forecast_in_force(versions[site.pk], counting_unpaid=counting_unpaid)
        or _estimate(book, supply, site)
        for site in supply.sites
    }


def record_estimates(book: Book, forecasts: Mapping[int, Forecast]) -> None:
    for site_id, forecast in forecasts.items():
        versions = book.loader.forecasts(forecast.month)[site_id]
        if forecast not in versions:
            versions.append(forecast)
            book.estimates.append(forecast)


def _estimate(book: Book, supply: ContractMonth, site: Site) -> Forecast:
    period = supply.period_of(site)
    history = _history(book, site, supply.month)
    estimated = estimate(supply.terms.forecast, history, period, book.rules.arithmetic)
    return Forecast(
        site=site,
        month=supply.month,
        version=ESTIMATE_VERSION,
        source=Forecast.Source.ESTIMATE,
        method=estimated.method,
        total_wh=estimated.wh,
        first_day=period.start,
        last_day=period.last_day,
        received_date=book.day,
    )


def _history(book: Book, site: Site, month: date) -> SiteHistory:
    contract = book.contract
    closed = []
    for row in book.closed_months(before=month):
        supplied = Period.of_month(row.month).clip(contract.start_date, contract.end_date)
        if site.eic in row.volumes and (period := site.supplied_in(supplied)):
            closed.append(Figure(row.volumes[site.eic], period))
    declared = book.loader.last_declared(month).get(site.pk)
    return SiteHistory(site.expected_wh, closed, declared.figure if declared else None)
