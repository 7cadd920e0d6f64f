"""A month of hours as packed integers: Wh for volumes, kopecks per MWh for prices."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from core.formats import format_date, format_month
from core.hours import Period, hours_in_month, month_hours

Series = NDArray[np.int64]

GAP = -(2**63)  # An hour with no value. It is never read as zero.
_STORED = np.dtype("<i8")


class MissingDataError(Exception):
    """Something that a calculation needs has not been loaded. The message is for staff."""

    def __init__(self, message: str, *, cause: str = "data") -> None:
        super().__init__(message)
        self.cause = cause  # tells where staff enter it; hourly data comes in files


def blank(month: date) -> Series:
    return np.full(hours_in_month(month), GAP, dtype=np.int64)


def pack(values: Series) -> bytes:
    return values.astype(_STORED, copy=False).tobytes()


def unpack(stored: bytes | memoryview) -> Series:
    """A read-only view, with no copying."""
    return np.frombuffer(stored, dtype=_STORED)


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
