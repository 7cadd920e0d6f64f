"""Bars and lines over one row of days, hours or months."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from math import ceil, floor
from typing import Literal

from core.charts.markup import (
    AXIS,
    GREEN,
    GRID,
    MARKED,
    element,
    figure,
    key,
    label,
    percent,
    swatch,
)
from core.formats import format_number

TOP, BOTTOM = 26, 24  # pixels for the unit and for the ticks
GRID_STEPS = 4
MAX_TICKS = 12  # as many as a phone has room for
BAR_WIDTH = Decimal("0.72")  # of its place
WIDEST_BAR = Decimal("0.1")  # of the chart
HALF = Decimal("0.5")
FADED = "0.4"


@dataclass(frozen=True)
class Plot:
    name: str
    values: Sequence[Decimal | None]  # None is a gap, never a zero
    shape: Literal["bars", "bars_below", "line", "marks"] = "bars"
    colour: str = GREEN
    incomplete: Collection[int] = ()  # places whose value is only a part of the whole
    is_sparse: bool = False  # its gaps are another plot's places, not missing data

    @property
    def is_bars(self) -> bool:
        return self.shape in {"bars", "bars_below"}

    @property
    def points(self) -> list[tuple[int, Decimal]]:
        sign = -1 if self.shape == "bars_below" else 1
        return [(i, sign * value) for i, value in enumerate(self.values) if value is not None]


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    labels: Sequence[str]  # each place in full, for its tooltip
    ticks: Sequence[str]  # the same in two or three characters, for the axis
    plots: Sequence[Plot]
    height: int = 240
    marked: Collection[int] = ()  # places that stand on a tinted ground
    mark: str = ""  # what the tint means

    def __bool__(self) -> bool:
        return bool(self._drawn)

    @property
    def html(self) -> str:
        shapes = [
            *(element("rect", **self._column(place), fill=MARKED) for place in self.marked),
            *self._axes(),
            *(shape for plot in self._drawn for shape in self._draw(plot)),
            *self._tooltips(),
        ]
        title = f"{self.title}, {self.unit}"
        return figure(title=title, height=self.height, shapes=shapes, keys=self._keys())

    @cached_property
    def _drawn(self) -> list[Plot]:
        return [plot for plot in self.plots if plot.points]

    @cached_property
    def _levels(self) -> list[Decimal]:
        """Round figures that take in zero and every value."""
        values = [Decimal(0), *(value for plot in self._drawn for _, value in plot.points)]
        rough = (max(values) - min(values)) / GRID_STEPS or Decimal(1)
        steps = (Decimal(size).scaleb(rough.adjusted()) for size in ("1", "2", "2.5", "5", "10"))
        step = next(step for step in steps if step >= rough)
        first, last = floor(min(values) / step), ceil(max(values) / step)
        return [step * index for index in range(first, max(last, first + 1) + 1)]

    def _y(self, value: Decimal) -> Decimal:
        low, high = self._levels[0], self._levels[-1]
        return round(TOP + (high - value) / (high - low) * (self.height - TOP - BOTTOM), 1)

    def _x(self, place: Decimal | int) -> str:
        return percent(place, len(self.labels))

    def _axes(self) -> Iterator[str]:
        in_thousands = max(map(abs, self._levels)) >= 10_000
        is_mirrored = any(plot.shape == "bars_below" for plot in self._drawn)
        yield label(f"тис. {self.unit}" if in_thousands else self.unit, x=-36, y=11, anchor="start")
        for level in self._levels:
            y, shown = self._y(level), abs(level) if is_mirrored else level
            yield element("line", x1=0, x2="100%", y1=y, y2=y, stroke=GRID if level else AXIS)
            text = format_number(shown / 1000 if in_thousands else shown)
            yield label(text, x=-6, y=y + 4, anchor="end")
        for place in range(0, len(self.ticks), ceil(len(self.ticks) / MAX_TICKS)):
            yield label(self.ticks[place], x=self._x(place + HALF), y=self.height - 6)

    def _draw(self, plot: Plot) -> Iterator[str]:
        if plot.shape == "line":
            yield self._line(plot)
            return
        width = min(BAR_WIDTH, WIDEST_BAR * len(self.labels))
        margin = (1 - width) / 2
        for place, value in plot.points:
            y, zero, left = self._y(value), self._y(Decimal(0)), self._x(place + margin)
            if plot.is_bars:
                yield element(
                    "rect",
                    x=left,
                    y=min(y, zero),
                    width=self._x(width),
                    height=abs(zero - y),
                    rx=1.5,
                    fill=plot.colour,
                    opacity=FADED if place in plot.incomplete else 1,
                )
            else:
                right = self._x(place + 1 - margin)
                yield element("line", x1=left, x2=right, y1=y, y2=y, **_pen(plot))

    def _line(self, plot: Plot) -> str:
        """Broken at each gap. A path takes no percentages, so it has a stretched box of its own."""
        runs = groupby(enumerate(plot.points), key=lambda pair: pair[1][0] - pair[0])
        path = " ".join(
            "M" + "L".join(f"{place + HALF} {self._y(value)}" for _, (place, value) in run) + "h0"
            for _, run in runs
        )
        look = {"stroke_linecap": "round", "stroke_linejoin": "round", **_pen(plot)}
        return element(
            "svg",
            element("path", d=path, fill="none", vector_effect="non-scaling-stroke", **look),
            viewBox=f"0 0 {len(self.labels)} {self.height}",
            preserveAspectRatio="none",
        )

    def _tooltips(self) -> Iterator[str]:
        for place, name in enumerate(self.labels):
            plots = (p for p in self._drawn if not (p.is_sparse and p.values[place] is None))
            rows = [f"{plot.name}: {self._told(plot.values[place])}" for plot in plots]
            rows += [self.mark] if place in self.marked else []
            tooltip = element("title", "\n".join([name, *rows]))
            yield element("rect", tooltip, class_="place", **self._column(place), fill_opacity=0)

    def _column(self, place: int) -> dict[str, object]:
        height = self.height - TOP - BOTTOM
        return {"x": self._x(place), "y": TOP, "width": self._x(1), "height": height}

    def _told(self, value: Decimal | None) -> str:
        return "немає даних" if value is None else f"{format_number(value)} {self.unit}"

    def _keys(self) -> Iterator[str]:
        for plot in self._drawn:
            line = element("line", x1=0, x2=16, y1=6, y2=6, **_pen(plot))
            yield key(plot.name, swatch(fill=plot.colour) if plot.is_bars else line)
            if plot.incomplete:
                yield key("Неповні дані", swatch(fill=plot.colour, opacity=FADED))
        if self.marked:
            yield key(self.mark, swatch(fill=MARKED))


def _pen(plot: Plot) -> dict[str, object]:
    return {"stroke": plot.colour, "stroke_width": 2}
