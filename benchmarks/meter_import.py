"""Importing a month of hourly meter data as CSV, in four forms: meter_import.py [SITES]"""

import sys
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
from harness import kabinet, peak_megabytes, seconds

Hours = Sequence[tuple[date, int]]
HEADER = "eic,month,date,hour,import_kwh,export_kwh\n"
random = np.random.default_rng(1)


def volumes(count: int) -> list[str]:
    return [f"{wh // 1000}.{wh % 1000:03}" for wh in random.integers(0, 100_000, count).tolist()]


def by_site(eics: Sequence[str], hours: Hours) -> Iterator[str]:
    yield HEADER
    for eic in eics:
        for (day, hour), kwh in zip(hours, volumes(len(hours)), strict=True):
            yield f"{eic},,{day},{hour},{kwh},\n"


def by_time(eics: Sequence[str], hours: Hours) -> Iterator[str]:
    yield HEADER
    for day, hour in hours:
        for eic, kwh in zip(eics, volumes(len(eics)), strict=True):
            yield f"{eic},,{day},{hour},{kwh},\n"


def from_excel(eics: Sequence[str], hours: Hours) -> Iterator[str]:
    yield "EIC-код;Дата;Година;Відбір;Відпуск\r\n"
    when = [f"{day:%d.%m.%Y};{hour}" for day, hour in hours]
    for eic in eics:
        for moment, kwh in zip(when, volumes(len(hours)), strict=True):
            yield f"{eic};{moment};{kwh.rstrip('0').rstrip('.').replace('.', ',')};0\r\n"


def quoted(eics: Sequence[str], hours: Hours) -> Iterator[str]:
    for line in from_excel(eics, hours):
        yield '"' + line.rstrip().replace(";", '";"') + '"\r\n'


FORMS: dict[str, Callable[[Sequence[str], Hours], Iterator[str]]] = {
    "by site": by_site,
    "by time": by_time,
    "as Excel saves it": from_excel,
    "with quoted cells": quoted,
}


def main(home: Path, count: int) -> None:
    from population import MONTH, sign_contracts

    from core.hours import add_months, month_hours
    from market.importers.kinds import import_file
    from portal.kinds import IMPORTS

    path, eics = home / "meters.csv", [site.eic for site in sign_contracts(range(count), None)]
    for later, (name, form) in enumerate(FORMS.items()):
        hours = month_hours(add_months(MONTH, later))  # A month each, so that all store new rows.
        with path.open("w", encoding="cp1251", newline="") as file:
            file.writelines(form(eics, hours))
        took = seconds(partial(import_file, IMPORTS["meter-data"], path))
        rows, peak = count * len(hours), peak_megabytes()
        print(f"{name}, {rows} rows: {took:.1f} s, {rows / took:.0f} a second, {peak:.0f} MB")


if __name__ == "__main__":
    with kabinet() as opened:
        main(opened, int(sys.argv[1]) if sys.argv[1:] else 10_000)
