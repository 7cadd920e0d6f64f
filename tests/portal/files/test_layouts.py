"""Outside layouts of prices and volumes, and what the person importing must add to them."""

import io
from datetime import time, timedelta
from decimal import Decimal

import openpyxl
import pytest
from django.core.management import CommandError

from market.importers.kinds import import_file
from market.importers.options import OptionsNeeded, UnknownSeries
from market.models import SeriesMapping
from portal.kinds import IMPORTS
from tests.support.samples import HOURLY, MONTHLY, SOLAR, STRANGER

HOURS = list(range(1, 25))
SHORT_DAY, LONG_DAY = [0, 1, 2, *range(4, 24)], [0, 1, 2, 3, *range(3, 24)]
TO_SOLAR = ("--year=2025", f"--series=11={SOLAR}:import", f"--series=12={SOLAR}:export")


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def csv(*rows):
    return "\n".join(";".join(map(str, row)) for row in rows)


def load(files, kind, content, *flags):
    return files.run("import_data", files.argument(kind, content), *flags)


def refusal(files, kind, content, *flags):
    before = files.export(kind)
    with pytest.raises(CommandError) as caught:
        load(files, kind, content, *flags)
    assert files.export(kind) == before
    return str(caught.value)


def column(files, kind, at):
    cells = (row.split(",")[at] for row in files.export(kind))
    return [Decimal(cell) if cell else None for cell in cells]


def imports(files):
    return column(files, "meter-data", 4)


def exports(files):
    return column(files, "meter-data", 5)


def label(day, start):
    return f"{day} {start:02}:00-{(start + 1) % 24:02}:00"


def test_a_days_prices_need_their_date_and_all_its_hours(files):
    header = ["Година", "Ціна, грн/МВт.год", "Обсяг продажу, МВт.год", "Обсяг купівлі, МВт.год"]
    rows = [[f"{hour:02}:00", f"14 9{hour:02},63", "2 500,1", "2 500,1"] for hour in range(1, 26)]
    rows[0][0], rows[24][0] = time(1), timedelta(hours=25)
    content = workbook({"Sheet": [header, *rows]})

    assert "--date YYYY-MM-DD" in refusal(files, "market-prices", content)
    assert "їх 24" in refusal(files, "market-prices", content, "--date=2025-10-25")
    load(files, "market-prices", content, "--date=26.10.2025")
    assert files.export("market-prices")[::24] == [
        "2025-10-26,1,14901.63,2500.100000",
        "2025-10-26,25,14925.63,2500.100000",
    ]


def test_a_months_prices_keep_the_stored_volumes(files):
    def month(*rows):
        return workbook({"Ціна_РДН": [["Ціни, грн/МВт·год"], ["", *HOURS, 25], *rows]})

    files.load("market-prices", "date,hour,price,volume\n2025-03-30,23,1,77")
    prices = [f"5 0{hour:02},50" for hour in range(1, 26)]
    files.load("market-prices", month(["30.03.2025", *prices[:23]]))
    files.load("market-prices", month(["25.10.2025", *prices[:24]], ["26.10.2025", *prices]))

    rows = files.export("market-prices")
    assert len(rows) == 23 + 24 + 25
    assert (rows[22], rows[-1]) == ("2025-03-30,23,5023.50,77.000000", "2025-10-26,25,5025.50,")


def datahub(hours=(), months=(), total=None):
    def sheet(rows):
        if not rows:
            return [["Напрямок"], ["Сума за період"], ["02.2025"]]
        sums = [sum(row[1] for row in rows), total or sum(row[2] for row in rows)]
        return [["Тип точки"], ["Напрямок", "IN", "OUT"], ["Сума за період", *sums], *rows]

    return workbook({"Параметри звіту": [], "Група А": sheet(hours), "Група Б": sheet(months)})


@pytest.mark.parametrize(
    ("day", "starts"),
    [("01.02.2025", range(24)), ("30.03.2025", SHORT_DAY), ("26.10.2025", LONG_DAY)],
)
def test_datahubs_out_is_what_the_site_takes(books, day, starts):
    content = datahub([[label(day, start), 2, n] for n, start in enumerate(starts, start=1)])

    assert "--site EIC" in refusal(books, "meter-data", content)
    load(books, "meter-data", content, f"--site={SOLAR}")
    assert imports(books) == list(range(1, len(starts) + 1))
    assert set(exports(books)) == {2}


def test_datahub_gives_a_group_b_site_its_month(books):
    load(books, "meter-data", datahub(months=[["02.2025", 0, 731]]), f"--site={MONTHLY}")
    assert books.export("meter-data") == [f"{MONTHLY},2025-02,,,731.000,"]


@pytest.mark.parametrize(
    ("labels", "total", "site", "cause"),
    [
        ([label("01.02.2025", 0)], 6, SOLAR, "рядок 3, стовпець «OUT»: сума за період «6»"),
        ([label("01.02.2025", 0)] * 2, None, SOLAR, "вже є в рядку 4"),
        ([label("26.10.2025", start) for start in range(24)], None, SOLAR, "у цій добі — 25"),
        (["01.02.2025 00:00-00:15"], None, SOLAR, "не є годиною"),
        (["01.02.2025"], None, MONTHLY, "не є годиною"),
        ([label("01.02.2025", 0)], None, STRANGER, "немає в жодному договорі"),
    ],
)
def test_a_doubtful_datahub_report_is_refused(books, labels, total, site, cause):
    content = datahub([[each, 0, 5] for each in labels], total=total)
    assert cause in refusal(books, "meter-data", content, f"--site={site}")


def test_a_profiles_operator_is_its_area_or_is_asked_once(books):
    books.load("profiles", "operator,date,hour,kwh\nMGA-07000,2025-02-01,1,1")
    content = csv(
        ["Datapoint Unit", "MGA-07000_X-B_UA-IPS KWH", "MGA-08000_X-B_UA-IPS MWH", "Примітка"],
        ["01.02.2025 00:00 - 01:00", "1,045.000", "1.500", "звірено"],
    )

    message = refusal(books, "profiles", content)
    assert "Додайте до команди: --series MGA-08000=OPERATOR" in message
    load(books, "profiles", content, "--series=MGA-08000=north")
    assert "без змін 2" in books.load("profiles", content)
    assert books.export("profiles") == [
        "MGA-07000,2025-02-01,1,1045.000",
        "north,2025-02-01,1,1500.000",
    ]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,045.000", "523.000"], [1045, 523]),
        (["1,045", "0.5"], [1045, Decimal("0.5")]),
        (["1 045,000", "523,000"], [1045, 523]),
        (["1,045", "523"], None),
    ],
)
def test_mms_thousands_are_never_taken_for_fractions(books, cells, expected):
    rows = ([label("01.02.2025", start), cell] for start, cell in enumerate(cells))
    arguments = ("meter-data", csv(["Datapoint Unit", "P1 KWH"], *rows))
    flags = (f"--site={HOURLY}", "--direction=import")
    if expected:
        load(books, *arguments, *flags)
        assert imports(books) == expected
    else:
        assert "не зрозуміло" in refusal(books, *arguments, *flags)


def message(day, *series, layout=30817, sender=7):
    lines = (f"({11 + n}):{sum(each)}:{':'.join(map(str, each))}:" for n, each in enumerate(series))
    return "\r\n".join([f"((//{layout}:{day}:{sender}:++", *lines, "==))", ""])


@pytest.mark.parametrize(("layout", "parts"), [(30817, 1), (30917, 2)])
def test_a_message_may_name_its_year(books, layout, parts):
    content = message("250201", [3] * 24 * parts, [0] * 24 * parts, layout=layout)
    series = [flag for flag in TO_SOLAR if not flag.startswith("--year")]
    assert "у файлі зазначено 2025" in refusal(books, "meter-data", content, *series, "--year=2024")
    load(books, "meter-data", content, *series)
    assert imports(books) == [3 * parts] * 24


def test_codes_are_asked_with_their_totals_and_remembered_for_the_sender(books):
    with pytest.raises(OptionsNeeded) as caught:
        import_file(IMPORTS["meter-data"], io.BytesIO(message("0201", HOURS, [2] * 24).encode()))
    assert caught.value.options == ("year",)
    assert caught.value.series == (
        UnknownSeries("11", 300_000, "site"),
        UnknownSeries("12", 48_000, "site"),
    )

    load(books, "meter-data", message("0201", HOURS, [2] * 24), *TO_SOLAR)
    load(books, "meter-data", message("0202", [5] * 24, [1] * 24), "--year=2025")
    assert (imports(books), exports(books)) == (HOURS + [5] * 24, [2] * 24 + [1] * 24)
    stranger = refusal(books, "meter-data", message("0203", HOURS, sender=8), "--year=2025")
    assert "--series 11=EIC:import|export" in stranger


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (message("0201", [1, 2] * 24, layout=30917), [3] * 24),
        (message("1026", [1, 2] * 25, layout=30917), [3] * 25),
        (message("0201", [*HOURS, 0]), HOURS),
        (message("0330", HOURS[:23]), HOURS[:23]),
        (message("0330", [*HOURS[:23], 0]), HOURS[:23]),
        (message("0330", [1, 2, 3, 0, *HOURS[3:23]], [0] * 10 + [4] + [0] * 13), HOURS[:23]),
        (message("0101", [1] * 24) + message("1231", HOURS), HOURS + [1] * 24),
    ],
)
def test_days_of_any_length_become_hours(books, content, expected):
    load(books, "meter-data", content, *TO_SOLAR)
    assert imports(books) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (message("0201", HOURS).replace(":300:", ":301:"), "рядок 2: сума за добу 301"),
        (message("0201", HOURS).replace("==))", ""), "обрізано"),
        (message("0229", HOURS), "немає в календарі"),
        (message("0330", HOURS), "потрібно 23"),
        (message("1026", HOURS), "потрібно 25"),
        (message("0330", [0] * 10 + [4] + [0] * 13), "який із нулів"),
        (message("0201", HOURS) + message("0201", [1] * 24), "інше значення в рядку 2"),
    ],
)
def test_a_doubtful_message_is_refused_and_teaches_nothing(books, content, cause):
    assert cause in refusal(books, "meter-data", content, *TO_SOLAR)
    assert not SeriesMapping.objects.exists()


def test_two_series_never_share_a_target_but_one_may_be_skipped(books):
    content = message("0201", HOURS, HOURS)
    first = ("--year=2025", f"--series=11={HOURLY}:import")
    clash = refusal(books, "meter-data", content, *first, f"--series=12={HOURLY}:import")
    assert "те саме призначення" in clash
    load(books, "meter-data", content, *first, "--series=12=skip")
    assert (imports(books), set(exports(books))) == (HOURS, {0})


@pytest.mark.parametrize(
    "headings",
    [
        HOURS,
        [f"{hour - 1:02}:00-{hour % 24:02}:00" for hour in HOURS],
        [f"{hour:02}:00" for hour in HOURS],
        [time(hour % 24) for hour in HOURS],
        [time(hour - 1) for hour in HOURS],
    ],
)
def test_a_matrix_has_a_sheet_for_each_direction(books, headings):
    header = ["День", "Разом", *headings]
    content = workbook(
        {
            "А-": [header, [1, 48, *[2] * 24], [30, *[0] * 25]],
            "А+": [header, [1, 300, *HOURS]],
            "R+": [header, [1, 24, *[1] * 24]],
        }
    )

    assert "--site EIC --month YYYY-MM" in refusal(books, "meter-data", content)
    load(books, "meter-data", content, f"--site={SOLAR}", "--month=2025-02")
    assert (imports(books), exports(books)) == (HOURS, [2] * 24)


def test_a_matrix_may_repeat_the_hour_where_the_clocks_go_back(books):
    content = csv(
        [f"А+, {HOURLY}, жовтень 2025"],
        ["День", *(f"{start}-{start + 1}" for start in LONG_DAY)],
        [25, *HOURS[:4], "", *HOURS[4:]],
        [26, *HOURS, 25],
    )

    assert "у файлі зазначено" in refusal(books, "meter-data", content, "--month=2025-11")
    assert "у файлі зазначено" in refusal(books, "meter-data", content, f"--site={SOLAR}")
    books.load("meter-data", content)
    assert imports(books) == [*HOURS, *HOURS, 25]


@pytest.mark.parametrize("site", [HOURLY, SOLAR])
def test_a_file_of_one_direction_leaves_the_other_alone(books, site):
    def matrix(kwh):
        return "meter-data", csv(["Дата", *HOURS], ["01.02.2025", *[kwh] * 24]), f"--site={site}"

    assert "--direction import|export" in refusal(books, *matrix(2))
    load(books, *matrix(2), "--direction=export")
    load(books, *matrix(5), "--direction=import")
    books.load("meter-data", f"eic,date,hour,import_kwh\n{site},2025-02-01,1,7")
    assert (imports(books), exports(books)) == ([7] + [5] * 23, [2] * 24)


def test_a_forecast_may_be_a_matrix(books):
    content = csv(["День", *HOURS], *([day, *HOURS] for day in range(1, 31)))
    flags = (f"--site={HOURLY}", "--month=2025-04")

    assert "--received YYYY-MM-DD" in refusal(books, "forecasts", content, *flags)
    assert "причину" in refusal(books, "forecasts", content, *flags, "--received=2025-04-20")
    load(books, "forecasts", content, *flags, "--received=2025-03-05")
    assert column(books, "forecasts", 5) == HOURS * 30
