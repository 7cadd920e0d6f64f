"""Meters' readings that staff have collected. A file never removes one."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count
from django.utils import timezone

from contracts.importers.columns import EIC
from contracts.importers.sites import SiteDirectory
from contracts.meters.checks import check_reading
from contracts.meters.dials import NEAR_DAYS
from contracts.meters.logbook import Logbook, check_day, is_read_on
from contracts.models import Meter, MeterReading, Site
from contracts.models.meters import MAX_DIGITS, MAX_MULTIPLIER, MIN_DIGITS
from market.importers.kinds import Extras, Kind, Rows, agrees, complaints
from market.operations import Tally
from tables import dates
from tables.batches import Record
from tables.cells import Limited, flag
from tables.columns import KWH, Column
from tables.numbers import Number
from tables.source import Source

COLUMNS = (
    EIC,
    Column("meter", ["Лічильник", "Номер лічильника", "№ лічильника"], Limited(40, is_code=True)),
    Column("date", ["Дата", "Дата показу", "Дата зняття"], dates.day),
    Column(
        "reading", ["Показ", "Покази", "Показання", "Показник"], Number(3, most=10**12 - 1), KWH
    ),
    Column(
        "multiplier",
        ["Коефіцієнт", "Розрахунковий коефіцієнт", "Коефіцієнт трансформації"],
        Number(3, most=MAX_MULTIPLIER),
        optional=True,
    ),
    Column(
        "digits",
        ["Розрядність", "Значність", "Цифр до коми"],
        Number(0, least=MIN_DIGITS, most=MAX_DIGITS, scaled=True),
        optional=True,
    ),
    Column("removed", ["Знято", "Лічильник знято"], flag, optional=True),
)


class _Row(NamedTuple):
    line: int
    eic: str
    meter: str
    date: date
    reading: Decimal
    multiplier: Decimal | None
    digits: int | None
    removed: bool | None


def _store(source: Source, records: Iterator[Record]) -> Tally:
    by_site = _sort_rows(source, records)
    source.check()
    logbook, tally = Logbook.open(by_site), Tally()
    for site, rows in by_site.items():
        tally += _enter_rows(source, logbook, site, sorted(rows, key=lambda row: row.date))
    source.check()
    logbook.save()
    return tally


def _sort_rows(source: Source, records: Iterator[Record]) -> dict[Site, list[_Row]]:
    """When a site changes hands, one reading closes the old contract and opens the new one."""
    directory, today = SiteDirectory(), timezone.localdate()
    by_site, seen = defaultdict(list), dict[object, _Row]()
    for row in (_Row(*record) for record in records):
        first = seen.setdefault((row.eic, row.meter, row.date), row)
        if first is not row:
            agrees(source, COLUMNS, first, row)
        elif row.multiplier == 0:
            source.complain("коефіцієнт не може бути нулем", line=row.line, column="multiplier")
        elif nearest := directory.on_day(source, row.line, row.eic, row.date):
            sites = [site for site in directory.with_eic(row.eic) if is_read_on(site, row.date)]
            for site in sites or [nearest]:
                with complaints(source, row.line, "date"):
                    check_day(site, row.date, today=today)
                    by_site[site].append(row)
    return by_site


def _enter_meters(source: Source, logbook: Logbook, site: Site, rows: list[_Row]) -> None:
    """Before any reading, so that a meter's multiplier may stand in any one of its rows."""
    for row in rows:
        known = logbook.dials[site.pk].get(row.meter)
        if not known and (twin := _find_twin(logbook, site, row.meter)):
            cause = f"на об’єкті є лічильник № {twin}; якщо це він, пишіть номер так само"
            source.complain(cause, line=row.line, column="meter")
        with complaints(source, row.line):
            logbook.find_dial(site, row.meter, row.multiplier, row.digits)
        if not known and all(each.multiplier is None for each in rows if each.meter == row.meter):
            cause = f"лічильник № {row.meter} новий, а коефіцієнта не вказано, тому взято 1"
            source.warn(cause, line=row.line)


def _enter_rows(source: Source, logbook: Logbook, site: Site, rows: list[_Row]) -> Tally:
    """All are put before any is checked, as a file may correct several in a row."""
    tally, entered = Tally(), []
    _enter_meters(source, logbook, site, rows)
    for row in rows:
        dial = logbook.dials[site.pk][row.meter]
        reading = MeterReading(meter=dial.meter, date=row.date, value=row.reading)
        stored = logbook.find_accepted(reading)
        if row.removed is not None:
            reading.is_final = row.removed
        elif stored and stored.is_final:
            reading.is_final = True
        elif successor := _find_successor(logbook, site, row, rows):
            reading.is_final = True
            source.warn(
                f"лічильник № {row.meter} вважаємо заміненим на № {successor}", line=row.line
            )
        if stored and (stored.value, stored.is_final) == (reading.value, reading.is_final):
            tally.unchanged += 1
            continue
        tally += Tally(changed=1) if stored else Tally(new=1)
        logbook.put(reading)
        entered.append((row, reading))
    for row, reading in entered:
        with complaints(source, row.line, "reading"):
            check_reading(logbook.dial_of(reading), reading)
            reading.doubt = logbook.doubt(reading)
            if reading.doubt:
                source.doubt(reading.doubt, line=row.line)
    return tally


def _find_twin(logbook: Logbook, site: Site, number: str) -> str | None:
    """Spreadsheets drop leading zeros, which would make one meter two."""
    known = logbook.dials[site.pk]
    return next((each for each in known if each.lstrip("0") == number.lstrip("0")), None)


def _find_successor(logbook: Logbook, site: Site, row: _Row, rows: list[_Row]) -> str | None:
    """A meter whose readings begin as this one's end has replaced it."""
    days = {n: {r.date for r in dial.readings} for n, dial in logbook.dials[site.pk].items()}
    for each in rows:
        days[each.meter].add(each.date)
    own = days.pop(row.meter)
    if row.date != max(own) or len(own) == 1:
        return None
    starts = {n: (min(read) - row.date).days for n, read in days.items() if read}
    return next((number for number, later in starts.items() if 0 <= later <= NEAR_DAYS), None)


def _rows() -> Rows:
    accepted = MeterReading.objects.filter(status=MeterReading.Status.ACCEPTED)
    key = ("meter__site__eic", "meter__number", "date")
    fields = (*key, "value", "meter__multiplier", "meter__digits", "is_final")
    for *row, is_final in accepted.order_by(*key).distinct(*key).values_list(*fields).iterator():
        yield (*row, "yes" if is_final else "no")


def _any_meter_changed() -> bool:
    shared = Meter.objects.values("site").annotate(count=Count("pk")).filter(count__gt=1)
    return shared.exists() or MeterReading.objects.filter(is_final=True).exists()


READINGS = Kind(
    name="readings",
    title="Покази лічильників",
    columns=COLUMNS,
    store=_store,
    rows=_rows,
    unit="Показів",
    extras=Extras(1, _any_meter_changed),
    own_lock=True,
)
