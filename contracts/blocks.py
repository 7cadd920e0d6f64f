"""The standard products of the wholesale market: the same power in some hours of every day."""

from collections.abc import Iterator, Sequence
from datetime import date

from contracts.models import BillingSettings
from core.hours import DAY, Period, clock_hours, month_hours, months_between

BLOCKS = {"base": "База", "peak": "Пік"}

Profile = Sequence[int | None]  # Wh for each hour of the wall clock; None is not bought


def shape_block(block: str, wh: int, settings: BillingSettings) -> Profile:
    first, end = (settings.peak_start, settings.peak_end) if block == "peak" else (0, 24)
    length = (end - first) % 24 or 24
    return [wh if (hour - first) % 24 < length else None for hour in range(24)]


def list_block_hours(profile: Profile, first: date, last: date) -> Iterator[tuple[date, int, int]]:
    """The day, the hour's number and its Wh. An hour that the clock repeats is bought twice."""
    days = Period(first, last + DAY)
    for month in months_between(first, last):
        for (day, hour), clock in zip(month_hours(month), clock_hours(month), strict=True):
            if day in days and (wh := profile[clock]) is not None:
                yield day, hour, wh
