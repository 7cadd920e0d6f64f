import io
from datetime import date

import pytest

from core.hours import hours_in_day
from tables.matrix import read_matrix
from tables.numbers import Number
from tables.problems import FileRefused
from tables.source import open_source

HOURS = [str(hour) for hour in range(1, 25)]
MARCH, OCTOBER = date(2025, 3, 1), date(2025, 10, 1)


def read(*rows, month=MARCH):
    file = io.BytesIO("\n".join(";".join(row) for row in rows).encode())
    with open_source(file, name="план.csv") as source:
        number = Number(places=3, scaled=True)
        cells = list(read_matrix(source, month=month, number=number, hours_in_day=hours_in_day))
    return cells, [str(warning) for warning in source.warnings]


def test_days_are_numbers_or_dates_and_a_total_is_checked_but_not_taken():
    cells, warnings = read(
        ["План споживання"],
        ["День", "Разом", *HOURS],
        ["3", "36", *["1,5"] * 24],
        ["04.03.2025", "299", *HOURS],
        ["Всього", "336", *HOURS],
    )

    assert [(cell.day.day, cell.hour, cell.value) for cell in cells] == [
        *((3, hour, 1500) for hour in range(1, 25)),
        *((4, hour, hour * 1000) for hour in range(1, 25)),
    ]
    assert warnings == ["план.csv, рядок 4: підсумок «299» не дорівнює сумі годин; узято години"]


@pytest.mark.parametrize(
    "written", [HOURS[:23], [*HOURS[:23], "0"], [*HOURS[:3], "", *HOURS[3:23]]]
)
def test_the_short_day_has_its_gap_at_the_end_or_where_the_clock_jumps(written):
    cells, _ = read(["Дата", *HOURS], ["30", *written])

    assert [cell.value for cell in cells] == list(range(1000, 24000, 1000))


def test_bad_and_missing_hours_come_with_their_place():
    cells, _ = read(["Дата", *HOURS], ["26", "-1", "х", *HOURS[2:]], month=OCTOBER)

    assert [(cell.hour, cell.problem) for cell in cells if cell.value is None] == [
        (1, "значення «-1» не може бути від’ємним"),
        (2, "«х» не є числом"),
        (25, "клітинка порожня"),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["30", *HOURS], "годин у добі 23"),
        (["1", *HOURS], "повторюється"),
        (["32", *HOURS], "немає в календарі"),
        (["01.04.2025", *HOURS], "не належить до місяця"),
        (["2", *HOURS, "1", "1"], "клітинок більше"),
    ],
)
def test_a_bad_row_refuses_the_file(row, cause):
    with pytest.raises(FileRefused, match=f"рядок 3: .*{cause}"):
        read(["Дата", *HOURS], ["1", *HOURS], row)


def test_megawatt_hours_are_not_taken_for_kilowatt_hours():
    with pytest.raises(FileRefused, match="МВт"):
        read(["Обсяги, МВт·год"], ["Дата", *HOURS], ["1", *HOURS])
