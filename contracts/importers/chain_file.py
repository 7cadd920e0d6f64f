"""A consumer's one file with the forecasts of its sites: a row for a month, or for each hour."""

import io
from dataclasses import replace
from datetime import date
from typing import IO

from contracts.chain_forecasts import ChainMonth, Entry, SitesRefused
from contracts.importers.columns import EIC, MONTH_OR_HOUR, MONTH_WH
from contracts.models import Forecast, Site, User
from core.exact import to_kwh
from core.formats import format_month
from core.hours import month_of
from market.importers.hourly import hourly_rows
from tables import limits
from tables.columns import KWH, Column
from tables.records import read_records
from tables.source import Source, open_source
from tables.writing import Value, write_xlsx

VOLUME = Column("kwh", ["Прогноз", "Обсяг", "кВт·год"], MONTH_WH, KWH)
# The template lists every site, and the sender may leave some of them empty.
COLUMNS = (EIC, *MONTH_OR_HOUR, replace(VOLUME, optional=True))
TEMPLATE = ("EIC-код", "Об’єкт", "Філія", "Чинний обсяг", "Місяць", "Прогноз, кВт·год")


def write_template(chain: ChainMonth) -> bytes:
    def list_cells(site: Site) -> list[Value]:
        current, month = chain.find_current(site), f"{chain.supply.month:%Y-%m}"
        return [
            site.eic,
            site.title,
            site.branch,
            to_kwh(current.total_wh) if current else None,
            month,
            None,
        ]

    out = io.BytesIO()
    write_xlsx(out, TEMPLATE, map(list_cells, chain.open_sites), title="Прогнози")
    return out.getvalue()


def submit_file(
    chain: ChainMonth,
    file: IO[bytes],
    *,
    name: str,
    effective_date: date | None,
    source: Forecast.Source,
    user: User,
    allows_doubts: bool,
) -> list[tuple[Forecast, bool]]:
    """Stores all of it, or raises `FileRefused` with each fault's row."""
    with open_source(file, name=name, size=limits.FOR_PUBLIC) as table:
        entries, lines = _read_entries(table, chain)
        try:
            return chain.submit(
                entries,
                effective_date=effective_date,
                source=source,
                user=user,
                allows_doubts=allows_doubts,
            )
        except SitesRefused as refusal:
            for site, error in refusal.errors.items():
                table.complain(f"об’єкт {site.eic}: {error.message}", line=lines[site])
            table.check()
            raise


def _read_entries(table: Source, chain: ChainMonth) -> tuple[dict[Site, Entry], dict[Site, int]]:
    """With the line on which each site first stands."""
    entries, lines = dict[Site, Entry](), dict[Site, int]()
    with hourly_rows(table, "kwh") as hours:
        records = read_records(table, COLUMNS, other_columns_expected=True)
        for line, eic, month, day, hour, wh in records:
            site = _find_site(table, chain, line, eic, month, day)
            if site is None or wh is None:
                continue
            if (day is None) != (hour is None):
                table.complain("потрібні і дата, і година, або жодна з них", line=line)
            elif site in entries or (site in lines and day is None):
                cause = f"для {eic} уже є прогноз у рядку {table.row(lines[site])}"
                table.complain(cause, line=line, column="eic")
            elif day:
                lines.setdefault(site, line)
                hours.add(line, site, day, hour, wh)
            else:
                lines[site], entries[site] = line, Entry(wh)
        entries |= {m.key: Entry(hours=m.series[0]) for batch in hours.batches() for m in batch}
    table.check()
    if not entries:
        table.refuse(f"немає жодного обсягу в стовпці {VOLUME}")
    return entries, lines


def _find_site(
    table: Source, chain: ChainMonth, line: int, eic: str, month: date | None, day: date | None
) -> Site | None:
    name = format_month(chain.supply.month)
    if eic not in chain.by_eic:
        cause = f"серед ваших об’єктів за цим договором на {name} немає {eic}"
        table.complain(cause, line=line, column="eic")
    elif {month, day and month_of(day)} - {None, chain.supply.month}:
        cause = f"прогнози подають на {name}, а тут інший місяць"
        table.complain(cause, line=line, column="date" if day else "month")
    else:
        return chain.by_eic[eic]
    return None
