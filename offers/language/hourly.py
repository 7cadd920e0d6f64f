"""Hourly series inside a formula: integers and an exact scale, so no hour is ever rounded."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm
from typing import Any

import numpy as np

from core.exact import widen
from core.series import Series


@dataclass(slots=True, eq=False)
class Hourly:
    units: Series
    scale: Fraction  # what one unit is worth; always above zero
    bound: int  # no unit is larger in size; decides when int64 is not enough

    @staticmethod
    def of(units: Series, scale: Fraction) -> "Hourly":
        return Hourly(units, scale, max(int(np.abs(units).max()), 1))

    def total(self) -> Fraction:
        return int(widen(self.units, self.bound * len(self.units)).sum()) * self.scale


Value = Fraction | Hourly


def multiply(left: Value, right: Value) -> Value:
    if not isinstance(left, Hourly):
        return multiply(right, left) if isinstance(right, Hourly) else left * right
    if isinstance(right, Hourly):
        bound = left.bound * right.bound
        return Hourly(widen(left.units, bound) * right.units, left.scale * right.scale, bound)
    sign = (right > 0) - (right < 0)
    return Hourly(left.units * sign, left.scale * (abs(right) or 1), left.bound)


def combine(
    left: Value,
    right: Value,
    for_numbers: Callable[[Fraction, Fraction], Fraction],
    for_hours: Callable[[Any, Any], Series],
) -> Value:
    """Adds, subtracts or picks between two values, hour by hour if either is a series."""
    if not isinstance(left, Hourly) and not isinstance(right, Hourly):
        return for_numbers(left, right)
    if isinstance(left, Hourly) and _shares_scale(left, right):
        # By far the commonest case, and it needs no rescaling.
        units, bound = (right.units, right.bound) if isinstance(right, Hourly) else (0, 0)
        bound += left.bound
        return Hourly(for_hours(widen(left.units, bound), units), left.scale, bound)
    first, second = (v.scale if isinstance(v, Hourly) else v for v in (left, right))
    scale = Fraction(
        gcd(first.numerator, second.numerator), lcm(first.denominator, second.denominator)
    )
    factors = (int(first / scale), int(second / scale))
    pairs = list(zip((left, right), factors, strict=True))
    bound = sum(abs(n) * (v.bound if isinstance(v, Hourly) else 1) for v, n in pairs)
    operands = [widen(v.units, bound) * n if isinstance(v, Hourly) else n for v, n in pairs]
    return Hourly(for_hours(*operands), scale, bound)


def _shares_scale(series: Hourly, other: Value) -> bool:
    return other.scale == series.scale if isinstance(other, Hourly) else not other
