"""From a site's readings to its months' volumes. Nothing here touches the database."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple, TypedDict

from contracts.models import Meter, MeterReading
from core.exact import WH_PER_KWH, round_to
from core.hours import DAY, Period

# A reading this near to a period's edge stands for the edge itself.
NEAR_DAYS = 3


class Mark(NamedTuple):
    """Where a dial stood at a period's edge."""

    day: date
    run: Decimal  # counted on from the first reading, as if the dial never passed zero
    is_calculated: bool = False


class Span(TypedDict):
    """One meter's part of a month, as meter data and documents keep it."""

    meter: str
    multiplier: str
    first_day: str
    first: str
    is_first_calculated: bool
    last_day: str
    last: str
    is_last_calculated: bool
    passed_zero: bool
    difference: str
    wh: int


@dataclass
class Dial:
    """A meter with its accepted readings, oldest first."""

    meter: Meter
    readings: list[MeterReading] = field(default_factory=list)

    @property
    def is_installed(self) -> bool:
        return bool(self.readings) and not self.readings[-1].is_final

    @property
    def size(self) -> int:
        """Where the dial starts again from zero; 0 if that is not known."""
        return int(10**self.meter.digits) if self.meter.digits else 0

    def measure_step(self, earlier: MeterReading, later: MeterReading) -> Decimal:
        step = later.value - earlier.value
        return step + self.size if step < 0 else step

    def to_wh(self, step: Decimal) -> int:
        return int(round_to(Fraction(step) * Fraction(self.meter.multiplier) * WH_PER_KWH, 0))

    def covers(self, edge: date) -> bool:
        first, last = self.readings[0].date, self.readings[-1].date
        return first <= edge <= last or min(_off(first, edge), _off(last, edge)) <= NEAR_DAYS

    def find_mark(self, edge: date) -> Mark | None:
        """At the start of that day. None until the meter has been read about or after it."""
        steps = (self.measure_step(*pair) for pair in pairwise(self.readings))
        runs = accumulate(steps, initial=self.readings[0].value)
        marks = [Mark(each.date, run) for each, run in zip(self.readings, runs, strict=True)]
        nearest = min(marks, key=lambda mark: _off(mark.day, edge))
        if _off(nearest.day, edge) <= NEAR_DAYS or edge < marks[0].day:
            return nearest
        for before, after in pairwise(marks):
            if before.day < edge < after.day:
                share = Fraction((edge - before.day).days, (after.day - before.day).days)
                run = before.run + round_to(Fraction(after.run - before.run) * share, 3)
                return Mark(edge, run, is_calculated=True)
        return None if self.is_installed else marks[-1]

    def make_span(self, first: Mark, last: Mark) -> Span:
        shown = [mark.run % self.size if self.size else mark.run for mark in (first, last)]
        return Span(
            meter=self.meter.number,
            multiplier=f"{self.meter.multiplier:.3f}",
            first_day=first.day.isoformat(),
            first=f"{shown[0]:.3f}",
            is_first_calculated=first.is_calculated,
            last_day=last.day.isoformat(),
            last=f"{shown[1]:.3f}",
            is_last_calculated=last.is_calculated,
            passed_zero=shown[1] - shown[0] != last.run - first.run,
            difference=f"{last.run - first.run:.3f}",
            wh=self.to_wh(last.run - first.run),
        )


def measure_period(dials: Iterable[Dial], period: Period) -> list[Span]:
    """Empty unless readings account for the whole period, on every meter."""
    read = [dial for dial in dials if dial.readings]
    if not all(any(dial.covers(edge) for dial in read) for edge in (period.start, period.end)):
        return []
    spans = []
    for dial in read:
        first, last = dial.find_mark(period.start), dial.find_mark(period.end)
        if first is None or last is None:
            return []
        if first.day < last.day:
            spans.append(dial.make_span(first, last))
    return sorted(spans, key=lambda span: (span["first_day"], span["meter"]))


def sum_spans(spans: Sequence[Span]) -> int:
    return sum(span["wh"] for span in spans)


def _off(day: date, edge: date) -> int:
    """Days from the edge. The last day of a month and the first of the next are both on it."""
    return max((day - edge).days, (edge - DAY - day).days)
