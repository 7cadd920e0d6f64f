"""Forecasts and corrections that consumers sent by letter."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from contracts.forecasting import Submission, submit_forecast
from contracts.importers.columns import EIC, MONTH_OR_HOUR, MONTH_WH, WHOSE
from contracts.importers.sites import SiteDirectory, any_site_changed_hands, is_dated, supplied_days
from contracts.importers.volume_layouts import FORECAST_MATRIX
from contracts.models import Forecast
from contracts.rules import load_rules
from core.exact import to_kwh
from core.formats import format_date
from core.hours import month_of
from core.series import Series
from market.importers.hourly import HourlyRows, hourly_rows, stored_hours
from market.importers.kinds import Extras, Kind, Rows
from market.operations import Tally
from tables import dates
from tables.batches import Record
from tables.cells import Limited
from tables.columns import KWH, Column
from tables.progress import tracked
from tables.source import Source

_BLAMED = {
    "late": "received",
    "not_taken": "received",
    "short_notice": "effective",
    "not_supplied": "eic",
}
_ACCEPT_ANYWAY = (
    " Щоб усе ж прийняти, поясніть причину в стовпці reason («Причина») або в параметрі імпорту."
)


class _Letter(NamedTuple):
    """The rows that make one forecast."""

    site_id: int
    month: date
    received_date: date
    effective_date: date | None


class _ForecastFile:
    def __init__(self, source: Source, hours: HourlyRows[_Letter]) -> None:
        self.source, self.hours = source, hours
        self.sites = SiteDirectory()
        self.totals: dict[_Letter, tuple[int, int]] = {}
        self.reasons: dict[_Letter, str] = {}

    def add(self, record: Record) -> None:
        line, eic, received, month, day, hour, wh, reason, effective, contract = record
        if not is_dated(self.source, line, month, day, hour):
            return
        if day:
            site = self.sites.on_day(self.source, line, eic, day)
        else:
            site = self.sites.in_month(self.source, line, eic, month, contract)
        if site is None:
            return
        letter = _Letter(site.pk, month or month_of(day), received, effective)
        if reason:
            self.reasons.setdefault(letter, reason)
        if day:
            self.hours.add(line, letter, day, hour, wh)
            return
        first_line, first = self.totals.setdefault(letter, (line, wh))
        if wh != first:
            cause = f"для цього місяця вже є інше значення в рядку {self.source.row(first_line)}"
            self.source.complain(cause, line=line, column="kwh")

    def submissions(self) -> list[tuple[int, Submission]]:
        """In the order of their arrival, since a correction builds on what came before it."""
        found = []
        for batch in self.hours.batches():
            for month in batch:
                if month.key in self.totals:
                    self._complain_of_both(month.key, month.line)
                found.append((month.line, self._submission(month.key, hours=month.series[0])))
        for letter, (line, wh) in self.totals.items():
            found.append((line, self._submission(letter, total_wh=wh)))
        self.source.check()
        return sorted(found, key=lambda each: (each[1].received_date, each[0]))

    def _complain_of_both(self, letter: _Letter, line: int) -> None:
        cause = (
            f"прогноз від {format_date(letter.received_date)} подано і за місяць,"
            f" і по годинах (з рядка {self.source.row(line)}); залиште щось одне"
        )
        self.source.complain(cause, line=self.totals[letter][0], column="month")

    def _submission(
        self, letter: _Letter, *, total_wh: int | None = None, hours: Series | None = None
    ) -> Submission:
        return Submission(
            site=self.sites.by_id[letter.site_id],
            month=letter.month,
            received_date=letter.received_date,
            effective_date=letter.effective_date,
            source=Forecast.Source.LETTER,
            late_reason=self.reasons.get(letter, ""),
            total_wh=total_wh,
            hours=hours,
        )


def _store(source: Source, records: Iterator[Record]) -> Tally:
    with hourly_rows(source, "kwh") as hours:
        file = _ForecastFile(source, hours)
        for record in records:
            file.add(record)
        submissions = file.submissions()
    tally, rules = Tally(), load_rules()
    for line, submission in tracked(submissions, source.name, unit="прогнозів"):
        try:
            forecast, is_new = submit_forecast(submission, rules=rules)
        except ValidationError as error:
            column = _BLAMED.get(error.code or "", "kwh")
            advice = _ACCEPT_ANYWAY if column in ("received", "effective") else ""
            source.complain(" ".join(error.messages) + advice, line=line, column=column)
        else:
            stored = Tally(new=1) if forecast.version == 1 else Tally(changed=1)
            tally += stored if is_new else Tally(unchanged=1)
    return tally


def _exported() -> QuerySet[Forecast]:
    """What consumers declared and the supplier took; not the supplier's own estimates."""
    taken = (Forecast.Status.ACCEPTED, Forecast.Status.AWAITING_PAYMENT)
    return Forecast.objects.filter(status__in=taken).exclude(source=Forecast.Source.ESTIMATE)


def _rows() -> Rows:
    sites = SiteDirectory()
    letter = ("site__eic", "month", "site_id", "received_date", "effective_date")
    for row in _exported().order_by(*letter, "-version").distinct(*letter).iterator(chunk_size=200):
        site = sites.by_id[row.site_id]
        days = supplied_days(site).clip(row.effective_date or row.first_day, row.last_day)
        who, extras = (site.eic, row.received_date), (row.late_reason, row.effective_date)
        if row.hours:
            for day, hour, kwh in stored_hours(row.month, (row.hours, 3)):
                if day in days:
                    yield (*who, None, day, hour, kwh, *extras, None)
        elif days:
            whose = sites.whose(site, row.month)
            yield (*who, f"{row.month:%Y-%m}", None, None, to_kwh(row.total_wh), *extras, whose)


def _has_extras() -> bool:
    unusual = _exported().exclude(late_reason="", effective_date=None)
    return unusual.exists() or any_site_changed_hands()


FORECASTS = Kind(
    name="forecasts",
    title="Прогнози",
    columns=(
        EIC,
        Column("received", ["Отримано", "Дата отримання"], dates.day),
        *MONTH_OR_HOUR,
        Column("kwh", ["Обсяг", "Прогноз", "кВт·год"], MONTH_WH, KWH),
        Column("reason", ["Причина", "Підстава"], Limited(2000), optional=True),
        Column("effective", ["Діє з", "Коригування діє з"], dates.day, optional=True),
        WHOSE,
    ),
    store=_store,
    rows=_rows,
    unit="Прогнозів",
    layouts=(FORECAST_MATRIX,),
    extras=Extras(3, _has_extras),
)
