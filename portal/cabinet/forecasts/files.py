"""A site's hourly forecast as a file: the workbook to download, and reading what comes back."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import IO

from core.formats import format_date, format_month
from core.hours import DAY, Period, hours_in_day, month_of
from core.series import GAP, Series
from portal.cabinet.forecasts.grid import KWH
from portal.cabinet.forecasts.months import SiteMonth
from tables import columns, dates, limits
from tables.columns import Column
from tables.matrix import HourCell, has_matrix, read_matrix
from tables.numbers import Notation
from tables.problems import FileRefused, Problem
from tables.records import has_columns, read_records
from tables.source import Source, open_source
from tables.writing import Value, write_xlsx

PASTED = "Скопійоване"
LIST_COLUMNS = (
    Column("date", ("дата", "день", "доба", "day"), dates.day),
    Column("hour", ("година", "год"), dates.hour),
    # Parsed later, so that a bad figure reaches its cell in the grid.
    Column("kwh", ("обсяг", "прогноз", "споживання", "кВт·год"), lambda cell: cell, columns.KWH),
)


def write_workbook(page: SiteMonth, hours: Series) -> bytes:
    days, calendar = page.window.period.days(), page.rules.timetable.calendar
    rows: list[list[Value]] = [
        [day, "робочий" if calendar.is_working(day) else "вихідний", *_kwh(hours, day)]
        for day in days
    ]
    numbers = range(1, max(24, *map(hours_in_day, days)) + 1)
    out = io.BytesIO()
    write_xlsx(out, ["Дата", "День", *map(str, numbers)], rows, title="Прогноз по годинах, кВт·год")
    return out.getvalue()


def _kwh(hours: Series, day: date) -> list[Decimal | None]:
    own = hours[Period(day, day + DAY).hours].tolist()
    return [None if wh == GAP else Decimal(wh).scaleb(-3) for wh in own]


def read_upload(file: IO[bytes], *, name: str, month: date) -> tuple[list[HourCell], list[Problem]]:
    """The hours and any warnings, from a matrix or a list. Raises `FileRefused`."""
    with open_source(file, name=name, size=limits.FOR_PUBLIC) as source:
        if has_matrix(source):
            hours = list(read_matrix(source, month=month, number=KWH, hours_in_day=hours_in_day))
        elif has_columns(source, LIST_COLUMNS):
            hours = list(_read_list(source, month))
        else:
            source.refuse(
                "потрібна таблиця з днями в рядках і годинами 1–24 у стовпцях, як у шаблоні,"
                " або зі стовпцями «Дата», «Година», «кВт·год»"
            )
        source.check()
        if not hours:
            source.refuse("під заголовками немає жодної години")
    return hours, source.warnings


def read_paste(text: str, *, month: date) -> tuple[list[HourCell], list[Problem]]:
    """Reads copied rows as a file. Where their headings were left behind, it supplies them."""
    text = text.strip("\r\n")
    delimiter = next((each for each in "\t;" if each in text), ",")
    text = re.sub(rf"(?m)^(\d\d?\.\d\d)(?={delimiter})", rf"\1.{month.year}", text)
    first = text.partition("\n")[0].strip().split(delimiter)
    has_weekday = len(first) > 1 and first[1].isalpha()
    leading = ["Дата", "День тижня"] if has_weekday else ["Дата"]
    width = len(first) - len(leading)
    if not first[0][:1].isdigit():
        headings = []  # It brings its own.
    elif width >= 23:
        headings = [*leading, *map(str, range(1, 26))]
    elif width == 2:
        headings = [*leading, "Година", "кВт·год"]
    else:
        cause = (
            "у рядку потрібні дата й усі години доби, або дата, година й обсяг;"
            " щоб вставити від вибраної клітинки, скопіюйте самі обсяги"
        )
        raise FileRefused([Problem(PASTED, cause)])

    def renumber(problems: Iterable[Problem]) -> list[Problem]:
        return [replace(p, row=p.row - 1) if p.row and headings else p for p in problems]

    table = f"{delimiter.join(headings)}\n{text}" if headings else text
    try:
        hours, warnings = read_upload(io.BytesIO(table.encode()), name=PASTED, month=month)
    except FileRefused as refusal:
        raise FileRefused(renumber(refusal.problems), more=refusal.more) from None
    return hours, renumber(warnings)


def _read_list(source: Source, month: date) -> Iterator[HourCell]:
    records = list(read_records(source, LIST_COLUMNS))
    is_comma_delimited = source.sheets[0].delimiter == ","
    notation = Notation.of((cell for *_, cell in records), comma_delimited=is_comma_delimited)
    number, seen = replace(KWH, notation=notation), set()
    for line, day, hour, cell in records:
        shown = format_date(day)
        if month_of(day) != month:
            source.complain(f"дата {shown} не з цього місяця ({format_month(month)})", line=line)
        elif hour > hours_in_day(day):
            source.complain(f"{shown} немає години {hour}", line=line)
        elif (day, hour) in seen:
            source.complain(f"{shown}, година {hour} повторюється", line=line)
        else:
            seen.add((day, hour))
            yield HourCell.parse(line, day, hour, cell, number)
