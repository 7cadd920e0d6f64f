"""Believable hours. Each day has its own seed, so it is the same whenever it is generated.

Floats only draw the curves: what leaves this module is whole Wh and kopecks.
"""

import math
from dataclasses import dataclass
from datetime import date
from functools import cache
from random import Random

from core.hours import DAY, Period, clock_hours, month_of

# Hundreds of UAH/MWh by the clock: a morning and an evening peak.
_PRICES = (
    *(48, 42, 38, 36, 37, 42, 52, 61, 64, 60, 55, 52),
    *(50, 50, 52, 56, 63, 74, 83, 88, 87, 80, 69, 56),
)
_SUNNY_DISCOUNT = 0.55


@dataclass(frozen=True)
class Rhythm:
    """How a kind of site uses power. Its working hours on a weekday are 1."""

    opens: int
    closes: int
    idle: float
    weekend: float
    winter: float  # how much more in January; negative where cooling matters most


OFFICE = Rhythm(opens=8, closes=19, idle=0.25, weekend=0.3, winter=0.2)
SHOP = Rhythm(opens=7, closes=22, idle=0.45, weekend=1.05, winter=-0.08)
WORKSHOP = Rhythm(opens=6, closes=22, idle=0.2, weekend=0.35, winter=0.12)
BAKERY = Rhythm(opens=2, closes=14, idle=0.4, weekend=0.85, winter=0.06)
COLD_STORE = Rhythm(opens=9, closes=20, idle=0.75, weekend=0.95, winter=-0.25)


def dice(*seed: object) -> Random:
    return Random(" ".join(map(str, seed)))


def _clock(day: date) -> tuple[int, ...]:
    return clock_hours(month_of(day))[Period(day, day + DAY).hours]


def _winter(day: date) -> float:
    """1 at the turn of the year, −1 at midsummer."""
    return math.cos(2 * math.pi * day.timetuple().tm_yday / 365)


@cache
def _sun(day: date) -> tuple[float, ...]:
    """The share of its peak that a panel gives in each hour."""
    winter = _winter(day)
    half_day, noon = 6.1 - 2 * winter, 12.5 - 0.5 * winter
    height = (0.58 - 0.27 * winter) * dice("clouds", day).uniform(0.5 - 0.3 * winter, 1)
    offsets = (min(abs(hour + 0.5 - noon) / half_day, 1) for hour in _clock(day))
    return tuple(height * math.cos(offset * math.pi / 2) ** 1.5 for offset in offsets)


def solar_wh(day: date, peak_kw: int) -> list[int]:
    return [round(share * peak_kw * 1000) for share in _sun(day)]


def load_wh(day: date, rhythm: Rhythm, *, usual_kw: int, seed: object) -> list[int]:
    luck = dice(seed, day)
    level = usual_kw * 1000 * (1 + rhythm.winter * _winter(day)) * luck.uniform(0.93, 1.07)
    busy = rhythm.weekend if day.weekday() >= 5 else 1
    shares = (busy if rhythm.opens <= h < rhythm.closes else rhythm.idle for h in _clock(day))
    return [round(level * share * luck.uniform(0.92, 1.08)) for share in shares]


def day_ahead_kopecks(day: date) -> list[int]:
    luck = dice("prices", day)
    level = (1 + 0.12 * _winter(day)) * dice("week", day.isocalendar()[:2]).uniform(0.92, 1.08)
    level *= luck.uniform(0.94, 1.06) * (0.86 if day.weekday() >= 5 else 1)
    return [
        round(
            _PRICES[hour] * 10_000 * level * (1 - _SUNNY_DISCOUNT * sun) * luck.uniform(0.95, 1.05)
        )
        for hour, sun in zip(_clock(day), _sun(day), strict=True)
    ]


def traded_mwh(day: date) -> list[int]:
    luck, level = dice("traded", day), 1 + 0.15 * _winter(day)
    return [round((2200 + 18 * _PRICES[h]) * level * luck.uniform(0.9, 1.1)) for h in _clock(day)]
