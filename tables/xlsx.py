"""A plain table as XLSX, written as text, a row at a time.

An export has millions of cells and few distinct ones, so each is spelled once. XlsxWriter, which
makes the workbooks that have formulas and layout, takes several calls for every cell.
"""

import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import chain, islice
from typing import IO
from xml.sax.saxutils import escape, quoteattr
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter.utility import xl_col_to_name, xl_range

from tables.cells import FORMULA_START

Value = str | int | Decimal | date | None

_LONGEST_TEXT = 32_767
_DAY_ZERO = datetime.combine(date(1899, 12, 30), time())
# What XML cannot hold, and text that only looks like the escape for it.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_HEADING_STYLE = 1  # 0 is the default, and number formats follow.
Table = tuple[str, Sequence[str], Iterable[Sequence[Value]]]  # a title, headings and rows


def write_workbook(out: IO[bytes], tables: Iterable[Table], *, sheet_rows: int) -> None:
    styles: dict[str, int] = {}
    titles: list[str] = []
    with ZipFile(out, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for title, headings, rows in tables:
            title = re.sub(r"[][:*?/\\]", " ", title)  # A sheet's name cannot have these.
            rest, part = iter(rows), 1
            while (first := list(islice(rest, 1))) or part == 1:
                titles.append(f"{title[:27]} {part}" if part > 1 else title[:31])
                path, part = f"xl/worksheets/sheet{len(titles)}.xml", part + 1
                some = islice(chain(first, rest), sheet_rows - 1)
                _write_sheet(archive, path, headings, some, styles)
        for name, xml in {**_describe_book(titles), "xl/styles.xml": _list_styles(styles)}.items():
            archive.writestr(name, _XML + xml)


def _write_sheet(
    archive: ZipFile,
    name: str,
    headings: Sequence[str],
    rows: Iterable[Sequence[Value]],
    styles: dict[str, int],
) -> None:
    widths = [len(heading) for heading in headings]
    starts = [f'<c r="{xl_col_to_name(column)}' for column in range(len(headings))]

    def speller(column: int) -> Callable[[Value, str], str]:
        # `shown` is part of the key because 1.5 equals 1.500, and moments equal across zones.
        @lru_cache(maxsize=2000, typed=True)
        def spell(value: Value, shown: str) -> str:
            widths[column] = max(widths[column], len(shown))
            pattern, content = _spell_cell(value)
            return f'" s="{styles.setdefault(pattern, _HEADING_STYLE + 1 + len(styles))}"{content}'

        return spell

    columns = [(start, speller(column)) for column, start in enumerate(starts)]
    # The widths stand before the rows, and are known only after them.
    with tempfile.TemporaryFile() as body:
        number = 1
        for number, row in enumerate(rows, start=2):
            line = str(number)
            cells = [
                f"{start}{line}{spell(value, shown)}"
                for (start, spell), value in zip(columns, row, strict=False)
                if value is not None and (shown := str(value))
            ]
            body.write(f'<row r="{line}">{"".join(cells)}</row>'.encode())
        sizes = "".join(
            f'<col min="{at}" max="{at}" width="{min(width, 60) + 3.7}" customWidth="1"/>'
            for at, width in enumerate(widths, start=1)
        )
        header = "".join(
            f'{start}1" s="{_HEADING_STYLE}"{_spell_text(heading)}'
            for start, heading in zip(starts, headings, strict=True)
        )
        top = (
            f"{_XML}<worksheet {_MAIN}>"
            f'<dimension ref="{xl_range(0, 0, number - 1, len(starts) - 1)}"/>'
            '<sheetViews><sheetView workbookViewId="0">'
            '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
            f'</sheetView></sheetViews><cols>{sizes}</cols><sheetData><row r="1">{header}</row>'
        )
        # Some spreadsheets refuse ZIP64, so only a sheet that needs it has it.
        with archive.open(name, "w", force_zip64=body.tell() > 2 * 10**9) as part:
            part.write(top.encode())
            body.seek(0)
            shutil.copyfileobj(body, part)
            part.write(b"</sheetData></worksheet>")


def _spell_cell(value: Value) -> tuple[str, str]:
    """The number format, and the rest of the cell's XML."""
    if isinstance(value, Decimal):
        number = f"{value:f}"
        places = len(number.partition(".")[2])
        return f"0.{'0' * places}" if places else "0", f"><v>{number}</v></c>"
    if isinstance(value, str):
        # A string cell is never run. Reading drops one apostrophe from text like '=A1.
        guarded = value.startswith("'") and FORMULA_START.match(value)
        return "@", _spell_text(f"'{value}" if guarded else value)
    if isinstance(value, datetime):
        days = (value.replace(tzinfo=None) - _DAY_ZERO) / timedelta(days=1)
        return "dd.mm.yyyy hh:mm", f"><v>{days}</v></c>"
    if isinstance(value, date):
        return "dd.mm.yyyy", f"><v>{(value - _DAY_ZERO.date()).days}</v></c>"
    return "0", f"><v>{value:.16g}</v></c>"


def _spell_text(text: str) -> str:
    safe = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text[:_LONGEST_TEXT]))
    return f' t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>'


def _list_styles(styles: dict[str, int]) -> str:
    ids = {pattern: 164 + style for pattern, style in styles.items()}  # Lower ones are built in.
    formats = "".join(f'<numFmt numFmtId="{n}" formatCode="{code}"/>' for code, n in ids.items())
    xf = '<xf numFmtId="{0}" fontId="{1}" fillId="0" borderId="{1}" {2}/>'.format
    cells = [
        xf(0, 0, 'xfId="0"'),
        xf(0, 1, 'xfId="0" applyFont="1" applyBorder="1"'),
        *(xf(number, 0, 'xfId="0" applyNumberFormat="1"') for number in ids.values()),
    ]
    font, sides = '<sz val="11"/><name val="Calibri"/>', "<left/><right/><top/>"
    return (
        f"<styleSheet {_MAIN}>"
        + (f'<numFmts count="{len(ids)}">{formats}</numFmts>' if ids else "")
        + f'<fonts count="2"><font>{font}</font><font><b/>{font}</font></fonts>'
        '<fills count="2"><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill></fills>'
        f'<borders count="2"><border>{sides}<bottom/><diagonal/></border>'
        f'<border>{sides}<bottom style="thin"/><diagonal/></border></borders>'
        f'<cellStyleXfs count="1">{xf(0, 0, "")}</cellStyleXfs>'
        f'<cellXfs count="{len(cells)}">{"".join(cells)}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
        "</styleSheet>"
    )


def _describe_book(titles: Sequence[str]) -> dict[str, str]:
    """The parts that say which sheets there are, by their names in the archive."""
    numbered = list(enumerate(titles, start=1))
    parts = {f"worksheets/sheet{n}.xml": "worksheet" for n, _ in numbered}
    parts["styles.xml"] = "styles"
    types = "".join(
        f'<Override PartName="/xl/{name}"'
        f' ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in {"workbook.xml": "sheet.main", **parts}.items()
    )
    sheets = "".join(
        f'<sheet name={quoteattr(title)} sheetId="{n}" r:id="rId{n}"/>' for n, title in numbered
    )
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels"'
            ' ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>'
        ),
        "_rels/.rels": _list_links({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _list_links(parts),
        "xl/workbook.xml": (
            f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{sheets}</sheets></workbook>"
        ),
    }


def _list_links(parts: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_LINKS}/{kind}" Target="{name}"/>'
        for number, (name, kind) in enumerate(parts.items(), start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'
