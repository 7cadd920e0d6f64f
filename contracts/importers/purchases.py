"""Energy that the supplier bought for a contract, and hourly schedules bought for a site."""

from collections.abc import Iterator

from contracts.importers.columns import CONTRACT, EIC, VOLUME
from contracts.importers.sites import SiteDirectory
from contracts.models import Contract, Purchase, PurchaseSchedule
from core.series import pack
from market.importers.hourly import DATE, HOUR, KOPECKS_PER_MWH, hourly_rows, stored_hours
from market.importers.kinds import Kind, Rows
from market.operations import Tally
from tables.batches import Record
from tables.cells import Choice
from tables.columns import UAH_PER_MWH, Column
from tables.problems import quoted
from tables.source import Source

_SEGMENT = Choice(
    {
        "bilateral": ["двосторонні договори", "двосторонній", "ДД", "РДД"],
        "intraday": ["внутрішньодобовий ринок", "внутрішньодобовий", "ВДР"],
    }
)


def _store_purchases(source: Source, records: Iterator[Record]) -> Tally:
    contracts = dict(Contract.objects.values_list("number", "pk"))
    with hourly_rows(source, "kwh", "price") as hours:
        for line, number, day, hour, segment, wh, price in records:
            if number in contracts:
                hours.add(line, (contracts[number], segment), day, hour, wh, price)
            else:
                source.complain(f"договору {quoted(number)} немає", line=line, column="contract")
        return hours.store(
            lambda each: Purchase(
                contract_id=each.key[0],
                segment=each.key[1],
                month=each.month,
                volumes=pack(each.series[0]),
                prices=pack(each.series[1]),
            )
        )


def _purchase_rows() -> Rows:
    stored = Purchase.objects.filter(is_current=True).select_related("contract")
    for row in stored.order_by("contract__number", "month", "segment").iterator(chunk_size=200):
        for day, hour, kwh, price in stored_hours(row.month, (row.volumes, 3), (row.prices, 2)):
            yield (row.contract.number, day, hour, row.segment, kwh, price)


def _store_schedules(source: Source, records: Iterator[Record]) -> Tally:
    sites = SiteDirectory()
    with hourly_rows(source, "kwh") as hours:
        for line, eic, day, hour, wh in records:
            if site := sites.on_day(source, line, eic, day):
                hours.add(line, site.pk, day, hour, wh)
        return hours.store(
            lambda each: PurchaseSchedule(
                site=sites.by_id[each.key], month=each.month, volumes=pack(each.series[0])
            )
        )


def _schedule_rows() -> Rows:
    stored = PurchaseSchedule.objects.filter(is_current=True).select_related("site")
    for row in stored.order_by("site__eic", "month", "site").iterator(chunk_size=200):
        yield from ((row.site.eic, *hour) for hour in stored_hours(row.month, (row.volumes, 3)))


PURCHASES = Kind(
    name="purchases",
    title="Закупівлі",
    columns=(
        CONTRACT,
        DATE,
        HOUR,
        Column("segment", ["Сегмент", "Сегмент ринку", "Ринок"], _SEGMENT),
        VOLUME,
        Column("price", ["Ціна"], KOPECKS_PER_MWH, UAH_PER_MWH),
    ),
    store=_store_purchases,
    rows=_purchase_rows,
    unit="Місяців за договорами і сегментами",
    own_lock=True,
)
SCHEDULES = Kind(
    name="schedules",
    title="Графіки закупівлі",
    columns=(EIC, DATE, HOUR, VOLUME),
    store=_store_schedules,
    rows=_schedule_rows,
    unit="Місяців за об’єктами",
    own_lock=True,
)
