"""Small files that would unfold to gigabytes or minutes."""

import io
import zipfile

import xlwt

MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
HEADING = "date,hour,kwh,operator\n"


def xlsx(rows, *, text="a", sheets=1, parts=1, junk=""):
    """`text` is the one shared string. Sheets beyond the `parts` name those again."""
    names = "".join(
        f'<sheet name="s{n}" sheetId="{n + 1}" r:id="r{n % parts}"/>' for n in range(sheets)
    )
    links = "".join(
        f'<Relationship Id="r{n}" Type="{LINKS}/worksheet" Target="worksheets/{n}.xml"/>'
        for n in range(parts)
    )
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "_rels/.rels",
            f'<Relationships><Relationship Id="b" Type="{LINKS}/officeDocument"'
            ' Target="xl/workbook.xml"/></Relationships>',
        )
        archive.writestr(
            "xl/workbook.xml",
            f'<workbook {MAIN} xmlns:r="{LINKS}"><sheets>{names}</sheets>{junk}</workbook>',
        )
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        archive.writestr("xl/sharedStrings.xml", f"<sst {MAIN}><si><t>{text}</t></si></sst>")
        for n in range(parts):
            sheet = f"<worksheet {MAIN}><sheetData>{rows}</sheetData></worksheet>"
            archive.writestr(f"xl/worksheets/{n}.xml", sheet)
    return out.getvalue()


def shared(rows, columns):
    return ("<row>" + '<c t="s"><v>0</v></c>' * columns + "</row>") * rows


def xls_of_one_text():
    sheet = (book := xlwt.Workbook()).add_sheet("a")
    for row in range(1000):
        sheet.write(row, 0, "a" * 32_000)
    book.save(out := io.BytesIO())
    return out.getvalue()


# Each with a word of its refusal.
BOMBS = {
    "one wide row": (
        lambda: (HEADING + "," * 500_000 + "a\n" + "1\n" * 200_000).encode(),
        "понад",
    ),
    "wide heading": (
        lambda: (HEADING[:-1] + "," * 40_000 + "\n" + ",\n" * 90_000).encode(),
        "стовпців",
    ),
    "one text in 200,000 cells": (lambda: xlsx(shared(2000, 100), text="a" * 32_000), "завеликий"),
    "one text in 2,000 cells": (lambda: xlsx(shared(20, 100), text="a" * 32_000), "тексту"),
    "one text in XLS": (xls_of_one_text, "тексту"),
    "empty cells": (lambda: xlsx(("<row>" + "<c/>" * 1000 + "</row>") * 4900), "завеликий"),
    "one part in 40 sheets": (lambda: xlsx("<row/>" * 200_000, sheets=40), "пошкоджено"),
    "many sheets": (lambda: xlsx("", sheets=1001, parts=1001), "аркушів"),
    "a far cell": (
        lambda: xlsx(shared(1, 1) + '<row r="1000000"><c r="Z1000000"><v>1</v></c></row>'),
        "завеликий",
    ),
    "junk in the index": (lambda: xlsx("", junk="<a/>" * 4_900_000), "завеликий"),
}
LONG_KEY = 'code = "x"\n' + "a." * 14_500 + "a = 1\n"
