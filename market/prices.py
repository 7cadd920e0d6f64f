"""One month of market data as plain values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from core.formats import format_month
from core.hours import Period
from core.series import MissingDataError, Series, require

PRICE_UNIT = Fraction(1, 100_000)  # one kopeck per MWh, in UAH/kWh


@dataclass(frozen=True, eq=False)
class MarketMonth:
    month: date
    day_ahead: Series | None = None
    traded: Series | None = None
    positive: Series | None = None
    negative: Series | None = None
    profiles: Mapping[str, Series] = field(default_factory=dict)  # by distribution operator
    row_ids: Mapping[str, int] = field(default_factory=dict)  # the stored versions behind these
    _averages: dict[Period, Fraction] = field(default_factory=dict, init=False, repr=False)

    @property
    def weighted_average(self) -> Fraction:
        return self.average_over(Period.of_month(self.month))

    def average_over(self, days: Period) -> Fraction:
        """The day-ahead price weighted by traded volume, in UAH/kWh, not yet rounded."""
        if days not in self._averages:
            prices = require(self.day_ahead, days, "цін РДН").tolist()
            volumes = require(self.traded, days, "обсягів торгів на РДН").tolist()
            if not any(volumes):
                month = format_month(self.month)
                raise MissingDataError(f"Обсяги торгів на РДН за {month} нульові")
            turnover = sum(price * volume for price, volume in zip(prices, volumes, strict=True))
            self._averages[days] = Fraction(turnover, sum(volumes)) * PRICE_UNIT
        return self._averages[days]
