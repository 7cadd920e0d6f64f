"""The two sheets, and the only code that writes cells. Text is always written as text."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from io import BytesIO
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from core.hours import Period, clock_hours, month_hours
from offers.language.evaluation import as_figure

SUMMARY, HOURS = "Розрахунок", "Години"
ROW = "{row}"  # stands for the row's number in an hourly formula
FIRST_HOUR_ROW = 2
PLACES = {"грн": 2, "кВт·год": 3, "грн/кВт·год": 5, "%": 2}
HEADING = {"bold": True, "bg_color": "#E3F1ED"}

Number = Fraction | Decimal


@dataclass(frozen=True, slots=True)
class Column:
    letter: str

    @property
    def cell(self) -> str:
        return f"{self.letter}{ROW}"


class Grid:
    def __init__(self, period: Period) -> None:
        self._period = period
        self._file = BytesIO()
        self._book = Workbook(self._file, {"in_memory": True})
        self._summary = self._book.add_worksheet(SUMMARY)
        self._hours = self._book.add_worksheet(HOURS)
        self._rows = self._columns = 0
        self._summary.set_column(0, 0, 72)
        self._summary.set_column(1, 2, 18)
        self._summary.hide_gridlines(2)
        self._summary.fit_to_pages(1, 0)
        self._write_calendar()

    def text(self, text: str, **style: Any) -> None:
        self._summary.write_string(self._rows, 0, text, self._book.add_format(style))
        self._rows += 1

    def heading(self, text: str) -> None:
        self._rows += 1
        self._summary.set_row(self._rows, None, self._book.add_format(HEADING))
        self.text(text, **HEADING)

    def figure(
        self, label: str, value: Number, unit: str, formula: str = "", *, bold: bool = False
    ) -> str:
        """Adds a row to the summary, and gives the address of its number."""
        row, style = self._rows, self._number_style(unit, formula, bold=bold)
        self.text(label[0].upper() + label[1:], bold=bold, text_wrap=True)
        _write(self._summary, (row, 1), value, formula, style)
        self._summary.write_string(row, 2, unit)
        return f"{SUMMARY}!$B${row + 1}"

    def column(self, label: str, values: Sequence[Number], unit: str, formula: str = "") -> Column:
        index, style = self._add_column(label, unit), self._number_style(unit, formula)
        for row, value in enumerate(values, start=FIRST_HOUR_ROW):
            _write(self._hours, (row - 1, index), value, formula.replace(ROW, str(row)), style)
        return Column(xl_col_to_name(index))

    def span(self, column: Column, days: Period | None = None) -> str:
        """The column's cells for these days, or for all."""
        hours, offset = (days or self._period).hours, FIRST_HOUR_ROW - self._period.hours.start
        first, last = hours.start + offset, hours.stop + offset - 1
        return f"{HOURS}!${column.letter}${first}:${column.letter}${last}"

    def close(self) -> bytes:
        self._book.close()
        return self._file.getvalue()

    def _write_calendar(self) -> None:
        month, hours = self._period.month, self._period.hours
        for label in ("Дата", "Година", "Початок за київським часом"):
            self._add_column(label, "", width=12)
        day_style = self._book.add_format({"num_format": "dd.mm.yyyy"})
        clock_style = self._book.add_format({"num_format": '00":00"'})
        moments = zip(month_hours(month)[hours], clock_hours(month)[hours], strict=True)
        for row, ((day, number), clock) in enumerate(moments, start=FIRST_HOUR_ROW - 1):
            self._hours.write_datetime(row, 0, day, day_style)
            self._hours.write_number(row, 1, number)
            self._hours.write_number(row, 2, clock, clock_style)
        self._hours.set_row(0, 80)
        self._hours.freeze_panes(1, 2)

    def _add_column(self, label: str, unit: str, width: int = 22) -> int:
        index, self._columns = self._columns, self._columns + 1
        style = self._book.add_format(HEADING | {"text_wrap": True, "valign": "top"})
        title = ", ".join(filter(None, (label[0].upper() + label[1:], unit)))
        self._hours.write_string(0, index, title, style)
        self._hours.set_column(index, index, width)
        return index

    def _number_style(self, unit: str, formula: str, *, bold: bool = False) -> Any:
        digits = "#,##0." + "0" * PLACES.get(unit, 5)
        colour = "#000000" if formula else "#17568C"
        return self._book.add_format({"num_format": digits, "font_color": colour, "bold": bold})


def _write(sheet: Any, place: tuple[int, int], value: Number, formula: str, style: Any) -> None:
    number = Decimal(as_figure(Fraction(value)))
    if formula:
        # The value is kept beside it for viewers that do not calculate.
        sheet.write_formula(*place, f"={formula.replace(f'{sheet.name}!', '')}", style, number)
    else:
        sheet.write_number(*place, number, style)
