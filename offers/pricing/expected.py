"""Stand-ins for what is missing, when staff close a month on estimates. Pure."""

from dataclasses import replace

import numpy as np

from core.series import GAP, Series, blank, overlay
from market.estimates import fill_by_clock
from offers.pricing.inputs import MonthInputs, SiteMonth


def lacks_meter_data(site: SiteMonth, month: MonthInputs) -> bool:
    if site.group == "b" and site.total_wh is not None:
        return False
    needed = [site.imports, site.exports] if month.deal.terms.net_billing else [site.imports]
    return any(values is None or GAP in values[site.period.hours] for values in needed)


def expect_volumes(month: MonthInputs) -> MonthInputs:
    """A site keeps the hours that were metered, and takes its forecast for the rest."""
    sites = []
    for site in month.sites:
        if site.plan is None or not lacks_meter_data(site, month):
            sites.append(site)
        elif site.group == "b":
            sites.append(replace(site, total_wh=site.plan.total_wh))
        else:
            nothing, hours = np.zeros_like(blank(site.period.month)), site.period.hours
            planned = site.plan.hours
            if planned is None:
                planned = nothing.copy()
                planned[hours] = month.arithmetic.spread(site.plan.total_wh, nothing[hours])
            imports, exports = _fill(site.imports, planned), _fill(site.exports, nothing)
            sites.append(replace(site, imports=imports, exports=exports))
    return replace(month, sites=sites)


def expect_prices(month: MonthInputs) -> MonthInputs:
    """An hour with no figure yet takes the mean of its clock hour over the published days.

    With no day published, imbalance costs the day-ahead price and a profile is flat.
    """
    market, first_day = month.market, month.period.month
    day_ahead, flat = fill_by_clock(market.day_ahead, first_day), np.ones_like(blank(first_day))

    def complete(values: Series | None, fallback: Series | None) -> Series | None:
        known = fill_by_clock(values, first_day)
        return known if fallback is None else _fill(known, fallback)

    operators = {site.network.operator for site in month.sites if site.group == "b"}
    expected = replace(
        market,
        day_ahead=day_ahead,
        traded=complete(market.traded, None),
        positive=complete(market.positive, day_ahead),
        negative=complete(market.negative, day_ahead),
        profiles={
            operator: _fill(fill_by_clock(market.profiles.get(operator), first_day), flat)
            for operator in operators
        },
    )
    return replace(month, market=expected)


def _fill(known: Series | None, fallback: Series) -> Series:
    return fallback if known is None else overlay(fallback, known)
