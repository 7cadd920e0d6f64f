"""The National Bank's open data: the policy rate and the consumer price index."""

import json
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.conf import settings

from core.formats import format_date, format_month
from core.hours import add_months, month_of
from market.feeds.download import FeedError, download
from market.feeds.results import Result
from market.models import Rate
from market.operations import store_rates
from market.rates import RateTable
from tables.problems import quoted

# The general limitation period: late charges look no further back.
MONTHS_BACK = 36
_POLICY_RATE = {"id_api": "KEY_PolicyRate"}
_CPI = {"id_api": "prices_price_cpi_", "mcrd081": "Total", "ku": None, "tzep": "PCPM_"}
_NOT_PUBLISHED = (None, -99)
_Row = dict[str, Any]


def fetch_policy_rate(result: Result, today: date) -> None:
    start = add_months(today, -MONTHS_BACK)
    path = f"key?start={start:%Y%m%d}&end={today:%Y%m%d}&id_api=KEY_PolicyRate&json"
    published: dict[date, Decimal] = {}
    for row in _rows(path, _POLICY_RATE):
        day, value = _day(row), _value(row, least=1, most=100)
        if start <= day <= today and published.setdefault(day, value) != value:
            raise FeedError(f"на {format_date(day)} надіслано дві різні ставки")
    if not published:
        result.notes.append("НБУ не надіслав жодного значення")
    result.tally += store_rates(_changes(published))


def _changes(published: Mapping[date, Decimal]) -> list[Rate]:
    """A row for each day on which the books would otherwise hold another value."""
    stored = Rate.objects.filter(name="nbu", is_current=True)
    known = {rate.valid_from: rate.as_dated() for rate in stored if not rate.is_withdrawn}
    withdrawn = {(rate.valid_from, rate.value) for rate in stored if rate.is_withdrawn}
    table, changes = RateTable(known.values()), []
    for value, run in groupby(sorted(published), key=published.__getitem__):
        for day in run:
            if (day, value) in withdrawn:
                break
            if table.find("nbu", day) != value:
                changes.append(rate := Rate(name="nbu", valid_from=day, value=value))
                known[day] = rate.as_dated()
                table = RateTable(known.values())
    return changes


def fetch_cpi(result: Result, today: date) -> None:
    """Asks only for months that have no row: a published index is not revised."""
    known = set(Rate.objects.filter(name="cpi").values_list("valid_from", flat=True))
    ended = {add_months(month_of(today), -back) for back in range(1, MONTHS_BACK + 1)}
    for month in sorted(ended - known, reverse=True):
        # An index is filed under the month of its publication, and as the growth alone.
        rows = _rows(f"inflation?period=m&date={add_months(month, 1):%Y%m}&json", _CPI)
        rows = [row for row in rows if row.get("value", "") not in _NOT_PUBLISHED]
        try:
            values = {100 + _value(row, least=-50, most=50) for row in rows}
            if len(values) > 1:
                raise FeedError("надіслано два різні індекси")
        except FeedError as error:  # One bad month must not keep out the others.
            result.errors.append(f"за {format_month(month)}: {error}")
            continue
        if not values:
            result.notes.append(f"індексу за {format_month(month)} ще не оприлюднено")
        result.tally += store_rates(Rate(name="cpi", valid_from=month, value=v) for v in values)


def _rows(path: str, wanted: Mapping[str, object]) -> list[_Row]:
    content = download(settings.NBU_URL, path)
    try:
        rows = json.loads(content, parse_float=Decimal, parse_int=Decimal)
    except (ValueError, ArithmeticError, RecursionError):
        rows = None
    if not isinstance(rows, list) or not all(
        isinstance(row, dict) and "id_api" in row for row in rows
    ):
        raise FeedError("відповідь не схожа на список показників НБУ")
    return [row for row in rows if all(row.get(key) == wanted[key] for key in wanted)]


def _day(row: _Row) -> date:
    try:
        return date.fromisoformat(str(row.get("dt")))
    except ValueError:
        raise FeedError(f"незрозуміла дата {quoted(row.get('dt'))}") from None


def _value(row: _Row, *, least: int, most: int) -> Decimal:
    value = row.get("value")
    if not isinstance(value, Decimal) or not least <= value <= most:
        raise FeedError(f"неправдоподібне значення {quoted(value)}")
    return round(value, 5)  # As rates are stored; the rest is a float's noise.
