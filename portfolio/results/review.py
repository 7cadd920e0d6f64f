"""A closed month's forecast against what was taken, for the portfolio as one."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from core.exact import round_to, widen
from core.hours import hours_in_month
from core.series import GAP, MissingDataError, Series, pack, unpack
from market.prices import PRICE_UNIT
from market.queries import load_market
from offers.pricing.scopes import WH
from offers.pricing.volumes import SiteVolumes
from portfolio.results.months import list_closed_contracts


class Cause(NamedTuple):
    """One contract's errors. A cost is what they came to above day-ahead prices."""

    contract: str
    consumer: str
    forecast_wh: int
    actual_wh: int
    missed_wh: int  # hour by hour, either way
    cost_alone: Decimal | None
    cost_caused: Decimal | None  # its part of the portfolio's; negative where it offset others


@dataclass(frozen=True, eq=False)
class Review:
    forecast: Series
    actual: Series
    causes: list[Cause]  # the dearest first
    left_out: list[str]  # the numbers of contracts whose hours are not known
    settled: Decimal | None  # paid for shortfalls, less received for surpluses
    cost: Decimal | None

    @property
    def missed_wh(self) -> int:
        return int(np.abs(self.actual - self.forecast).sum())

    @property
    def missed_alone_wh(self) -> int:
        return sum(each.missed_wh for each in self.causes)

    @property
    def cost_alone(self) -> Decimal | None:
        costs = [each.cost_alone for each in self.causes if each.cost_alone is not None]
        return None if self.cost is None else sum(costs, Decimal("0.00"))


def review_month(month: date) -> Review:
    forecast, actual = (np.zeros(hours_in_month(month), np.int64) for _ in range(2))
    errors, left_out = [], []
    for act, inputs in list_closed_contracts(month):
        if inputs is None:
            continue
        sites, own = [SiteVolumes(site, inputs) for site in inputs.sites], inputs.period.hours
        try:
            planned, taken = np.sum([(site.forecast, site.actual) for site in sites], axis=0)
        except MissingDataError:
            left_out.append(act.contract.number)
            continue
        forecast[own] += planned
        actual[own] += taken
        error = np.pad(taken - planned, (own.start, len(actual) - own.stop))
        about = (act.contract.number, act.contract.consumer.name, planned.sum(), taken.sum())
        errors.append((about, pack(error)))

    market, together = load_market(month), actual - forecast
    known = (market.day_ahead, market.negative, market.positive)
    prices = [each for each in known if each is not None and each.min() != GAP]

    def cost(error: Series, side: Series, *, above_day_ahead: bool = True) -> Decimal | None:
        """Each hour at the price for the side, short or long, that `side` is on."""
        if len(prices) < len(known):
            return None
        day_ahead, negative, positive = prices
        paid = np.where(side > 0, negative, np.where(side < 0, positive, day_ahead))
        paid = paid - day_ahead if above_day_ahead else paid
        bound = int(np.abs(error).sum()) * int(np.abs(paid).max())
        return round_to(int(widen(error, bound) @ paid) * WH * PRICE_UNIT, 2)

    causes = []
    for (number, name, planned, taken), stored in errors:
        error = unpack(stored)
        volumes = (int(planned), int(taken), int(np.abs(error).sum()))
        causes.append(Cause(number, name, *volumes, cost(error, error), cost(error, together)))
    causes.sort(key=lambda each: (-(each.cost_caused or 0), -each.missed_wh, each.contract))
    settled = cost(together, together, above_day_ahead=False)
    return Review(forecast, actual, causes, left_out, settled, cost(together, together))
