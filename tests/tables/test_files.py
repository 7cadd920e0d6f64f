import io
import zipfile
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from tables import dates, limits, writing
from tables.columns import KWH, Column
from tables.numbers import Number
from tables.problems import FileRefused
from tables.records import read_records
from tables.source import open_source

COLUMNS = (
    Column("name", ["Назва"]),
    Column("date", ["Дата"], dates.day),
    Column("kwh", ["Обсяг"], Number(3, least=-(10**6)), KWH),
    Column("note", ["Примітка"], optional=True, default=""),
)
NAMES = [column.name for column in COLUMNS]
CLEAN = "name,date,kwh,note\nЇжак,2025-02-01,1234.5,\nҐанок,2025-02-02,0.675,так\n"
MEANT = [
    ("Їжак", date(2025, 2, 1), Decimal("1234.5"), ""),
    ("Ґанок", date(2025, 2, 2), Decimal("0.675"), "так"),
]
BY_A_CLERK = (
    "Звіт за лютий, попередній\r\n\r\n"
    " ДАТА ;Обсяг, кВт*год;Назва;Примiтка;\r\n1;2;3;4\r\n"
    "01.02.2025;1 234,5;Їжак\r\n;;;\r\n02.02.2025;0,675; Ґанок ;так;\r\n"
    "Разом:;1 235,175;;\r\nСклав бухгалтер\r\n"
)


def read(content):
    data = content.encode() if isinstance(content, str) else content
    with open_source(io.BytesIO(data), name="f") as source:
        return [record[1:] for record in read_records(source, COLUMNS)]


def refusal(content):
    with pytest.raises(FileRefused) as caught:
        read(content)
    return str(caught.value)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
@pytest.mark.parametrize(
    "text",
    [CLEAN, CLEAN.replace(",", "\t"), "sep=|\r" + CLEAN.replace(",", "|"), BY_A_CLERK],
    ids=["commas", "tabs", "declared", "clerk"],
)
def test_text_reads_the_same_however_it_was_saved(text, encoding):
    assert read(text.encode(encoding)) == MEANT


def test_every_sheet_with_the_columns_is_read():
    content = workbook(
        about=[["Пояснення"]],
        first=[[], [None, *NAMES], [None, "Їжак", date(2025, 2, 1), 1234.4999999999998]],
        second=[NAMES, ["Ґанок", "02.02.2025", "0,675", "так"]],
    )
    assert read(content) == MEANT


def test_an_opendocument_sheet():
    def row(line):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, line.split(',')))}</table:table-row>"

    table = f'<table:table table:name="a">{"".join(map(row, CLEAN.splitlines()))}</table:table>'
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:spreadsheet>{table}</office:spreadsheet>")
    assert read(out.getvalue()) == MEANT


@pytest.mark.parametrize(("later", "month"), [("13/02/2025", 2), ("1/13/2025", 1)])
def test_a_later_date_settles_which_number_is_the_day(later, month):
    assert read(f"name,date,kwh\nа,01/02/2025,1\nб,{later},1\n")[0][1].month == month


def test_a_refusal_lists_each_place_and_cause():
    assert refusal("Звіт\n\nНазва;Дата;Обсяг\nа;30.02.2025;1\n\nб;01.02.2025;\n").splitlines() == [
        "f, рядок 4, стовпець «Дата»: дати «30.02.2025» немає в календарі",
        "f, рядок 6, стовпець «Обсяг»: клітинка порожня, а значення обов’язкове",
    ]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_formula_without_a_value_is_not_an_empty_cell(cell):
    content = workbook(data=[[], [None, *NAMES], [None, "а", "01.02.2025", 1, cell]])
    assert "аркуш «data», рядок 3, стовпець «note»: замість значення" in refusal(content)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "порожній"),
        (b"%PDF-1.7\n", "не таблиця"),
        (b"PK\x03\x04 cut short", "пошкоджено"),
        (workbook(data=[NAMES])[:-200], "пошкоджено"),
        ("<!DOCTYPE html><p>403", "вебсторінка"),
        ("Назва;Дата;Обсяг\nПриклад;01.02.2025;1".encode("cp866"), "кодування"),
        (CLEAN.encode() + "Ще,2025-02-03,1,".encode("cp1251"), "рядок 4, стовпець «name»"),
        ("Назва;Дата;Обсяг, МВт·год\n", "немає стовпця kwh"),
        ("name,date,kwh,Обсяг\n", "повторюється"),
        (CLEAN + "а,2025-02-03,54,675,\n", "рядок 4: клітинок більше"),
        (CLEAN + '"а,2025-02-03,1,\nб,2025-02-04,1,\n', "рядок 4: лапки"),
        (CLEAN + "ТОВ Приклад\nб,2025-02-04,1,\n", "рядок 4, стовпець «date»"),
        (CLEAN + "Разом,2025-02-04,багато,\n", "рядок 4, стовпець «kwh»"),
        ("name;date;kwh\nа;01.02.2025;16,220\nб;01.02.2025;7.212\n", "відділено тисячі"),
        (CLEAN + "а,?,1,\n" * 1000, "лише перші"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_bad_file_is_refused_with_its_cause(content, expected):
    assert expected in refusal(content)


def test_too_many_rows(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 2)
    assert "рядків" in refusal(workbook(data=[NAMES, *MEANT]))


def test_rows_keep_their_numbers_far_into_a_file():
    assert "рядок 20004," in refusal(CLEAN + "Їжак,2025-02-01,1,\n" * 20_000 + "а,?,1,\n")


RISKY = [
    (name, date(2025, 2, 1), Decimal("-1.500"), "+380501234567")
    for name in ("=1+1", "@SUM(A1)", "-2+3", "'=x", 'a,"b"\nc')
]


def test_csv_never_holds_a_formula_and_reads_back():
    writing.write_csv(out := io.StringIO(), NAMES, RISKY)
    assert out.getvalue().splitlines()[1] == "'=1+1,2025-02-01,-1.500,+380501234567"
    assert read(out.getvalue()) == RISKY


def test_xlsx_never_holds_a_formula_and_reads_back_across_sheets(monkeypatch):
    monkeypatch.setattr(writing, "SHEET_ROWS", 4)
    writing.write_xlsx(out := io.BytesIO(), NAMES, RISKY)
    book = openpyxl.load_workbook(out)
    assert [cell.data_type for cell in book.worksheets[0][2]] == ["s", "d", "n", "s"]
    assert len(book.worksheets) == 2
    assert read(out.getvalue()) == RISKY


def test_xlsx_keeps_each_value_with_its_format_and_any_text():
    moment = datetime(2025, 3, 30, 4, 30, tzinfo=ZoneInfo("Europe/Kyiv"))
    rows = [(Decimal("1.5"), moment, " <a> & ї "), (Decimal("1.500"), None, "_x0041_\x07"), (7,)]
    writing.write_xlsx(out := io.BytesIO(), ["a", "b", "c"], rows, title='Звіт "1/2"')

    sheet = openpyxl.load_workbook(out)['Звіт "1 2"']
    assert [(cell.value, cell.number_format) for cell in sheet["A"][1:]] == [
        (1.5, "0.0"),
        (1.5, "0.000"),
        (7, "0"),
    ]
    assert (sheet["B2"].value, sheet["B3"].value) == (moment.replace(tzinfo=None), None)
    assert (sheet.freeze_panes, sheet["A1"].font.b) == ("A2", True)
    out.seek(0)
    cells = CalamineWorkbook.from_filelike(out).get_sheet_by_index(0).to_python()
    assert [row[2] for row in cells] == ["c", " <a> & ї ", "_x0041_\x07", ""]


def test_xlsx_without_rows_has_its_headings():
    writing.write_xlsx(out := io.BytesIO(), ["a", "b"], [])

    assert list(openpyxl.load_workbook(out).active.values) == [("a", "b")]


def test_a_number_may_carry_its_own_unit_and_no_other():
    rows = 'name,date,kwh\nа,2025-02-01,"1,045 kWh"\nб,2025-02-01,"2,000.5 кВт*год"\n'

    assert [row[2] for row in read(rows)] == [1045, Decimal("2000.5")]
    assert "«3 MWh» не є числом" in refusal(f"{rows}в,2025-02-01,3 MWh\n")


def test_a_lone_nul_is_blamed_on_its_cell():
    assert "рядок 2, стовпець «name»" in refusal(CLEAN.replace("Їжак", "Їж\0ак"))
