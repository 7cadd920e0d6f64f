"""The position as an export, and as the workbook for a bid."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import IO

from django.db.models import Max, Min
from django.utils import timezone

from contracts.models import Contract, Forecast
from contracts.rules import load_rules
from core.hours import Period, add_months, clock_hours, last_day_of, month_hours, months_between
from core.series import Series
from market.importers.kinds import Export, Rows
from portfolio.position.curves import BASES, Position, build_position
from tables.dates import YEARS
from tables.writing import write_sheets

HEADINGS = ("date", "hour", "group_a_kwh", "group_b_kwh", "export_kwh", "bought_kwh", "open_kwh")
KWH, MWH = 3, 6  # places from Wh


def name_curves(position: Position) -> dict[str, Series]:
    return {
        "Група «а»": position.group_a,
        "Група «б»": position.group_b,
        "Відпуск": position.export,
        "Уже куплено": position.bought,
        "Відкрита позиція": position.open,
    }


def list_hours(period: Period, curves: Mapping[str, Series], places: int) -> Rows:
    hours = month_hours(period.month)[period.hours]
    for hour, *values in zip(hours, *(each.tolist() for each in curves.values()), strict=True):
        yield (*hour, *(Decimal(wh).scaleb(-places) for wh in values))


def position_export(first: date, last: date) -> Export:
    """With no bounds, from the first contract to next month or the latest forecast.

    A bound beyond the years that staff can type means "all", as it does in other exports.
    """

    def rows() -> Rows:
        rules, today, start, end = load_rules(), timezone.localdate(), first, last
        if first.year not in YEARS:
            earliest = Contract.objects.aggregate(day=Min("start_date", default=today))["day"]
            start = max(first, earliest, rules.billing_start)
        if last.year not in YEARS:
            planned = Forecast.objects.aggregate(month=Max("month", default=today))["month"]
            latest = max(planned, add_months(today, 1), start if start.year in YEARS else today)
            end = min(last, last_day_of(latest))
        for month in months_between(start, end):
            if period := Period.of_month(month).clip(start, end):
                position = build_position(period, rules=rules, today=today)
                yield from list_hours(period, name_curves(position), KWH)

    return Export("position", "Позиція", HEADINGS, rows)


def write_bid(position: Position, out: IO[bytes]) -> None:
    """The first sheet has what to buy and to sell. The others say what it is made of."""
    period = position.period
    sides = {"Купівля": position.open.clip(min=0), "Продаж": (-position.open).clip(min=0)}
    sheets = {
        "Заявка": sides,
        "Склад": name_curves(position) | {BASES[k]: v for k, v in position.by_basis.items()},
        "Оператори": position.by_operator,
    }
    starts = [f"{hour:02}:00" for hour in clock_hours(period.month)[period.hours]]
    tables = []
    for title, curves in sheets.items():
        headings = ["Дата", "Година", "Початок", *(f"{name}, МВт·год" for name in curves)]
        rows = zip(list_hours(period, curves, MWH), starts, strict=True)
        tables.append((title, headings, [(*row[:2], start, *row[2:]) for row, start in rows]))
    write_sheets(out, tables)
