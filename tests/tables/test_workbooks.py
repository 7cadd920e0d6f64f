import io
import zipfile
from dataclasses import replace

import openpyxl
import pytest
import xlwt

from tables import limits, workbooks
from tables.matrix import has_matrix
from tables.problems import FileRefused
from tables.source import open_source


def saved(book):
    book.save(out := io.BytesIO())
    return out.getvalue()


def xlsx(cells):
    book = openpyxl.Workbook()
    for (row, column), value in cells.items():
        book.active.cell(row + 1, column + 1, value)
    return saved(book)


def xls(cells):
    sheet = (book := xlwt.Workbook()).add_sheet("a")
    for place, value in cells.items():
        sheet.write(*place, value)
    return saved(book)


def ods(*rows, manifest=""):
    table = f'<table:table table:name="a">{"".join(rows)}</table:table>'
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "META-INF/manifest.xml", f"<manifest:manifest>{manifest}</manifest:manifest>"
        )
        archive.writestr("content.xml", f"<office:spreadsheet>{table}</office:spreadsheet>")
    return out.getvalue()


def row(*cells, times=1):
    start = f'<table:table-row table:number-rows-repeated="{times}">'
    return f"{start}{''.join(cells)}</table:table-row>"


def cell(attributes="", shown=None, times=1):
    start = f'<table:table-cell table:number-columns-repeated="{times}" {attributes}>'
    return start + ("" if shown is None else f"<text:p>{shown}</text:p>") + "</table:table-cell>"


ONE = 'office:value-type="float" office:value="1"'
TEXT = 'office:value-type="string"'
FORMULA = 'table:formula="of:=1/0"'


def read(content, size=limits.FOR_PUBLIC):
    with open_source(io.BytesIO(content), size=size) as source:
        return list(source.sheets[0].rows())


@pytest.mark.parametrize(
    "make",
    [
        lambda: xlsx({(0, 0): 1, (20_000, 20): 1}),
        lambda: xls({(0, 0): 1, (20_000, 20): 1}),
        lambda: ods(row(cell(ONE)), row(cell(), times=20_000), row(cell(times=20), cell(ONE))),
        lambda: ods(row(cell(ONE, times=16_000), times=10**6)),
        lambda: ods(row(cell(TEXT, "0" * 21 * limits.MB))),
    ],
    ids=["xlsx", "xls", "ods", "repeated", "packed"],
)
def test_a_small_file_of_a_vast_sheet_is_refused_unloaded(make, monkeypatch):
    monkeypatch.delattr(workbooks, "CalamineWorkbook")
    with pytest.raises(FileRefused, match="завеликий"):
        read(make(), replace(limits.FOR_PUBLIC, trial_memory_bytes=None))


def test_one_long_text_in_many_cells_is_refused():
    with pytest.raises(FileRefused, match="завеликий"):
        read(ods(row(cell(TEXT, "0" * limits.MB, times=400))))


def test_formatting_to_the_edge_of_the_sheet_is_no_content():
    content = ods(row(cell(ONE), cell(times=1023)), row(cell(times=1024), times=10**6))
    assert read(content) == [[1]]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (cell(f'{FORMULA} {TEXT} office:string-value="" calcext:value-type="error"'), "#N/A"),
        (cell(f"{FORMULA} {ONE}", "Err:502"), "#N/A"),
        (cell(FORMULA), "#N/A"),
        (cell(FORMULA, ""), ""),
        (cell(f"{FORMULA} {ONE}", "1"), 1),
    ],
)
def test_formulas_in_ods(written, expected):
    content = ods(row(cell(), times=2), row(cell(), cell(ONE), written, cell(ONE)))
    assert read(content, limits.FOR_STAFF)[2] == ["", 1, expected, 1]


def test_failed_formulas_in_xls():
    sheet = (book := xlwt.Workbook()).add_sheet("a")
    sheet.write(1, 1, 1)
    sheet.write(1, 2, xlwt.Formula("1/0"))
    sheet.row(1).set_cell_error(3, "#REF!")
    empty_result, failed_result = b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff"
    assert read(saved(book).replace(empty_result, failed_result))[1] == ["", 1, "#N/A", "#N/A"]


def test_a_password_is_named():
    entry = "<manifest:file-entry><manifest:encryption-data></manifest:encryption-data>"
    with pytest.raises(FileRefused, match="паролем"):
        read(ods("<<", manifest=f"{entry}</manifest:file-entry>"))


@pytest.mark.parametrize("make", [xls, xlsx])
def test_a_workbook_cut_anywhere_is_refused_or_whole(make):
    content = make({(0, 0): 1, (1, 0): "а"})
    for length in range(5, len(content), 97):
        try:
            rows = read(content[:length], limits.FOR_STAFF)
        except FileRefused:
            continue
        assert rows == [[1], ["а"]]


def test_hour_numbers_may_be_saved_as_decimals():
    header = ";".join(["Дата", *(f"{hour},00" for hour in range(1, 25))])
    with open_source(io.BytesIO(header.encode())) as source:
        assert has_matrix(source)
