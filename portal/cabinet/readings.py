"""A run of months, days or hours as charts, a table and a file that all say the same."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from io import BytesIO, StringIO
from typing import Literal

from django.http import FileResponse, Http404

from contracts.readings import MonthHours, Reading
from core.charts import Chart, HeatMap, HeatRow, Plot
from core.charts.markup import AMBER, BLUE, INK
from core.exact import to_kwh
from core.formats import MONTH_NAMES, WEEKDAYS, format_date, format_month, format_number
from core.hours import hours_in_day
from offers.language.names import PRICE_UNIT, VOLUME_UNIT
from tables.writing import Value, write_csv, write_xlsx

Scale = Literal["months", "days", "hours"]
OUTAGE = "Відключення або зупинка"
PLACES = {"months": "Місяць", "days": "Доба", "hours": "Година"}


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    places: int
    read: Callable[[Reading], Decimal | None]

    @property
    def heading(self) -> str:
        return f"{self.name}, {self.unit}"


def _volume(name: str, read: Callable[[Reading], int | None]) -> Column:
    return Column(name, VOLUME_UNIT, 3, lambda r: None if (wh := read(r)) is None else to_kwh(wh))


ACTUAL = _volume("Спожито", lambda reading: reading.actual_wh)
FORECAST = _volume("Прогноз", lambda reading: reading.forecast_wh)
DEVIATION = _volume("Відхилення", lambda reading: reading.deviation_wh)
EXPORT = _volume("Відпущено", lambda reading: reading.export_wh)
PRICE = Column("Ціна РДН", PRICE_UNIT, 5, lambda reading: reading.price)
ACTUAL_VALUE = Column("Спожите за цінами РДН", "грн", 2, lambda reading: reading.actual_value)
EXPORT_VALUE = Column("Відпущене за цінами РДН", "грн", 2, lambda reading: reading.export_value)
METERED = (ACTUAL, FORECAST, DEVIATION, EXPORT, PRICE)


@dataclass(frozen=True)
class ReadingRow:
    label: str
    note: str
    link: str
    cells: list[str]


@dataclass(frozen=True)
class Readings:
    title: str
    scale: Scale
    readings: Sequence[Reading]
    wanted: Sequence[Column] = METERED
    total: Reading | None = None
    link: Callable[[Reading], str] | None = None  # to a closer look

    @property
    def place(self) -> str:
        return PLACES[self.scale]

    @cached_property
    def columns(self) -> list[Column]:
        """Those with something to say."""
        exports = any(reading.export_wh for reading in self.readings)
        return [
            column
            for column in self.wanted
            if (exports or column not in (EXPORT, EXPORT_VALUE))
            and (column is ACTUAL or any(column.read(r) is not None for r in self.readings))
        ]

    @cached_property
    def rows(self) -> list[ReadingRow]:
        return [
            ReadingRow(
                self._label(r), self._note(r), self.link(r) if self.link else "", self._cells(r)
            )
            for r in self.readings
        ]

    @property
    def total_cells(self) -> list[str]:
        return self._cells(self.total) if self.total else []

    @cached_property
    def volume_chart(self) -> Chart:
        partial = {place for place, reading in enumerate(self.readings) if reading.is_partial}
        plots = [
            Plot(ACTUAL.name, self._values(ACTUAL), incomplete=partial),
            Plot("Відпущено в мережу", self._values(EXPORT), "bars_below", AMBER),
            Plot(FORECAST.name, self._values(FORECAST), "marks", INK),
        ]
        marked = {place for place, reading in enumerate(self.readings) if reading.outage_hours}
        chart = self._chart(self.title, VOLUME_UNIT, plots, height=250)
        return replace(chart, marked=marked, mark=OUTAGE)

    @cached_property
    def price_chart(self) -> Chart:
        name = f"{'Ціна' if self.scale == 'hours' else 'Середня ціна'} РДН без ПДВ"
        plots = [Plot(name, self._values(PRICE), "line", BLUE)]
        return self._chart(name, PRICE_UNIT, plots, height=150)

    def as_file(self, *, stem: str, extension: str) -> FileResponse:
        """A gap is an empty cell."""
        places = ["Дата", "Година", "Час"] if self.scale == "hours" else [self.place]
        headings = [*places, *(column.heading for column in self.columns), "Примітка"]
        rows, content = map(self._file_row, self.readings), BytesIO()
        if extension == "xlsx":
            write_xlsx(content, headings, rows)
        elif extension == "csv":
            write_csv(text := StringIO(), headings, rows)
            content.write(text.getvalue().encode("utf-8-sig"))
        else:
            raise Http404
        content.seek(0)
        return FileResponse(content, as_attachment=True, filename=f"{stem}.{extension}")

    def _file_row(self, reading: Reading) -> list[Value]:
        place: list[Value] = [f"{reading.day:%Y-%m}" if self.scale == "months" else reading.day]
        if self.scale == "hours":
            place += [reading.hour, reading.clock]
        return [*place, *(column.read(reading) for column in self.columns), self._note(reading)]

    def _values(self, column: Column) -> list[Decimal | None]:
        return [column.read(r) if column in self.columns else None for r in self.readings]

    def _cells(self, reading: Reading) -> list[str]:
        values = ((column.read(reading), column.places) for column in self.columns)
        return ["—" if value is None else format_number(value, places) for value, places in values]

    def _chart(self, title: str, unit: str, plots: list[Plot], *, height: int) -> Chart:
        labels, ticks = map(self._label, self.readings), map(self._tick, self.readings)
        return Chart(title, unit, list(labels), list(ticks), plots, height)

    def _label(self, reading: Reading) -> str:
        if self.scale == "months":
            return format_month(reading.day).capitalize()
        if self.scale == "days":
            return f"{reading.day:%d.%m}, {WEEKDAYS[reading.day.weekday()]}"
        return f"{reading.hour} · {reading.clock}"

    def _tick(self, reading: Reading) -> str:
        if self.scale == "months":
            return MONTH_NAMES[reading.day.month - 1][:3]
        return str(reading.hour or reading.day.day)

    def _note(self, reading: Reading) -> str:
        notes = ["неповні дані"] if reading.is_partial else []
        if self.scale == "days" and (hours := hours_in_day(reading.day)) != 24:
            notes.append(f"доба має {hours} год")
        if count := reading.outage_hours:
            notes.append(OUTAGE.lower() + ("" if self.scale == "hours" else f": {count} год"))
        return ", ".join(notes)


def heat_map(hours: MonthHours) -> HeatMap:
    rows = [
        HeatRow(
            label=format_date(day),
            tick=f"{WEEKDAYS[day.weekday()]} {day.day}" if day.weekday() >= 5 else str(day.day),
            values=[None if wh is None else to_kwh(wh) for wh in hours.actual_by_hour(day)],
            marked=hours.outages_by_hour(day),
        )
        for day in hours.period.days()
    ]
    return HeatMap("Споживання за добами й годинами", VOLUME_UNIT, rows, mark=OUTAGE)


def every_hour(hours: MonthHours, columns: Sequence[Column] = METERED) -> Readings:
    readings = [reading for day in hours.period.days() for reading in hours.hours(day)]
    return Readings("Усі години місяця", "hours", readings, columns)
