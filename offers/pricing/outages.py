"""A month as if the consumer had foreseen its outages, for pricing a fine without them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.series import MissingDataError, blank
from offers.pricing.inputs import MonthInputs, SiteMonth
from offers.pricing.volumes import SiteVolumes

Spans = Sequence[Sequence[int]]  # each a start and a stop in the month's series


def excuse_hours(month: MonthInputs, excused: Mapping[str, Spans]) -> MonthInputs:
    """In these hours, by EIC, the forecast becomes the actual volume."""
    sites = [
        _excuse_site(site, month, excused[site.eic]) if site.eic in excused else site
        for site in month.sites
    ]
    return replace(month, sites=sites)


def _excuse_site(site: SiteMonth, month: MonthInputs, spans: Spans) -> SiteMonth:
    if site.plan is None:
        return site
    own = site.period.hours
    volumes = SiteVolumes(site, replace(month, period=site.period))
    actual, planned = blank(site.period.month), blank(site.period.month)
    try:
        actual[own] = volumes.actual
    except MissingDataError:  # group b, under an offer that needs no profile
        actual[own] = month.arithmetic.spread_evenly(volumes.total_wh, own.stop - own.start)
    # A monthly figure counts evenly. Shaped by the meter, it would put nothing into an outage.
    planned[own] = volumes.planned
    is_excused = np.zeros(len(actual), bool)
    for start, stop in spans:
        is_excused[start:stop] = True
    hours = np.where(is_excused, actual, planned)
    follows_meter = site.plan.hours is None and month.deal.terms.forecast.monthly_shape == "actual"
    plan = replace(
        site.plan, total_wh=int(hours[own].sum()), hours=None if follows_meter else hours
    )
    schedule = None if site.schedule is None else np.where(is_excused, actual, site.schedule)
    return replace(site, plan=plan, schedule=schedule)
