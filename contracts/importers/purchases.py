"""Energy bought outside the day-ahead market, and hourly schedules bought for a site."""

from collections.abc import Iterator
from dataclasses import replace

from django.db.models import F, Value

from contracts.blocks import list_block_hours, shape_block
from contracts.importers.columns import CONTRACT, EIC, VOLUME
from contracts.importers.sites import SiteDirectory
from contracts.models import Contract, PortfolioPurchase, Purchase, PurchaseSchedule
from contracts.models.volumes import USUAL_DEAL
from contracts.rules import load_rules
from core.series import pack
from market.importers.hourly import DATE, HOUR, KOPECKS_PER_MWH, hourly_rows, stored_hours
from market.importers.kinds import Extras, Kind, Layout, Rows
from market.operations import Tally, store_months
from tables import dates
from tables.batches import Record
from tables.cells import Choice, Limited
from tables.columns import UAH_PER_MWH, Column
from tables.numbers import Number
from tables.problems import quoted
from tables.records import has_columns, read_records
from tables.source import Source

_SEGMENT = Choice(
    {
        "bilateral": ["двосторонні договори", "двосторонній", "ДД", "РДД"],
        "intraday": ["внутрішньодобовий ринок", "внутрішньодобовий", "ВДР"],
    }
)


_WHOSE = replace(CONTRACT, optional=True, default="", needs_heading=True)
_MARKET = Column("segment", ["Сегмент", "Сегмент ринку", "Ринок"], _SEGMENT)
_PRICE = Column("price", ["Ціна"], KOPECKS_PER_MWH, UAH_PER_MWH)
_DEAL = Column("deal", ["Угода", "Назва закупівлі"], Limited(60, True), optional=True, default="")
_BLOCK_COLUMNS = (
    _WHOSE,
    Column(
        "block",
        ["Блок", "Графік"],
        Choice({"base": ["база", "базовий"], "peak": ["пік", "піковий"]}),
    ),
    Column("valid_from", ["Діє з", "Початок"], dates.day),
    Column("valid_to", ["Діє по", "Кінець"], dates.day),
    _MARKET,
    Column("mw", ["Потужність", "МВт"], Number(6, most=1000, scaled=True), ("МВт", "MW")),
    _PRICE,
    _DEAL,
)
LONGEST_BLOCK_DAYS = 366


def _store_purchases(source: Source, records: Iterator[Record]) -> Tally:
    contracts = dict(Contract.objects.values_list("number", "pk"))
    tally = Tally()
    with hourly_rows(source, "kwh", "price") as hours:
        for line, number, day, hour, segment, wh, price, deal in records:
            if not number:
                hours.add(line, (None, segment, deal or USUAL_DEAL), day, hour, wh, price)
            elif number in contracts:
                hours.add(line, (contracts[number], segment, deal), day, hour, wh, price)
            else:
                source.complain(f"договору {quoted(number)} немає", line=line, column="contract")
        for batch in hours.batches():
            own, common = [], []
            for each in batch:
                (contract_id, segment, deal), (volumes, prices) = each.key, map(pack, each.series)
                about = {"month": each.month, "segment": segment, "deal": deal}
                about |= {"volumes": volumes, "prices": prices}
                if contract_id is None:
                    common.append(PortfolioPurchase(**about))
                else:
                    own.append(Purchase(contract_id=contract_id, **about))
            tally += store_months(common) + store_months(own)
    return tally


def _read_blocks(source: Source) -> Iterator[Record]:
    settings = load_rules().settings
    for line, number, block, first, last, segment, wh, *rest in read_records(
        source, _BLOCK_COLUMNS
    ):
        if not 0 <= (last - first).days < LONGEST_BLOCK_DAYS:
            source.complain("блок триває від одного дня до року", line=line, column="valid_to")
            continue
        for day, hour, bought in list_block_hours(shape_block(block, wh, settings), first, last):
            yield (line, number, day, hour, segment, bought, *rest)


def _purchase_rows() -> Rows:
    common = PortfolioPurchase.objects.filter(is_current=True).annotate(number=Value(""))
    own = Purchase.objects.filter(is_current=True).annotate(number=F("contract__number"))
    for stored in (common, own):
        for row in stored.order_by("number", "month", "segment", "deal").iterator(chunk_size=200):
            for day, hour, kwh, price in stored_hours(row.month, (row.volumes, 3), (row.prices, 2)):
                yield (row.number, day, hour, row.segment, kwh, price, row.deal)


def _has_deals() -> bool:
    return PortfolioPurchase.objects.exists() or Purchase.objects.exclude(deal="").exists()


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
    columns=(_WHOSE, DATE, HOUR, _MARKET, VOLUME, _PRICE, _DEAL),
    store=_store_purchases,
    rows=_purchase_rows,
    unit="Місяців за договорами і сегментами",
    layouts=[Layout("блоки", lambda source: has_columns(source, _BLOCK_COLUMNS), _read_blocks)],
    extras=Extras(1, _has_deals),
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
