"""The Market Operator's files of day-ahead results: for a quarter, a month and a day."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from core.formats import format_date
from core.hours import hours_in_day
from core.series import GAP
from market.importers.hourly import DATE, HOUR, KOPECKS_PER_MWH
from market.importers.kinds import AskingLayout, Layout
from market.importers.matrices import matrix_hours, matrix_month
from market.importers.options import ImportOptions, ask
from market.importers.titles import agreed, named_day
from tables import dates
from tables.cells import Cell
from tables.columns import MWH, UAH_PER_MWH, Column, find_header
from tables.matrix import clock_hour, find_matrices, has_matrix
from tables.numbers import Number
from tables.problems import quoted
from tables.records import Record, has_columns, read_records
from tables.sheets import cell_at, read_title
from tables.source import Source

TRADED_WH = Number(6, most=1_000_000, scaled=True)

# The bought volume equals the sold one, and the declared volumes price nothing.
COLUMNS = (
    DATE,
    HOUR,
    Column("price", ["Ціна"], KOPECKS_PER_MWH, UAH_PER_MWH),
    Column("volume", ["Обсяг продажу"], TRADED_WH, MWH),
)
BOUGHT = Column("bought", ["Обсяг купівлі"], units=MWH)


def _read_quarter(source: Source) -> Iterator[Record]:
    refuse_intraday(source)  # before missing any column of it
    return read_records(source, COLUMNS, other_columns_expected=True)


QUARTER = Layout("файл Оператора ринку", partial(has_columns, columns=[BOUGHT]), _read_quarter)


def _hour_ending(cell: Cell) -> int:
    return clock_hour(cell) or dates.hour(cell)


_DAY_COLUMNS = (
    Column("hour", [*HOUR.aliases, "Години", "Час", "Період"], _hour_ending),
    replace(COLUMNS[2], aliases=["Ціна", "Ціна РДН"]),
    replace(COLUMNS[3], aliases=["Обсяг продажу", "Обсяг"], optional=True, default=GAP),
)
_INTRADAY = re.compile(r"ВДР|IDM|(?i:внутрішньодобов)")
# Continuous trading has these, and an auction has one price.
_INTRADAY_COLUMNS = [
    Column(heading, units=UAH_PER_MWH)
    for heading in ("Мінімальна ціна", "Максимальна ціна", "Остання ціна")
]


def refuse_intraday(source: Source) -> None:
    """The intraday market's tables have every heading of the day-ahead ones, and often no title."""
    for sheet in source.sheets:
        header = find_header(sheet, (*_DAY_COLUMNS, *_INTRADAY_COLUMNS))
        if header.missing(_DAY_COLUMNS):
            continue
        title = read_title(sheet, header.index)
        is_named = _INTRADAY.search(title) and "РДН" not in title
        if is_named or any(column.name in header.positions for column in _INTRADAY_COLUMNS):
            cause = "це ціни внутрішньодобового ринку (ВДР), а потрібні ціни РДН"
            source.refuse(cause, line=source.first_line(sheet) + header.index)


def _day_title(source: Source) -> str | None:
    """The title over a table with clock labels and no dates, if there is such a table."""
    for sheet in source.sheets:
        header = find_header(sheet, (DATE, *_DAY_COLUMNS))
        if not header.missing(_DAY_COLUMNS) and "date" not in header.positions:
            at = header.positions["hour"][0]
            if any(clock_hour(cell_at(row, at)) for row in sheet.head[header.index :]):
                return read_title(sheet, header.index)
    return None


def _read_day(source: Source, options: ImportOptions) -> Iterator[Record]:
    title = _day_title(source) or ""
    refuse_intraday(source)  # before asking for its date
    records = read_records(source, _DAY_COLUMNS, other_columns_expected=True)
    rows = sorted(records, key=lambda record: record[1])
    source.check()
    day = agreed(source, named_day(title), options.date, format_date) or ask(source, "date")
    labels, expected = [row[1] for row in rows], hours_in_day(day)
    if len(labels) != expected:
        source.refuse(f"годин у файлі {len(labels)}, а в добі {format_date(day)} їх {expected}")
    # The short day's labels may jump over the hour that the clocks skip.
    if len(set(labels)) < expected or labels[-1] > max(expected, 24):
        source.refuse("години повторюються або йдуть із пропуском")
    return ((row[0], day, hour, *row[2:]) for hour, row in enumerate(rows, start=1))


def _read_month(source: Source, options: ImportOptions) -> Iterator[Record]:
    """The file has no volumes, so the stored ones stay."""
    matrices = find_matrices(source)
    for matrix in matrices:
        is_named = "ЦІН" in matrix.title.upper() and "РДН" in matrix.title.upper()
        is_other = _INTRADAY.search(matrix.title) or re.search("(?i)обсяг|кВт", matrix.title)
        if is_other or (len(matrices) > 1 and not is_named):
            source.warn(f"таблицю {quoted(matrix.title)} пропущено: це не ціни РДН")
            continue
        month = matrix_month(source, matrix, options) or ask(source, "month")
        prices = matrix_hours(source, matrix, month, KOPECKS_PER_MWH)
        for slot, price in zip(prices.slots, prices.values, strict=True):
            yield (*slot, price, GAP)


DAY = AskingLayout(
    "файл Оператора ринку за добу", lambda source: _day_title(source) is not None, _read_day
)
MONTH = AskingLayout("файл Оператора ринку за місяць", has_matrix, _read_month)
