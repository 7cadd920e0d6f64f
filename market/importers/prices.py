"""Day-ahead and imbalance prices."""

from collections.abc import Iterator
from functools import partial

from core.series import GAP, pack
from market.doubts import doubt_prices
from market.importers import market_operator, ukrenergo
from market.importers.hourly import DATE, HOUR, KOPECKS_PER_MWH, Month, hourly_rows, stored_hours
from market.importers.kinds import Kind, Rows
from market.models import DayAheadPrices, ImbalancePrices, VersionedMonth
from market.operations import Tally, store_months
from tables.batches import Record
from tables.columns import MWH, UAH_PER_MWH, Column
from tables.source import Source


def _store(
    model: type[VersionedMonth], fields: dict[str, str], source: Source, records: Iterator[Record]
) -> Tally:
    """`fields` names the model's series for each column of values."""

    def as_row(each: Month[None]) -> VersionedMonth:
        packed = zip(fields.values(), map(pack, each.series), strict=True)
        return model(month=each.month, **dict(packed))

    with hourly_rows(source, *fields) as hours:
        for line, *values in records:
            hours.add(line, None, *values)
        tally = Tally()
        for months in hours.batches():
            rows = [as_row(each) for each in months]
            for cause in doubt_prices(rows):
                source.doubt(cause)
            tally += store_months(rows)
        return tally


def _store_day_ahead(source: Source, records: Iterator[Record]) -> Tally:
    market_operator.refuse_intraday(source)
    return _store(DayAheadPrices, {"price": "prices", "volume": "volumes"}, source, records)


def _day_ahead_rows() -> Rows:
    for row in DayAheadPrices.objects.filter(is_current=True).order_by("month"):
        yield from stored_hours(row.month, (row.prices, 2), (row.volumes, 6))


def _imbalance_rows() -> Rows:
    for row in ImbalancePrices.objects.filter(is_current=True).order_by("month"):
        yield from stored_hours(row.month, (row.positive, 2), (row.negative, 2))


MARKET_PRICES = Kind(
    name="market-prices",
    title="Ціни РДН",
    columns=(
        DATE,
        HOUR,
        Column("price", ["Ціна", "Ціна РДН"], KOPECKS_PER_MWH, UAH_PER_MWH),
        Column(
            "volume",
            ["Обсяг", "Обсяг торгів", "Обсяг продажу"],
            market_operator.TRADED_WH,
            MWH,
            optional=True,
            default=GAP,
        ),
    ),
    store=_store_day_ahead,
    rows=_day_ahead_rows,
    unit="Місяців",
    own_lock=True,
    layouts=(market_operator.DAY, market_operator.QUARTER, market_operator.MONTH),
)
IMBALANCE_PRICES = Kind(
    name="imbalance-prices",
    title="Ціни небалансів",
    columns=(
        DATE,
        HOUR,
        Column("positive", ["Позитивний небаланс", "Позитивний"], KOPECKS_PER_MWH, UAH_PER_MWH),
        Column("negative", ["Негативний небаланс", "Негативний"], KOPECKS_PER_MWH, UAH_PER_MWH),
    ),
    store=partial(_store, ImbalancePrices, {"positive": "positive", "negative": "negative"}),
    rows=_imbalance_rows,
    unit="Місяців",
    own_lock=True,
    layouts=(ukrenergo.IMBALANCE,),
)
