"""The day-by-hour grid. It keeps what was typed as text, so that an error loses nothing."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from statistics import median_low

from contracts.forecasting import hourly_limit_wh
from core import series
from core.formats import NO_BREAK_SPACE, WEEKDAYS, format_date, format_kwh
from core.hours import DAY, Period, clock_hours
from core.series import GAP, Series
from portal.cabinet.forecasts.months import SiteMonth
from tables.matrix import HourCell
from tables.numbers import Notation, Number
from tables.problems import BadValue

KWH = Number(places=3, scaled=True)


@dataclass
class Cell:
    name: str
    label: str
    text: str = ""
    standing: str = ""  # in the forecast that is in force
    wh: int | None = None
    error: str = ""
    other: str = ""  # in a colleague's version, where that differs


@dataclass
class GridDay:
    title: str
    cells: list[Cell]
    is_working: bool
    day: date = date.min  # a typical day has no date
    is_locked: bool = False
    hours: slice = field(default_factory=lambda: slice(0))

    @property
    def total_wh(self) -> int:
        return sum(cell.wh or 0 for cell in self.cells)


def as_typed(wh: int) -> str:
    return "" if wh == GAP else format_kwh(int(wh)).replace(NO_BREAK_SPACE, "")


class Grid:
    """A month is at most 745 fields and the typical days 48, within Django's limit of 1,000."""

    def __init__(self, page: SiteMonth, *, first_open_day: date) -> None:
        self._month, self._limit_wh = page.month, hourly_limit_wh(page.site)
        standing, calendar = page.hours_of(page.current), page.rules.timetable.calendar
        self.days = [
            _day_row(day, standing, calendar.is_working(day), is_locked=day < first_open_day)
            for day in page.window.period.days()
        ]
        self.typical = [
            _typical_row("working", "Робочий", is_working=True),
            _typical_row("off", "Вихідний", is_working=False),
        ]

    @property
    def open_days(self) -> list[GridDay]:
        return [row for row in self.days if not row.is_locked]

    @property
    def hour_numbers(self) -> range:
        return range(1, max(24, *(len(row.cells) for row in self.days)) + 1)

    @property
    def clock_change(self) -> GridDay | None:
        return next((row for row in self.days if len(row.cells) != 24), None)

    @property
    def total_wh(self) -> int:
        return sum(row.total_wh for row in self.days)

    @property
    def errors(self) -> list[Cell]:
        return [cell for cell in _cells([*self.typical, *self.days]) if cell.error]

    def take_typed(self, data: Mapping[str, str]) -> None:
        for cell in _cells([*self.typical, *self.open_days]):
            cell.text = data.get(cell.name, "").strip()
        self._parse(_cells(self.typical), required=False)

    def take_hours(self, hours: Series) -> None:
        for row in self.open_days:
            for cell, wh in zip(row.cells, hours[row.hours], strict=True):
                cell.text = as_typed(wh)

    def take_file(self, hours: Iterable[HourCell]) -> int:
        """Gives the number of days taken. Locked ones, and those not in the file, stay."""
        rows, taken = {row.day: row for row in self.open_days}, set()
        for hour in hours:
            if hour.day in rows:
                taken.add(hour.day)
                cell = rows[hour.day].cells[hour.hour - 1]
                cell.text = hour.written if hour.value is None else as_typed(hour.value)
                cell.error = hour.problem
        return len(taken)

    def fill_from_typical(self) -> int:
        """By the wall clock, so a repeated hour is filled twice. Gives the number of days."""
        typed = [row for row in self.typical if any(cell.text for cell in row.cells)]
        self._parse(_cells(typed), required=True)
        if any(cell.error for cell in _cells(typed)):
            return 0
        patterns, clock = {row.is_working: row.cells for row in typed}, clock_hours(self._month)
        rows = [row for row in self.open_days if row.is_working in patterns]
        for row in rows:
            for cell, hour in zip(row.cells, clock[row.hours], strict=True):
                cell.text = patterns[row.is_working][hour].text
        return len(rows)

    def draw_typical(self) -> None:
        """From the grid's own figures: each hour's median over the open days of that kind."""
        for typical in self.typical:
            rows = [row for row in self.open_days if len(row.cells) == len(typical.cells)]
            alike = [row for row in rows if row.is_working == typical.is_working]
            for place, cell in enumerate(typical.cells):
                known = [wh for row in alike if (wh := row.cells[place].wh) is not None]
                cell.wh = median_low(known) if known else None
                cell.text, cell.error = "" if cell.wh is None else as_typed(cell.wh), ""

    def change(
        self, is_chosen: Callable[[GridDay, int], bool], work_out: Callable[[int], int]
    ) -> int:
        """By day and clock hour; an empty cell is nil. Gives the number of cells changed."""
        clock = clock_hours(self._month)
        chosen = [
            cell
            for row in self.open_days
            for cell, hour in zip(row.cells, clock[row.hours], strict=True)
            if is_chosen(row, hour) and not cell.error
        ]
        changed = [
            (cell, wh) for cell in chosen if (wh := work_out(cell.wh or 0)) != (cell.wh or 0)
        ]
        for cell, wh in changed:
            cell.text = as_typed(wh)
        return len(changed)

    def compare_with(self, hours: Series) -> None:
        for row in self.open_days:
            for cell, wh in zip(row.cells, hours[row.hours], strict=True):
                cell.other = "" if cell.wh == wh else as_typed(wh)

    def read(self, *, required: bool) -> Series | None:
        """Marks the bad cells. Gives the month's hours if every open one is sound."""
        self._parse(_cells(self.open_days), required=required)
        if any(cell.wh is None for cell in _cells(self.open_days)):
            return None
        hours = series.blank(self._month)
        for row in self.days:
            hours[row.hours] = [GAP if cell.wh is None else cell.wh for cell in row.cells]
        return hours

    def _parse(self, cells: list[Cell], *, required: bool) -> None:
        # The grid itself writes a decimal comma, whatever has been pasted beside it.
        number = replace(KWH, notation=Notation.of(["0,5", *(cell.text for cell in cells)]))
        for cell in cells:
            cell.wh = None
            if cell.text and not cell.error:
                try:
                    cell.wh = self._within_limit(int(number(cell.text)))
                except BadValue as error:
                    cell.error = str(error)
            elif required and not cell.error:
                cell.error = "вкажіть обсяг; якщо споживання не буде, поставте 0"

    def _within_limit(self, wh: int) -> int:
        if wh > self._limit_wh:
            limit = format_kwh(self._limit_wh)
            raise BadValue(f"забагато для цього об’єкта: за годину можна до {limit} кВт·год")
        return wh


def _cells(rows: Iterable[GridDay]) -> list[Cell]:
    return [cell for row in rows for cell in row.cells]


def _day_row(day: date, standing: Series, is_working: bool, *, is_locked: bool) -> GridDay:
    hours, dated = Period(day, day + DAY).hours, format_date(day)
    cells = [
        Cell(
            name=f"h-{day.day}-{number}",
            label=f"{dated}, година {number}",
            text=(typed := as_typed(wh)),
            standing=typed,
            wh=None if wh == GAP else wh,
        )
        for number, wh in enumerate(standing[hours].tolist(), start=1)
    ]
    return GridDay(
        f"{day:%d.%m} {WEEKDAYS[day.weekday()]}", cells, is_working, day, is_locked, hours
    )


def _typical_row(name: str, title: str, *, is_working: bool) -> GridDay:
    cells = [Cell(f"{name}-{hour}", f"{title} день, година {hour}") for hour in range(1, 25)]
    return GridDay(title, cells, is_working)
