"""The Market Operator's quarterly files, of which only whole days are taken."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from io import BytesIO

from django.conf import settings

from core.formats import format_date
from core.hours import Period, add_months, hours_in_day
from core.series import GAP, unpack
from market.feeds.download import FeedError, download
from market.feeds.results import Result
from market.importers.kinds import import_file
from market.importers.market_operator import BOUGHT, COLUMNS, QUARTER
from market.importers.prices import MARKET_PRICES
from market.models import DayAheadPrices
from market.operations import Tally
from tables.problems import FileRefused
from tables.records import Record, has_columns, read_records
from tables.source import Source

# An empty cell spoils only its day. The bought volume shows that the row was not cut short.
_COLUMNS = (*COLUMNS[:2], *(replace(each, optional=True) for each in (*COLUMNS[2:], BOUGHT)))


def fetch_prices(result: Result, today: date) -> None:
    current = date(today.year, today.month - (today.month - 1) % 3, 1)
    previous = add_months(current, -3)
    for first in [current] if _is_complete(previous) else [previous, current]:
        try:
            _fetch_quarter(result, first)
        except FeedError as error:
            result.errors.append(f"{_title(first)}: {error}")
        except FileRefused as refusal:
            result.errors.append(str(refusal))


def _is_complete(first: date) -> bool:
    months = [add_months(first, index) for index in range(3)]
    rows = DayAheadPrices.objects.filter(is_current=True, month__in=months)
    series = [unpack(packed) for row in rows for packed in (row.prices, row.volumes)]
    return len(rows) == len(months) and not any(GAP in each for each in series)


def _number(first: date) -> int:
    return first.month // 3 + 1


def _title(first: date) -> str:
    return f"{_number(first)} квартал {first.year}"


def _fetch_quarter(result: Result, first: date) -> None:
    path = f"control/results_mo_stat_csv/DAM/{first.year}/{_number(first)}"
    content = download(settings.MARKET_OPERATOR_URL, path)
    read = partial(_whole_days, quarter=Period(first, add_months(first, 3)))
    layout = replace(QUARTER, recognises=lambda source: True, read=read)
    kind = replace(MARKET_PRICES, layouts=[layout])
    report = import_file(kind, BytesIO(content), name=_title(first))
    result.tally += report.tally
    if report.tally == Tally():
        result.notes.append(f"{_title(first)}: жодної повної доби ще не оприлюднено")
    else:
        result.notes += map(str, report.warnings)


def _whole_days(source: Source, *, quarter: Period) -> Iterator[Record]:
    if not has_columns(source, (*COLUMNS, BOUGHT)):
        source.refuse("відповідь не схожа на файл результатів РДН")
    days: dict[date, list[Record]] = defaultdict(list)
    for record in read_records(source, _COLUMNS, other_columns_expected=True):
        days[record[1]].append(record)
    for day, records in days.items():
        if day not in quarter:
            source.refuse(f"доба {format_date(day)} не з цього кварталу", line=records[0][0])
        if _is_whole(day, records):
            yield from (record[:-1] for record in records)
        else:
            source.warn(f"неповну добу {format_date(day)} пропущено")


def _is_whole(day: date, records: Sequence[Record]) -> bool:
    hours = {hour for _, _, hour, *_ in records}
    was_traded = any(sold for *_, sold, _ in records)  # Zeros may stand in for results.
    is_filled = not any(None in record for record in records)
    return was_traded and is_filled and hours == set(range(1, hours_in_day(day) + 1))
