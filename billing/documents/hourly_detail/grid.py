"""The two sheets, and the only code that writes cells. Text is always written as text."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from core.hours import Period, clock_hours, month_hours
from offers.language.evaluation import as_figure

SUMMARY, HOURS = "Розрахунок", "Години"
CALENDAR = ("Дата", "Година", "Початок за київським часом")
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
    """Rows leave memory as they are written, so the hours' columns wait in arrays until the end."""

    def __init__(self, period: Period) -> None:
        self._period = period
        self._file = BytesIO()
        self._book = Workbook(self._file, {"constant_memory": True})
        self._style = cache(lambda **style: self._book.add_format(style))
        self._summary = self._book.add_worksheet(SUMMARY)
        self._hours = self._book.add_worksheet(HOURS)
        self._rows = 0
        self._columns: list[tuple[NDArray[np.float64], str, Any]] = []  # values, formula, style
        self._summary.set_column(0, 0, 72)
        self._summary.set_column(1, 2, 18)
        self._summary.hide_gridlines(2)
        self._summary.fit_to_pages(1, 0)
        self._hours.set_row(0, 80)
        self._hours.freeze_panes(1, 2)
        for index, label in enumerate(CALENDAR):
            self._write_title(index, label, "", width=12)

    def text(self, text: str, **style: Any) -> None:
        self._summary.write_string(self._rows, 0, text, self._style(**style))
        self._rows += 1

    def heading(self, text: str) -> None:
        self._rows += 1
        self._summary.set_row(self._rows, None, self._style(**HEADING))
        self.text(text, **HEADING)

    def figure(
        self, label: str, value: Number, unit: str, formula: str = "", *, bold: bool = False
    ) -> str:
        """Adds a row to the summary, and gives the address of its number."""
        row, style = self._rows, self._number_style(unit, formula, bold=bold)
        self.text(label[0].upper() + label[1:], bold=bold, text_wrap=True)
        number = Decimal(as_figure(Fraction(value)))
        if formula:
            # The value is kept beside it for viewers that do not calculate.
            self._summary.write_formula(row, 1, _within(SUMMARY, formula), style, number)
        else:
            self._summary.write_number(row, 1, number, style)
        self._summary.write_string(row, 2, unit)
        return f"{SUMMARY}!$B${row + 1}"

    def column(self, label: str, values: ArrayLike, unit: str, formula: str = "") -> Column:
        index, style = len(CALENDAR) + len(self._columns), self._number_style(unit, formula)
        self._write_title(index, label, unit, width=22)
        self._columns.append((np.asarray(values, np.float64), _within(HOURS, formula), style))
        return Column(xl_col_to_name(index))

    def span(self, column: Column, days: Period | None = None) -> str:
        """The column's cells for these days, or for all."""
        hours, offset = (days or self._period).hours, FIRST_HOUR_ROW - self._period.hours.start
        first, last = hours.start + offset, hours.stop + offset - 1
        return f"{HOURS}!${column.letter}${first}:${column.letter}${last}"

    def close(self) -> bytes:
        sheet, month, hours = self._hours, self._period.month, self._period.hours
        day_style = self._style(num_format="dd.mm.yyyy")
        clock_style = self._style(num_format='00":00"')
        moments = zip(month_hours(month)[hours], clock_hours(month)[hours], strict=True)
        for hour, ((day, number), clock) in enumerate(moments):
            row = hour + FIRST_HOUR_ROW - 1
            sheet.write_datetime(row, 0, day, day_style)
            sheet.write_number(row, 1, number)
            sheet.write_number(row, 2, clock, clock_style)
            for index, (values, formula, style) in enumerate(self._columns, start=len(CALENDAR)):
                if formula:
                    own = formula.replace(ROW, str(row + 1))
                    sheet.write_formula(row, index, own, style, values.item(hour))
                else:
                    sheet.write_number(row, index, values.item(hour), style)
        self._book.close()
        return self._file.getvalue()

    def _write_title(self, index: int, label: str, unit: str, *, width: int) -> None:
        style = self._style(**HEADING, text_wrap=True, valign="top")
        title = ", ".join(filter(None, (label[0].upper() + label[1:], unit)))
        self._hours.write_string(0, index, title, style)
        self._hours.set_column(index, index, width)

    def _number_style(self, unit: str, formula: str, *, bold: bool = False) -> Any:
        digits = "#,##0." + "0" * PLACES.get(unit, 5)
        colour = "#000000" if formula else "#17568C"
        return self._style(num_format=digits, font_color=colour, bold=bold)


def _within(sheet: str, formula: str) -> str:
    """A formula does not name the sheet that it stands on."""
    return formula and f"={formula.replace(f'{sheet}!', '')}"
