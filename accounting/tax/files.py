"""The register of tax documents as tables, and the file of registration results."""

import re
from collections.abc import Iterator
from datetime import date
from functools import partial

from django.db.models import QuerySet

from accounting.models import TaxDocument
from accounting.tax.registration import list_standing, record_result, write_zip
from market.importers.kinds import Export, Kind, Rows, agrees, complaints
from market.operations import Tally
from tables import dates
from tables.batches import Record
from tables.cells import Cell, Choice, Limited
from tables.columns import Column
from tables.numbers import Number
from tables.source import Source

Status = TaxDocument.Status
_ANSWERS = {
    Status.REGISTERED.value: ["зареєстровано", "зареєстрована", "зареєстрований", "прийнято"],
    Status.SUSPENDED.value: ["реєстрацію зупинено", "зупинено", "реєстрація зупинена"],
    Status.REFUSED.value: ["відмовлено в реєстрації", "відмовлено", "не прийнято"],
}


def _read_registration(cell: Cell) -> str:
    """A spreadsheet may have grouped its digits."""
    number = Limited(40, is_code=True)(cell)
    is_grouped = re.fullmatch(r"[0-9]{1,3}([ ,.][0-9]{3})+", number)
    return re.sub("[ ,.]", "", number) if is_grouped else number


_COLUMNS = (
    Column("number", ["Номер", "Номер документа", "Порядковий номер"], Number(0, 1, scaled=True)),
    Column("status", ["Стан", "Статус"], Choice(_ANSWERS)),
    Column("registered", ["Дата реєстрації"], dates.day, optional=True),
    Column("registration", ["Реєстраційний номер"], _read_registration, optional=True, default=""),
    Column("note", ["Примітка", "Причина"], Limited(2000), optional=True, default=""),
)


def _in_period(first: date, last: date) -> QuerySet[TaxDocument]:
    return list_standing().filter(date__range=(first, last)).order_by("number")


def tax_invoices_export(first: date, last: date) -> Export:
    found = _in_period(first, last)
    about = ("kind", "number", "date", "corrects", "status", "deadline", "net", "vat", "total")
    fields = ("contract__number", *(f"{n}__number" if n == "corrects" else n for n in about))
    return Export(
        "tax-invoices",
        "Податкові документи",
        ("contract", *about),
        lambda: found.values_list(*fields).iterator(),
        writers={".zip": partial(write_zip, found)},
    )


def tax_lines_export(first: date, last: date) -> Export:
    def rows() -> Rows:
        found = _in_period(first, last).select_related("contract").defer("xml", "buyer")
        for each in found.iterator(2000):
            for line in each.lines:
                about = (each.contract.number, each.kind, each.number, each.date)
                yield (*about, line.row, each.reason, line.month, line.kwh, line.price, line.net)

    headings = (
        "contract",
        "kind",
        "number",
        "date",
        "row",
        "reason",
        "month",
        "kwh",
        "price",
        "net",
    )
    return Export("tax-lines", "Рядки податкових документів", headings, rows)


def _store(source: Source, records: Iterator[Record]) -> Tally:
    firsts: dict[int, Record] = {}
    for record in records:
        agrees(source, _COLUMNS, firsts.setdefault(record[1], record), record)
    found = (
        TaxDocument.objects.select_for_update().defer("xml").in_bulk(firsts, field_name="number")
    )
    tally = Tally()
    for line, number, status, day, registration, note in firsts.values():
        if number not in found:
            source.complain(f"немає податкового документа № {number}", line=line, column="number")
            continue
        with complaints(source, line, "number"):
            answer = {"status": status, "day": day, "registration": registration, "note": note}
            is_news = record_result(found[number], **answer)
            tally += Tally(changed=1) if is_news else Tally(unchanged=1)
    source.check()
    return tally


def _rows() -> Rows:
    answered = TaxDocument.objects.filter(status__in=_ANSWERS).order_by("number")
    return answered.values_list("number", "status", "registered_date", "registration", "note")


TAX_RESULTS = Kind(
    "tax-results",
    "Результати реєстрації",
    _COLUMNS,
    _store,
    _rows,
    unit="Документів",
    own_lock=True,
)
