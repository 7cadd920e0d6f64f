"""A reconciliation act as PDF and as XLSX, with the same rows and the same words."""

from functools import cache
from io import BytesIO
from math import ceil
from typing import Any

import xlsxwriter
from django.core.exceptions import ValidationError
from django.http import FileResponse
from django.template.loader import render_to_string

from billing.documents.pdf.rendering import to_pdf
from billing.documents.pdf.sealing import seal
from billing.reports.reconciliation import BalanceTurnover, Line, Reconciliation
from billing.templatetags.printed import tax_code
from contracts.models import Consumer, Supplier
from core.formats import format_date, format_number

# A process renders one PDF at a time, so a very long one would keep everybody else waiting.
MAX_PDF_OPERATIONS = 1000
WIDTHS = (11, 58, 16, 16, 16, 16)  # of the sheet's columns, in characters
LAST = len(WIDTHS) - 1
LINE_HEIGHT = 15


def count_operations(act: Reconciliation) -> int:
    return sum(len(section.statement.rows) for section in act.sections)


def as_pdf(act: Reconciliation) -> bytes:
    if (count := count_operations(act)) > MAX_PDF_OPERATIONS:
        raise ValidationError(
            f"Операцій за цей період: {format_number(count)}, а PDF вміщує до"
            f" {format_number(MAX_PDF_OPERATIONS)}. Оберіть коротший період або XLSX.",
            code="too_long",
        )
    context = {"act": act, "supplier": act.supplier, "consumer": act.consumer}
    return seal(to_pdf(render_to_string("billing/pdf/reconciliation.html", context)))


def as_xlsx(act: Reconciliation) -> bytes:
    out = BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = _Sheet(book)
        if act.supplier.is_demo:
            sheet.paragraph("ДЕМОНСТРАЦІЯ. Усі дані вигадані", font_color="#b3261e", bold=True)
        sheet.paragraph(act.title, bold=True, align="center")
        sheet.paragraph(f"{act.subject}, складено {format_date(act.made_date)}", align="center")
        sheet.row += 1
        sheet.paragraph(act.preamble)
        for section in act.sections:
            sheet.section(section)
        if act.summary:
            sheet.row += 1
            sheet.paragraph(act.summary, bold=True)
        sheet.signatures(act.supplier, act.consumer)
    return out.getvalue()


FORMATS = {"pdf": as_pdf, "xlsx": as_xlsx}


def download(act: Reconciliation, extension: str) -> FileResponse:
    name = f"akt-zviriannia-{act.first_day}-{act.last_day}.{extension}"
    return FileResponse(BytesIO(FORMATS[extension](act)), as_attachment=True, filename=name)


class _Sheet:
    """Writes downwards. Text goes in through `write_string` alone, so none becomes a formula."""

    def __init__(self, book: Any) -> None:
        self.style = cache(lambda **options: book.add_format({"valign": "top"} | options))
        self.cells, self.row = book.add_worksheet("Акт звіряння"), 0
        self.cells.set_paper(9)  # A4
        self.cells.fit_to_pages(1, 0)
        self.cells.hide_gridlines(2)
        for column, width in enumerate(WIDTHS):
            self.cells.set_column(column, column, width)

    def paragraph(self, text: str, **look: Any) -> None:
        self._across({(0, LAST): text}, **look)

    def section(self, section: BalanceTurnover) -> None:
        self.row += 1
        self.paragraph(section.title, bold=True)
        head = {"bold": True, "border": 1, "align": "center", "bg_color": "#f0f1f3"}
        sides = {(2, 3): "За даними Постачальника", (4, 5): "За даними Споживача"}
        self._across({(0, 1): ""} | sides, **head)
        headings = ("Дата", "Документ, операція", "Дебет", "Кредит", "Дебет", "Кредит")
        self.cells.write_row(self.row, 0, headings, self.style(**head))
        self.row += 1
        for line in section.lines():
            self._line(line)
        self.paragraph(section.conclusion)

    def signatures(self, supplier: Supplier, consumer: Consumer) -> None:
        self.row += 1
        left, right = (0, 1), (2, LAST)
        self._across({left: "Від Постачальника", right: "Від Споживача"}, bold=True)
        for ours, theirs in zip(_signature(supplier), _signature(consumer), strict=True):
            self._across({left: ours, right: theirs})

    def _line(self, line: Line) -> None:
        look = {"border": 1, "bold": line.day is None}
        text = f"{line.title}. {line.note}" if line.note else line.title
        self.cells.write(self.row, 0, line.day, self.style(num_format="dd.mm.yyyy", **look))
        self.cells.write_string(self.row, 1, text, self.style(text_wrap=True, **look))
        amounts = (line.debit, line.credit, None, None)
        self.cells.write_row(self.row, 2, amounts, self.style(num_format="#,##0.00", **look))
        self.row += 1

    def _across(self, texts: dict[tuple[int, int], str], **look: Any) -> None:
        """One row of merged cells, which no spreadsheet fits to their text by itself."""
        style, lines = self.style(text_wrap=True, **look), 1
        for (first, last), text in texts.items():
            self.cells.merge_range(self.row, first, self.row, last, "", style)
            self.cells.write_string(self.row, first, text, style)
            lines = max(lines, ceil(1.1 * len(text) / sum(WIDTHS[first : last + 1])))
        self.cells.set_row(self.row, lines * LINE_HEIGHT)
        self.row += 1


def _signature(party: Supplier | Consumer) -> tuple[str, ...]:
    named = f"{party.name}, {tax_code(party.edrpou)}"
    return named, party.signer_position, "", f"__________________ {party.signer_name}"
