"""A year of hours for all sites as one table, with a column for each site."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from io import BytesIO

from contracts.models import Contract, MeterData, Site
from core import series
from core.exact import to_kwh
from core.hours import Period, clock_hours, month_hours, months_between
from core.series import GAP, Series
from market.models import DayAheadPrices
from tables.writing import Value, write_xlsx


@dataclass
class _Column:
    heading: str
    months: dict[date, Series]


def write_year_hours(contracts: Sequence[Contract], *, year: int, today: date) -> bytes:
    """Group-b sites have no hours. An hour that is missing, or not supplied, is an empty cell."""
    months = list(months_between(date(year, 1, 1), min(date(year, 12, 1), today)))
    current = {"month__in": months, "is_current": True}
    meters = MeterData.objects.filter(
        site__contract__in=contracts, site__group=Site.Group.A, **current
    )
    columns: dict[tuple[str, str], _Column] = {}
    for meter in meters.select_related("site__contract").order_by("site", "month").iterator():
        site, month, contract = meter.site, meter.month, meter.site.contract
        period = site.supplied_in(
            Period.of_month(month).clip(contract.start_date, contract.end_date)
        )
        for what, stored in (("спожито", meter.imports), ("відпущено", meter.exports)):
            if stored and period:
                heading = f"{site.eic}, {site.address}: {what}, кВт·год"
                column = columns.setdefault((site.eic, what), _Column(heading, {}))
                hours = column.months.setdefault(month, series.blank(month))
                hours[period.hours] = series.unpack(stored)[period.hours]
    shown = [
        column
        for (_, what), column in columns.items()
        if what == "спожито" or any((hours > 0).any() for hours in column.months.values())
    ]
    prices = {
        row.month: series.unpack(row.prices) for row in DayAheadPrices.objects.filter(**current)
    }

    def list_rows() -> Iterator[list[Value]]:
        for month in months:
            blank = series.blank(month)
            volumes = [column.months.get(month, blank).tolist() for column in shown]
            places = month_hours(month), clock_hours(month), prices.get(month, blank).tolist()
            for (day, hour), clock, price, *metered in zip(*places, *volumes, strict=True):
                if day <= today:
                    yield [
                        *(day, hour, f"{clock:02}:00–{clock + 1:02}:00"),
                        None if price == GAP else Decimal(price).scaleb(-5),
                        *(None if wh == GAP else to_kwh(wh) for wh in metered),
                    ]

    headings = ["Дата", "Година", "Час", "Ціна РДН, грн/кВт·год", *(c.heading for c in shown)]
    write_xlsx(out := BytesIO(), headings, list_rows(), title=f"Години за {year} рік")
    return out.getvalue()
