"""What sites took from the network and gave to it."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from contracts.forecasting import MAX_HOUR_WH
from contracts.importers.columns import EIC, HOUR_WH, MONTH_OR_HOUR, MONTH_WH, WHOSE
from contracts.importers.sites import SiteDirectory, any_site_changed_hands, are_hours, is_dated
from contracts.importers.volume_layouts import METER_LAYOUTS, UNSAID
from contracts.models import MeterData, Site
from contracts.rules import load_rules
from contracts.supply import load_agreements
from core import series
from core.exact import WH_PER_KWH, to_kwh
from core.formats import format_kwh, format_number
from core.hours import hours_in_month
from market.importers.hourly import HourlyRows, Month, hourly_rows, stored_hours
from market.importers.kinds import Extras, Kind, Rows
from market.operations import Tally, store_months
from tables.batches import Batch, Coded, Record, coded, in_batches, integers
from tables.columns import KWH, Column
from tables.source import Source

# A meter is believed far past the contracted power, but not past this: such a figure is
# Wh taken for kWh, or a register's reading taken for a volume.
_MAX_TIMES_POWER = 100

_Exports = dict[tuple[int, date], series.Series]


class _MeterFile:
    def __init__(self, source: Source, hours: HourlyRows[int]) -> None:
        self.source, self.hours = source, hours
        self.sites = SiteDirectory()
        sites = self.sites.by_id.values()
        self.agreements = load_agreements({site.contract for site in sites}, load_rules())
        self.most_wh = {site.pk: _most_in_an_hour(site) for site in sites}
        self.totals: dict[tuple[int, date], tuple[int, int]] = {}
        simple = [
            site
            for site in self.sites.never_moved().values()
            if all(terms.group == Site.Group.A for terms in site.timeline.values())
        ]
        self.simple_ids = {site.eic: site.pk for site in simple}
        self.simple_most_wh = {site.eic: self.most_wh[site.pk] for site in simple}

    def add_all(self, batch: Batch) -> None:
        """Sound hours of sites that never moved go in together. `_add` judges every other row."""
        lines, eics, months, days, hours, taken, given, _ = batch
        eics, days, hours = coded(eics), coded(days), coded(hours)
        site_ids = Coded([self.simple_ids.get(eic) for eic in eics.values], eics.codes)
        most = eics.integers(lambda eic: self.simple_most_wh.get(eic, -1))
        lines, taken, given = integers(lines), integers(taken), integers(given)
        sound = are_hours(months, days, hours) & (np.maximum(taken, given).clip(0) <= most)
        if not sound.all():
            for record in compress(zip(*batch, strict=True), (~sound).tolist()):
                self._add(record)
            site_ids, days, hours = site_ids.where(sound), days.where(sound), hours.where(sound)
            lines, taken, given = lines[sound], taken[sound], given[sound]
        self.hours.add_all((lines, site_ids, days, hours, taken, given))

    def _add(self, record: Record) -> None:
        line, eic, month, day, hour, taken, given, contract = record
        if not is_dated(self.source, line, month, day, hour):
            return
        if not day:
            if site := self.sites.in_month(self.source, line, eic, month, contract):
                self._add_total(line, site, month, taken, given)
        elif site := self.sites.on_day(self.source, line, eic, day):
            if site.terms_on(day).group != Site.Group.A:
                cause = "об’єкт групи «б» обліковують за місяць: вкажіть місяць без дати й години"
                self.source.complain(cause, line=line, column="date")
            elif max(taken, given) > self.most_wh[site.pk]:
                column = "import_kwh" if taken >= given else "export_kwh"
                self._complain_of_size(line, column, site, max(taken, given))
            else:
                self.hours.add(line, site.pk, day, hour, taken, given)

    def _add_total(self, line: int, site: Site, month: date, taken: int, given: int) -> None:
        first_line, first = self.totals.setdefault((site.pk, month), (line, taken))
        if site.terms_on(month).group == Site.Group.A:
            cause = "для об’єкта групи «а» потрібні погодинні дані, а не обсяг за місяць"
            self.source.complain(cause, line=line, column="month")
        elif given > 0:
            cause = "відпуск обліковують лише погодинно"
            self.source.complain(cause, line=line, column="export_kwh")
        elif taken > self.most_wh[site.pk] * hours_in_month(month):
            self._complain_of_size(line, "import_kwh", site, taken)
        elif taken != first:
            cause = f"для цього місяця вже є інше значення в рядку {self.source.row(first_line)}"
            self.source.complain(cause, line=line, column="import_kwh")

    def _complain_of_size(self, line: int, column: str, site: Site, wh: int) -> None:
        cause = (
            f"{format_kwh(wh)} кВт·год — неправдоподібно для об’єкта потужністю"
            f" {format_number(site.power_kw)} кВт; перевірте одиниці"
        )
        self.source.complain(cause, line=line, column=column)

    def store(self) -> Tally:
        tally = Tally()
        for batch in self.hours.batches():
            stored = _stored_exports([month for month in batch if self._unsaid(month).any()])
            tally += store_months([self._hourly_row(month, stored) for month in batch])
        self.source.check()
        totals = [
            MeterData(site=self.sites.by_id[site_id], month=month, total_wh=wh)
            for (site_id, month), (_, wh) in self.totals.items()
        ]
        return tally + store_months(totals)

    def _unsaid(self, month: Month[int]) -> NDArray[np.bool_]:
        """The hours whose export the file leaves alone, having no column or series for it."""
        has_column = "export_kwh" in self.source.headings
        unsaid: NDArray[np.bool_] = month.series[1] == (UNSAID if has_column else series.GAP)
        return unsaid

    def _hourly_row(self, month: Month[int], stored: _Exports) -> MeterData:
        site = self.sites.by_id[month.key]
        imports, exports = month.series
        unsaid = self._unsaid(month)
        before = stored.get((site.pk, month.month))
        exports[unsaid] = series.GAP if before is None else before[unsaid]
        # Where exports are bought, an empty one is missing. Elsewhere it is zero.
        if not self.agreements[site.contract_id].version(month.month).terms.net_billing:
            exports[(exports == series.GAP) & (imports != series.GAP)] = 0
        return MeterData(
            site=site, month=month.month, imports=series.pack(imports), exports=series.pack(exports)
        )


def _stored_exports(months: Sequence[Month[int]]) -> _Exports:
    rows = MeterData.objects.filter(
        is_current=True,
        site__in={each.key for each in months},
        month__in={each.month for each in months},
    ).values_list("site", "month", "exports")
    return {(site, month): series.unpack(data) for site, month, data in rows if data}


def _most_in_an_hour(site: Site) -> int:
    power_kw = max(terms.power_kw for terms in site.timeline.values())
    return min(int(power_kw * WH_PER_KWH * _MAX_TIMES_POWER) or MAX_HOUR_WH, MAX_HOUR_WH)


def _store(source: Source, records: Iterator[Record]) -> Tally:
    with hourly_rows(source, "import_kwh", "export_kwh") as hours:
        file = _MeterFile(source, hours)
        for batch in in_batches(records):
            file.add_all(batch)
        return file.store()


def _rows() -> Rows:
    sites = SiteDirectory()
    # A total from readings would come back as the operator's, so it goes out as readings.
    stored = MeterData.objects.filter(is_current=True, readings=[])
    for row in stored.order_by("site__eic", "month", "site").iterator(chunk_size=200):
        site = sites.by_id[row.site_id].as_of(row.month)
        if site.group == Site.Group.B and row.total_wh is not None:
            total, whose = to_kwh(row.total_wh), sites.whose(site, row.month)
            yield (site.eic, f"{row.month:%Y-%m}", None, None, total, None, whose)
        elif site.group == Site.Group.A and row.imports:
            exports = row.exports or series.pack(series.blank(row.month))
            for hour in stored_hours(row.month, (row.imports, 3), (exports, 3)):
                yield (site.eic, None, *hour, None)


METER_DATA = Kind(
    name="meter-data",
    title="Дані обліку",
    columns=(
        EIC,
        *MONTH_OR_HOUR,
        Column("import_kwh", ["Відбір", "Споживання", "Імпорт", "Обсяг", "import"], MONTH_WH, KWH),
        Column(
            "export_kwh",
            ["Відпуск", "Генерація", "Експорт", "export"],
            HOUR_WH,
            KWH,
            optional=True,
            default=series.GAP,
        ),
        WHOSE,
    ),
    store=_store,
    rows=_rows,
    unit="Місяців за об’єктами",
    own_lock=True,
    layouts=METER_LAYOUTS,
    extras=Extras(1, any_site_changed_hands),
)
