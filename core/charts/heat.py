"""A row for each day and a cell for each of its hours: the darker, the more."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from core.charts.markup import AXIS, MARKED, element, figure, key, label, percent, swatch
from core.formats import format_number

SHADES = ("#e3f1ed", "#bce0d5", "#8fcab9", "#5dae9a", "#2a8c7a", "#0b6055")
TOP, ROW = 20, 14  # pixels
TICK_EVERY = 3


@dataclass(frozen=True)
class HeatRow:
    label: str
    tick: str
    values: Sequence[Decimal | None]  # 23, 24 or 25 of them; None is a gap
    marked: Collection[int] = ()  # places that are tinted instead of shaded

    @property
    def cells(self) -> list[str]:
        return ["—" if value is None else format_number(value, 3) for value in self.values]


@dataclass(frozen=True)
class HeatMap:
    title: str
    unit: str
    rows: Sequence[HeatRow]
    mark: str = ""  # what the tint means

    def __bool__(self) -> bool:
        return any(value is not None for row in self.rows for value in row.values)

    @property
    def html(self) -> str:
        height = TOP + ROW * len(self.rows) + 2
        return figure(title=self.title, height=height, shapes=self._shapes(), keys=self._keys())

    @cached_property
    def hours(self) -> range:
        return range(1, max(len(row.values) for row in self.rows) + 1)

    @cached_property
    def _peak(self) -> Decimal:
        return max((value for row in self.rows for value in row.values if value), default=Decimal())

    def _shapes(self) -> Iterator[str]:
        columns = len(self.hours)
        lefts, width = [percent(hour, columns) for hour in range(columns)], percent(1, columns)
        for hour in range(0, columns, TICK_EVERY):
            yield label(str(hour + 1), x=percent(2 * hour + 1, 2 * columns), y=12)
        for index, row in enumerate(self.rows):
            y = TOP + ROW * index
            yield label(row.tick, x=-5, y=y + ROW - 3, anchor="end")
            for hour, value in enumerate(row.values):
                told = "немає даних" if value is None else f"{format_number(value)} {self.unit}"
                look = self._look(value)
                if hour in row.marked:
                    told, look = f"{told}. {self.mark}", look | {"fill": MARKED}
                tooltip = element("title", f"{row.label}, година {hour + 1}: {told}")
                box = {"x": lefts[hour], "y": y, "width": width, "height": ROW}
                yield element("rect", tooltip, **box, **look)

    def _look(self, value: Decimal | None) -> dict[str, str]:
        if value is None:
            return {"fill": "#fff", "stroke": AXIS, "stroke_dasharray": "1 2"}
        shade = int(value * len(SHADES) / self._peak) if self._peak else 0
        return {"fill": SHADES[min(shade, len(SHADES) - 1)], "stroke": "#fff"}

    def _keys(self) -> Iterator[str]:
        for index, shade in enumerate(SHADES if self._peak else ()):
            bound = self._peak * (index + 1) / len(SHADES)
            unit = f" {self.unit}" if shade == SHADES[-1] else ""
            shown = format_number(bound, 1 if self._peak >= 1 else 3)
            yield key(f"до {shown}{unit}", swatch(fill=shade))
        if any(None in row.values for row in self.rows):
            yield key("немає даних", swatch(**self._look(None)))
        if any(row.marked for row in self.rows):
            yield key(self.mark, swatch(fill=MARKED))
