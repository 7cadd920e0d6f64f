"""A visitor's file of hours, read in memory."""

from collections.abc import Iterator
from datetime import date
from typing import IO

from billing.projections.visitor_comparison import Usage
from core.formats import format_date
from core.hours import first_hour_index, hours_in_day, month_of
from core.series import GAP, Series, blank
from portal.cabinet.forecasts.grid import KWH
from tables import columns, dates, limits
from tables.columns import Column
from tables.matrix import has_matrix, read_matrix
from tables.records import read_records
from tables.source import Source, open_source

MAX_MONTHS = 24
MAX_HOUR_WH = 10**10
COLUMNS = (
    Column("date", ("дата", "день", "доба", "day"), dates.day),
    Column("hour", ("година", "год"), dates.hour),
    Column("kwh", ("споживання", "обсяг", "відбір", "import", "кВт·год"), KWH, columns.KWH),
    Column("export", ("відпуск",), KWH, columns.KWH, optional=True, default=0),
)
Hour = tuple[int, date, int, int, int]  # line, day, hour, Wh taken, Wh exported


def read_usage(file: IO[bytes], *, name: str, month: date | None) -> dict[date, Usage]:
    """`month` is that of a matrix. Raises `FileRefused`."""
    found: dict[date, tuple[Series, Series]] = {}
    with open_source(file, name=name, size=limits.FOR_PUBLIC) as source:
        hours = _matrix(source, month) if has_matrix(source) else read_records(source, COLUMNS)
        for hour in hours:
            _place(source, found, hour)
        source.check()
        if not found:
            source.refuse("немає жодної години зі споживанням")
    return {month: Usage(*series) for month, series in found.items()}


def _matrix(source: Source, month: date | None) -> Iterator[Hour]:
    if month is None:
        source.refuse("це таблиця «дні × години»; вкажіть у формі її місяць")
    for cell in read_matrix(source, month=month, number=KWH, hours_in_day=hours_in_day):
        if cell.value is None:
            source.complain(cell.problem, line=cell.line, column=str(cell.hour))
        else:
            yield cell.line, cell.day, cell.hour, cell.value, 0


def _place(source: Source, found: dict[date, tuple[Series, Series]], row: Hour) -> None:
    line, day, hour, taken, exported = row
    month = month_of(day)
    if month not in found:
        if len(found) == MAX_MONTHS:
            source.refuse(f"у файлі понад {MAX_MONTHS} місяці", line=line)
        found[month] = blank(month), blank(month)
    imports, exports = found[month]
    index = first_hour_index(day) + hour - 1
    if hour > hours_in_day(day):
        source.complain(f"{format_date(day)} немає години {hour}", line=line)
    elif imports[index] != GAP:
        source.complain(f"{format_date(day)}, година {hour} повторюється", line=line)
    elif not all(0 <= wh <= MAX_HOUR_WH for wh in (taken, exported)):
        source.complain("обсяг за годину від’ємний або неправдоподібно великий", line=line)
    else:
        imports[index], exports[index] = taken, exported
