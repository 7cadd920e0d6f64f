"""The hours that an act was priced from, as they stood when it was issued."""

from collections.abc import Callable
from contextlib import suppress

from contracts.readings import MonthHours, add_sites, placed
from core.series import MissingDataError, Series, blank
from offers.pricing.inputs import MonthInputs
from offers.pricing.volumes import SiteVolumes


def billed_hours(month: MonthInputs) -> MonthHours | None:
    """None where the price needed no hours and there are none: group b with no profile."""
    actual = _added(month, lambda site: site.actual)
    if actual is None:
        return None
    terms, nothing = month.deal.terms, blank(month.period.month)
    forecast = _added(month, lambda site: site.forecast) if terms.forecast.deadline else None
    export = _added(month, lambda site: site.export) if terms.net_billing else None
    return MonthHours(
        period=month.period,
        actual=actual,
        forecast=nothing if forecast is None else forecast,
        export=nothing if export is None else export,
        prices=nothing if month.market.day_ahead is None else month.market.day_ahead,
    )


def _added(month: MonthInputs, pick: Callable[[SiteVolumes], Series]) -> Series | None:
    period = month.period
    with suppress(MissingDataError):
        parts = [(period, placed(period, pick(SiteVolumes(site, month)))) for site in month.sites]
        return add_sites(period.month, parts)
    return None
