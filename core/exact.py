"""Exact arithmetic: the only places where a figure is rounded or a volume is divided."""

from dataclasses import dataclass
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from typing import Literal

import numpy as np

from core.series import Series

INT64_LIMIT = 2**63
WH_PER_KWH = 1000
PRICE_PLACES = 5
ZERO = Decimal("0.00")
_UNLIMITED = Context(prec=MAX_PREC)

Rounding = Literal["half_away", "half_even"]
Spreading = Literal["running_sum", "largest_remainder"]


def round_to(value: Fraction | Decimal, places: int, rounding: Rounding = "half_away") -> Decimal:
    return _round_ratio(*value.as_integer_ratio(), places, rounding)


def _round_ratio(numerator: int, denominator: int, places: int, rounding: Rounding) -> Decimal:
    units, remainder = divmod(abs(numerator) * 10**places, denominator)
    past_half = 2 * remainder - denominator
    if past_half > 0 or (past_half == 0 and (rounding == "half_away" or units % 2)):
        units += 1
    return _UNLIMITED.scaleb(-units if numerator < 0 else units, -places)


def to_kwh(wh: int) -> Decimal:
    return Decimal(wh).scaleb(-3)


def widen(values: Series, bound: int) -> Series:
    """Switches to Python's unbounded integers when a result may reach `bound`."""
    return values.astype(object) if bound >= INT64_LIMIT else values


@dataclass(frozen=True, slots=True)
class Arithmetic:
    """A supplier's way to round and to spread."""

    rounding: Rounding = "half_away"
    spreading: Spreading = "running_sum"

    def price(self, value: Fraction) -> Decimal:
        return round_to(value, PRICE_PLACES, self.rounding)

    def money(self, value: Fraction) -> Decimal:
        return round_to(value, 2, self.rounding)

    def amount(self, volume_wh: int, price: Decimal) -> Decimal:
        numerator, denominator = price.as_integer_ratio()
        return _round_ratio(numerator * volume_wh, denominator * WH_PER_KWH, 2, self.rounding)

    def percent(self, amount: Decimal, percent: Decimal) -> Decimal:
        (a, b), (c, d) = amount.as_integer_ratio(), percent.as_integer_ratio()
        return _round_ratio(a * c, b * d * 100, 2, self.rounding)

    def vat_within(self, total: Decimal, percent: Decimal) -> Decimal:
        (a, b), (c, d) = total.as_integer_ratio(), percent.as_integer_ratio()
        return _round_ratio(a * c, b * (100 * d + c), 2, self.rounding)

    def whole_kwh(self, wh: Fraction) -> int:
        return int(round_to(wh / WH_PER_KWH, 0, self.rounding)) * WH_PER_KWH

    def spread(self, total: int, weights: Series) -> Series:
        """Whole parts, in proportion to the weights, that add up to `total`."""
        if not weights.any():
            weights = np.ones(len(weights), dtype=np.int64)
        weights = widen(weights, max(total, 1) * int(weights.max()) * len(weights))
        if self.spreading == "largest_remainder":
            return _by_largest_remainder(total, weights)
        running = weights.cumsum()
        reached = (running * total // running[-1]).astype(np.int64)
        parts = reached.copy()
        parts[1:] -= reached[:-1]
        return parts

    def spread_evenly(self, total: int, count: int) -> Series:
        return self.spread(total, np.ones(count, dtype=np.int64))


def _by_largest_remainder(total: int, weights: Series) -> Series:
    scaled, whole = weights * total, weights.sum()
    parts: Series = (scaled // whole).astype(np.int64)
    neediest = np.argsort(-(scaled % whole), kind="stable")
    parts[neediest[: total - int(parts.sum())]] += 1
    return parts
