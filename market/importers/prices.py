"""Day-ahead and imbalance prices."""

from collections.abc import Iterator

from market.importers import market_operator, ukrenergo
from market.importers.hourly import DATE, HOUR, KOPECKS_PER_MWH, hourly_rows, stored_hours
from market.importers.kinds import Kind, Rows
from market.models import DayAheadPrices, ImbalancePrices
from market.operations import Tally
from market.series import GAP, pack
from tables.batches import Record
from tables.columns import MWH, UAH_PER_MWH, Column
from tables.source import Source


def _store_day_ahead(source: Source, records: Iterator[Record]) -> Tally:
    with hourly_rows(source, "price", "volume") as hours:
        for line, *values in records:
            hours.add(line, None, *values)
        return hours.store(
            lambda each: DayAheadPrices(
                month=each.month, prices=pack(each.series[0]), volumes=pack(each.series[1])
            )
        )


def _day_ahead_rows() -> Rows:
    for row in DayAheadPrices.objects.filter(is_current=True).order_by("month"):
        yield from stored_hours(row.month, (row.prices, 2), (row.volumes, 6))


def _store_imbalance(source: Source, records: Iterator[Record]) -> Tally:
    with hourly_rows(source, "positive", "negative") as hours:
        for line, *values in records:
            hours.add(line, None, *values)
        return hours.store(
            lambda each: ImbalancePrices(
                month=each.month, positive=pack(each.series[0]), negative=pack(each.series[1])
            )
        )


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
    store=_store_imbalance,
    rows=_imbalance_rows,
    unit="Місяців",
    layouts=(ukrenergo.IMBALANCE,),
)
