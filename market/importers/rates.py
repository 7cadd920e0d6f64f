"""Dated tariffs, taxes and indices."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from market.doubts import doubt_rate
from market.importers.kinds import Kind, Rows, agrees, complaints
from market.importers.operators import Operators, list_known_operators
from market.indices import list_rate_labels
from market.models import Rate
from market.operations import Tally, check_rate, store_rates
from tables import dates
from tables.batches import Record
from tables.cells import Choice, Limited
from tables.columns import Column
from tables.numbers import Number
from tables.problems import BadValue
from tables.source import Source

OPERATOR = Column(
    "operator", ["Оператор", "ОСР", "Оператор системи розподілу"], Limited(100, is_code=True)
)
VOLTAGE_CLASS = Column("voltage_class", ["Клас напруги", "Клас"], Limited(10, is_code=True))

_SHORT_NAMES = {
    "transmission": ["передача"],
    "distribution": ["розподіл"],
    "nbu": ["НБУ", "облікова ставка"],
    "income_tax": ["ПДФО"],
    "cpi": ["ІСЦ", "індекс інфляції"],
}
_COLUMNS = (
    Column("rate", ["Ставка", "Тариф", "Показник"], Limited(255)),
    Column("valid_from", ["Діє з", "Початок дії"], dates.day),
    Column("valid_to", ["Діє по", "Діє до", "Кінець дії"], dates.day, optional=True),
    Column("value", ["Значення"], Number(5, most=1_000_000, suffix="%")),
    replace(OPERATOR, optional=True, default=""),
    replace(VOLTAGE_CLASS, optional=True, default=""),
)
_FIELDS = ("name", "valid_from", "valid_to", "value", "operator", "voltage_class")


def _store(source: Source, records: Iterator[Record]) -> Tally:
    firsts: dict[object, Record] = {}
    rates, operators = [], Operators(source, stored=list_known_operators(Rate))
    find_name = Choice(
        {
            name: [label, label.rpartition(",")[0], *_SHORT_NAMES.get(name, ())]
            for name, label in list_rate_labels().items()
        }
    )
    for line, written, *values, operator, voltage_class in records:
        try:
            name = find_name(written)
        except BadValue as error:
            source.complain(str(error), line=line, column="rate")
            continue
        record = (line, name, *values, operators.name(operator, line=line), voltage_class)
        rate = Rate(**dict(zip(_FIELDS, record[1:], strict=True)))
        with complaints(source, line):
            check_rate(rate)
        first = firsts.setdefault(rate.key, record)
        if agrees(source, _COLUMNS, first, record) and first is record:
            rates.append(rate)
            if cause := doubt_rate(rate):
                source.doubt(cause, line=line)
    source.check()
    return store_rates(rates)


def _rows() -> Rows:
    rates = Rate.objects.filter(is_current=True, is_withdrawn=False)
    for row in rates.order_by("name", "operator", "voltage_class", "valid_from").values_list(
        *_FIELDS
    ):
        yield [value.normalize() if isinstance(value, Decimal) else value for value in row]


RATES = Kind("rates", "Тарифи і ставки", _COLUMNS, _store, _rows, unit="Ставок", own_lock=True)
