import pytest

from contracts.models import Forecast, MeterData
from core.series import unpack
from tests.support.samples import HOURLY, MONTHLY, SOLAR, STRANGER, contracts

METER = "eic,month,date,hour,import_kwh,export_kwh\n"
FORECASTS = "eic,received,month,date,hour,kwh,reason,effective\n"


def test_an_empty_export_is_zero_unless_exports_are_bought(books):
    rows = [f"{HOURLY},,2025-02-01,1,1.5,", f"{MONTHLY},2025-02,,,70,", f"{SOLAR},,2025-02-01,1,2,"]
    books.load("meter-data", METER + "\n".join(rows))
    assert books.export("meter-data") == [
        f"{HOURLY},,2025-02-01,1,1.500,0.000",
        f"{MONTHLY},2025-02,,,70.000,",
        f"{SOLAR},,2025-02-01,1,2.000,",
    ]
    books.assert_exports_import_unchanged("meter-data")


def test_a_corrected_hour_is_a_new_version_even_before_supply_starts(books):
    books.load("meter-data", f"{METER}{HOURLY},,2025-01-01,1,1,\n{HOURLY},,2025-01-01,2,2,")
    books.load("meter-data", f"{METER}{HOURLY},2025-01,2025-01-01,2,3,")
    versions = MeterData.objects.order_by("version")
    assert [unpack(row.imports)[:2].tolist() for row in versions] == [[1000, 2000], [1000, 3000]]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (f"{STRANGER},,2025-02-01,1,1,", "«eic»: об’єкта з EIC-кодом"),
        (f"{HOURLY},2025-02,,,100,", "потрібні погодинні дані"),
        (f"{MONTHLY},,2025-02-01,1,1,", "обліковують за місяць"),
        (f"{MONTHLY},2025-02,,,71,", "інше значення в рядку 2"),
        (f"{MONTHLY},2025-03,,,1,5", "«export_kwh»"),
        (f"{HOURLY},,2025-02-01,,1,", "«hour»"),
        (f"{HOURLY},,,1,1,", "«date»"),
        (f"{HOURLY},2025-03,2025-02-01,1,1,", "до іншого місяця"),
        (f"{HOURLY},,2025-02-01,1,-1,", "від’ємним"),
        (f"{HOURLY},,2025-02-01,1,,1", "«import_kwh»: клітинка порожня"),
        (f"{HOURLY},,2025-02-01,1,54000,", "потужністю 100 кВт"),
    ],
)
def test_a_bad_meter_row_refuses_the_file(books, row, expected):
    refusal = books.refusal("meter-data", f"{METER}{MONTHLY},2025-02,,,70,\n{row}\n")
    assert "рядок 3" in refusal
    assert expected in refusal


def test_a_site_that_changes_hands_inside_a_month(books):
    old, new = {"end": "2025-03-15"}, {"contract": "3", "start": "2025-03-16"}
    books.load("contracts", contracts(old, new, new | {"eic": MONTHLY, "group": "b"}))
    assert "(1, 3)" in books.refusal("meter-data", f"{METER}{MONTHLY},2025-03,,,70,")
    books.load(
        "meter-data",
        "eic,month,date,hour,import_kwh,contract\n"
        f"{HOURLY},,2025-03-15,24,1,\n{HOURLY},,2025-03-16,1,2,\n{MONTHLY},2025-03,,,70,3",
    )
    stored = MeterData.objects.order_by("pk").values_list("site__contract__number", "total_wh")
    assert list(stored) == [("1", None), ("3", None), ("3", 70_000)]
    books.assert_exports_import_unchanged("meter-data")


def february(received, kwh, *, first_day=1, effective=""):
    return "".join(
        f"{HOURLY},{received},,2025-02-{day:02},{hour},{kwh},,{effective}\n"
        for day in range(first_day, 29)
        for hour in range(1, 25)
    )


def test_forecasts_are_taken_in_the_order_of_their_arrival(books):
    correction = february("2025-02-10", 1, first_day=15, effective="2025-02-15")
    monthly = f"{MONTHLY},2025-01-10,2025-02,,,500,,\n"
    report = books.load("forecasts", FORECASTS + correction + february("2025-01-10", 2) + monthly)
    assert "нових 2, змінених 1" in report
    totals = Forecast.objects.filter(site__eic=HOURLY).order_by("version").values_list("total_wh")
    assert list(totals) == [(28 * 24 * 2000,), (14 * 24 * 3000,)]
    books.assert_exports_import_unchanged("forecasts")


def test_a_late_forecast_needs_a_reason(books):
    late = f"{FORECASTS}{MONTHLY},2025-01-14,2025-02,,,500,"
    assert "«received»: Строк подання" in books.refusal("forecasts", f"{late},")
    books.load("forecasts", f"{late}затримка пошти,")
    assert Forecast.objects.get().late_reason == "затримка пошти"
    books.assert_exports_import_unchanged("forecasts")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (february("2025-01-10", 1, first_day=2), "Немає прогнозу за 01.02.2025"),
        (february("2025-01-10", 1) + f"{HOURLY},2025-01-10,2025-02,,,5,,", "щось одне"),
        (f"{HOURLY},2024-12-01,2025-01,,,5,,", "постачання на об’єкт"),
    ],
    ids=["gap", "both", "not supplied"],
)
def test_a_bad_forecast_refuses_the_file(books, rows, expected):
    sound = f"{MONTHLY},2025-01-03,2025-02,,,500,,\n"
    assert expected in books.refusal("forecasts", FORECASTS + sound + rows)


def test_purchases_and_schedules(books):
    header = "contract,date,hour,segment,kwh,price\n"
    books.load("purchases", f"{header}1,2025-03-01,1,ВДР,5,-1.5\n1,2025-03-01,1,bilateral,40,4873")
    assert books.export("purchases") == [
        "1,2025-03-01,1,bilateral,40.000,4873.00",
        "1,2025-03-01,1,intraday,5.000,-1.50",
    ]
    assert "договору «9» немає" in books.refusal("purchases", f"{header}9,2025-03-01,1,ВДР,5,1")
    books.load("schedules", f"eic,date,hour,kwh\n{HOURLY},2025-10-26,25,7")
    assert books.export("schedules") == [f"{HOURLY},2025-10-26,25,7.000"]
    books.assert_exports_import_unchanged("purchases")
    books.assert_exports_import_unchanged("schedules")
