from datetime import date, datetime
from decimal import Decimal

import pytest

from tables import cells, dates, identifiers
from tables.numbers import Notation, Number
from tables.problems import BadValue

KWH = Number(3, most=10**7)
MONEY = Number(2, least=-(10**9))


@pytest.mark.parametrize(
    ("parse", "cell", "expected"),
    [
        (KWH, "54.675", Decimal("54.675")),
        (KWH, "54,675", Decimal("54.675")),
        (KWH, "1,045.000", 1045),
        (KWH, "1.045,5", Decimal("1045.5")),
        (KWH, "1 027,500", Decimal("1027.5")),
        (KWH, "1,5E+3", 1500),
        (MONEY, "14\u00a0952,63", Decimal("14952.63")),
        (MONEY, "−70 000.00", -70000),
        (MONEY, 4667.589999999999, Decimal("4667.59")),
        (MONEY, "8662.449999999999", Decimal("8662.45")),
        (Number(3, scaled=True), 1.234, 1234),
        (dates.day, "31.12.2026", date(2026, 12, 31)),
        (dates.day, "1.2.25", date(2025, 2, 1)),
        (dates.day, "2025-02-01 00:00:00", date(2025, 2, 1)),
        (dates.day, "2025-01-31T22:00:00Z", date(2025, 2, 1)),
        (dates.day, "1 лютого 2025 р.", date(2025, 2, 1)),
        (dates.day, "12/31/2026", date(2026, 12, 31)),
        (dates.day, 45689.0, date(2025, 2, 1)),
        (dates.day, datetime.fromisoformat("2025-02-01T09:30"), date(2025, 2, 1)),
        (dates.month, "2025-02", date(2025, 2, 1)),
        (dates.month, "02.2025", date(2025, 2, 1)),
        (dates.month, 2.202, date(2020, 2, 1)),
        (dates.month, "Лютий 2025", date(2025, 2, 1)),
        (dates.month, "лис.25", date(2025, 11, 1)),
        (dates.month, date(2025, 2, 28), date(2025, 2, 1)),
        (cells.code, "1\u00a0001,00", "1001"),
        (cells.code, "007/12.10", "007/12.10"),
        (dates.hour, 25.0, 25),
        (identifiers.tax_code, 32106.0, "00032106"),
        (identifiers.tax_code, '="00032106"', "00032106"),
        (identifiers.tax_code, "1759013776", "1759013776"),
        (identifiers.eic, "22хwаttрlus----g", "22XWATTPLUS----G"),
        (identifiers.iban, "ua21 3223 1300 0002 6007 2335 6600 1", "UA213223130000026007233566001"),
        (identifiers.phone, "(050) 123-45-67", "+380501234567"),
        (identifiers.phone, 380501234567.0, "+380501234567"),
    ],
)
def test_a_value_reads_as_meant(parse, cell, expected):
    assert parse(cell) == expected


@pytest.mark.parametrize(
    ("parse", "cell", "cause"),
    [
        (KWH, "-1", "від’ємним"),
        (KWH, "1e12", "неправдоподібне"),
        (KWH, "NaN", "не є числом"),
        (KWH, float("inf"), "не є числом"),
        (KWH, "12 5", "не є числом"),
        (KWH, "1.0005", "забагато знаків"),
        (KWH, date(2025, 5, 1), "замість числа"),
        (MONEY, "5,000", "тисячі"),
        (dates.day, "29.02.2025", "немає в календарі"),
        (dates.day, "01/02/2025", "де день"),
        (dates.day, "01.02.0225", "рік"),
        (dates.month, "2025-13", "немає в календарі"),
        (dates.hour, "0", "від 1"),
        (identifiers.tax_code, "00032107", "контрольна цифра"),
        (identifiers.eic, "22XWATTPLUS----A", "контрольний символ"),
        (identifiers.iban, "UA223223130000026007233566001", "контрольні цифри"),
        (identifiers.phone, "3,80501E+11", "скорочено"),
    ],
)
def test_a_bad_value_names_its_cause(parse, cell, cause):
    with pytest.raises(BadValue, match=cause):
        parse(cell)


def test_a_plain_column_is_read_at_once_and_any_other_is_left_alone():
    wh = Number(3, most=100, scaled=True, notation=Notation.of(["0,5"]))
    assert list(wh.plain_column(["54,675", "", "7", "0,5"], empty=-1)) == [54675, -1, 7000, 500]
    assert list(wh.plain_column(["54,675", "0,010"], empty=None)) == [54675, 10]
    for odd in ("", "1\n2", "1.5", "1,2345", "100,001", "-1", "1 2", "0 001", " "):
        assert wh.plain_column(["1", odd], empty=None) is None


@pytest.mark.parametrize(
    ("neighbours", "expected"), [(["0,5"], Decimal("1.045")), (["2,000.5"], 1045)]
)
def test_other_numbers_settle_what_a_comma_means(neighbours, expected):
    notation = Notation.of(neighbours, comma_delimited=True)
    assert Number(3, notation=notation)("1,045") == expected


@pytest.mark.parametrize("neighbours", [[], ["0.5"], ["0,5", "2,000.5"]])
def test_a_comma_that_nothing_settles_is_refused(neighbours):
    with pytest.raises(BadValue, match="тисячі"):
        Number(3, notation=Notation.of(neighbours, comma_delimited=True))("1,045")
