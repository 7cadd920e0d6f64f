"""The Market Operator's quarterly file of day-ahead results."""

from functools import partial

from market.importers.hourly import DATE, HOUR, KOPECKS_PER_MWH
from market.importers.kinds import Layout
from tables.columns import MWH, UAH_PER_MWH, Column
from tables.numbers import Number
from tables.records import has_columns, read_records

TRADED_WH = Number(6, most=1_000_000, scaled=True)

# The bought volume equals the sold one, and the declared volumes price nothing.
_COLUMNS = (
    DATE,
    HOUR,
    Column("price", ["Ціна"], KOPECKS_PER_MWH, UAH_PER_MWH),
    Column("volume", ["Обсяг продажу"], TRADED_WH, MWH),
)

QUARTER = Layout(
    title="файл Оператора ринку",
    recognises=partial(has_columns, columns=[Column("bought", ["Обсяг купівлі"], units=MWH)]),
    read=partial(read_records, columns=_COLUMNS, other_columns_expected=True),
)
