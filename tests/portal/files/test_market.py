import io
import random
from datetime import date

import openpyxl
import pytest
from django.core.management import CommandError

from core.series import GAP, unpack
from market.importers import hourly
from market.models import DayAheadPrices

PRICES = "date,hour,price,volume\n"
RATES = "rate,valid_from,valid_to,value,operator,voltage_class\n"


def test_the_market_operators_file_with_a_25_hour_day(files):
    report = files.load(
        "market-prices",
        "\ufeffДата;Година;Ціна, грн/МВт.год;Обсяг продажу, МВт.год;Обсяг купівлі, МВт.год;;\r\n"
        "26.10.2025;25;-10,50;3846,9;3846,9;;\r\n27.10.2025;1;14 952,63;1,234;1,234;;\r\n",
    )
    assert "Оператора ринку" in report
    stored = DayAheadPrices.objects.get()
    assert unpack(stored.prices)[623:627].tolist() == [GAP, -1050, 1495263, GAP]
    assert unpack(stored.volumes)[624:626].tolist() == [3_846_900_000, 1_234_000]
    files.assert_exports_import_unchanged("market-prices")


def test_a_partial_file_merges_into_a_new_version(files):
    files.load("market-prices", PRICES + "2025-02-01,1,100,1\n2025-02-01,2,200,2\n")
    assert "змінених 1" in files.load("market-prices", "date,hour,price\n2025-02-01,2,250\n")
    assert [row.split(",")[2:] for row in files.export("market-prices")] == [
        ["100.00", "1.000000"],
        ["250.00", "2.000000"],
    ]
    assert unpack(DayAheadPrices.objects.get(version=1).prices)[1] == 20000


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("2025-03-30,24,1,1", "рядок 3, стовпець «hour»: 30.03.2025 немає години 24"),
        ("2025-03-31,25,1,1", "у цій добі їх 24"),
        (
            "2025-03-01,1,6,1",
            "рядок 3, стовпець «price»: для цієї години вже є інше значення в рядку 2",
        ),
        ("2025-03-01,2,1,-1", "від’ємним"),
    ],
)
def test_one_bad_hour_refuses_the_file(files, rows, expected):
    assert expected in files.refusal("market-prices", f"{PRICES}2025-03-01,1,5,1\n{rows}\n")


def test_rows_in_any_order_survive_the_spool(files, monkeypatch):
    monkeypatch.setattr(hourly, "_ROWS_IN_MEMORY", 7)
    monkeypatch.setattr(hourly, "_MONTHS_PER_BATCH", 2)
    rows = [
        f"{operator},2025-{month}-28,{hour},{ord(operator)}{month}.{hour:03}"
        for operator in "abc"
        for month in ("02", "03", "10")
        for hour in range(1, 25)
    ]
    shuffled = random.Random(1).sample(rows * 2, k=len(rows) * 2)
    assert "нових 9" in files.load("profiles", "\n".join(["operator,date,hour,kwh", *shuffled]))
    assert files.export("profiles") == rows
    files.assert_exports_import_unchanged("profiles")


def ukrenergo(*days):
    book = openpyxl.Workbook()
    headings = [
        f"Ціна платежу за {sign} небаланс (грн/МВт*год)" for sign in ("позитивний", "негативний")
    ]
    for row in ([None, None, "Ціна РДН", *headings], [None, None, "ОЕС України"], []):
        book.active.append(row)
    for day, clock in days:
        for number, hour in enumerate(clock, start=1):
            label = None if hour is None else f"{hour:02}:00 - {(hour + 1) % 24:02}:00"
            prices = [1, number, number + 0.1 + 0.2] if label else []
            book.active.append([day if number == 1 else None, label, *prices])
    book.save(out := io.BytesIO())
    return out.getvalue()


def test_ukrenergo_hours_are_counted_in_order(files):
    files.load(
        "imbalance-prices",
        ukrenergo(
            (date(2025, 3, 30), [0, 1, 2, None, *range(4, 24)]),
            (date(2025, 10, 26), [0, 1, 2, 3, *range(3, 24)]),
            (date(2025, 10, 27), [0, 1]),
        ),
    )
    rows = files.export("imbalance-prices")
    assert len(rows) == 23 + 25 + 2
    assert rows[3] == "2025-03-30,4,5.00,5.30"
    assert rows[47] == "2025-10-26,25,25.00,25.30"
    files.assert_exports_import_unchanged("imbalance-prices")


def test_ukrenergo_day_that_lost_a_row_is_refused(files):
    content = ukrenergo((date(2025, 3, 1), [0, *range(2, 24)]))
    assert "рядків за 01.03.2025 — 23" in files.refusal("imbalance-prices", content)


def test_rates_by_their_ukrainian_names(files):
    files.load(
        "rates",
        "Ставка;Діє з;Значення;ОСР;Клас напруги\n"
        "ПДВ;01.01.2019;20%;;\nТариф на розподіл;16.04.2025;2 311,07;north;2\n",
    )
    assert files.export("rates") == [
        "distribution,2025-04-16,,2311.07,north,2",
        "vat,2019-01-01,,20,,",
    ]
    files.assert_exports_import_unchanged("rates")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("vat,2019-01-01,,7,,", "рядок 3, стовпець «value»: суперечить рядку 2"),
        ("nbu,2025-01-01,,0.155,,", "відсотки пишуть"),
        ("distribution,2025-01-01,,1,,", "рядок 3, стовпець «operator»"),
        ("excise,2025-01-01,,1,,", "можливі: transmission"),
    ],
)
def test_a_bad_rate_refuses_the_file(files, rows, expected):
    assert expected in files.refusal("rates", f"{RATES}vat,2019-01-01,,20,,\n{rows}\n")


def test_a_dry_run_stores_nothing_but_each_file_sees_those_before(files):
    first, second = (files.argument("rates", f"{RATES}vat,2019-01-01,,{n},,") for n in (20, 7))
    report = files.run("import_data", first, second, "--dry-run").splitlines()
    assert "нових 1" in report[0]
    assert "змінених 1" in report[1]
    assert files.export("rates") == []


def test_a_refusal_keeps_earlier_files_and_stops(files):
    first, last = (files.argument("rates", f"{RATES}vat,{n}-01-01,,20,,") for n in (2019, 2020))
    with pytest.raises(CommandError, match=r"absent\.csv: такого файлу немає"):
        files.run("import_data", first, f"rates={files.folder}/absent.csv", last)
    assert files.export("rates") == ["vat,2019-01-01,,20,,"]


def test_a_tariff_goes_to_its_operator_however_the_name_is_typed(files):
    files.load("rates", f"{RATES}distribution,2025-01-01,,2000,north,2\n")
    files.load("rates", f"{RATES}distribution,2026-01-01,,2300,NORTH.,2\n")

    assert files.export("rates")[-1] == "distribution,2026-01-01,,2300,north,2"
