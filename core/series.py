"""A month of hours as packed integers: Wh for volumes, kopecks per MWh for prices.

A series is stored in the shortest of three forms, all little-endian, which its length tells apart:
a count of hours (2 bytes) and the one value that they share (8 bytes); 4 bytes an hour and a
closing zero byte; or 8 bytes an hour.
"""

import struct
from datetime import date

import numpy as np
from numpy.typing import NDArray

from core.formats import format_date, format_month
from core.hours import Period, hours_in_month, month_hours

Series = NDArray[np.int64]

GAP = -(2**63)  # An hour with no value. It is never read as zero.
_CONSTANT = struct.Struct("<Hq")
_NARROW = np.iinfo(np.int32)  # Its least value stands for a gap.


class MissingDataError(Exception):
    """Something that a calculation needs has not been loaded. The message is for staff."""

    def __init__(self, message: str, *, cause: str = "data") -> None:
        super().__init__(message)
        self.cause = cause  # tells where staff enter it; hourly data comes in files


def blank(month: date) -> Series:
    return np.full(hours_in_month(month), GAP, dtype=np.int64)


def pack(values: Series) -> bytes:
    """Compare series unpacked: rows of earlier releases all have the longest form."""
    values = values.astype("<i8", copy=False)
    if len(values) and (values == values[0]).all():
        return _CONSTANT.pack(len(values), values[0])
    narrow = np.maximum(values, _NARROW.min).astype("<i4")
    return narrow.tobytes() + b"\0" if (_widen(narrow) == values).all() else values.tobytes()


def unpack(stored: bytes | memoryview) -> Series:
    """The hours, read-only."""
    if len(stored) == _CONSTANT.size:
        count, value = _CONSTANT.unpack(stored)
        values = np.full(count, value, np.int64)
    elif len(stored) % 2:
        values = _widen(np.frombuffer(stored, "<i4", len(stored) // 4))
    else:
        values = np.frombuffer(stored, "<i8")
    values.flags.writeable = False
    return values


def _widen(narrow: NDArray[np.int32]) -> Series:
    values = narrow.astype(np.int64)
    values[narrow == _NARROW.min] = GAP
    return values


def overlay(old: Series, new: Series) -> Series:
    """The new values, and the old ones where the new have gaps."""
    return np.where(new == GAP, old, new)


def without_gaps(values: Series) -> Series:
    """Gaps as zeros, for display and for series where no row means nothing happened."""
    return np.where(values == GAP, 0, values)


def require(values: Series | None, period: Period, what: str) -> Series:
    """The period's hours, all present. `what` names the data, in the genitive case."""
    if values is None:
        raise MissingDataError(f"Немає {what} за {format_month(period.month)}")
    hours = period.hours
    part = values[hours]
    if part.min() == GAP:
        gaps = np.flatnonzero(part == GAP)
        day, hour = month_hours(period.month)[hours.start + int(gaps[0])]
        more = f" (усього годин без даних: {len(gaps)})" if len(gaps) > 1 else ""
        raise MissingDataError(f"Немає {what} за {format_date(day)}, година {hour}{more}")
    return part
