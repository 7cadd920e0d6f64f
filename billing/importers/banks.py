"""Bank statements. Each layout is made a plain table, which the common reader then parses.

A record is a row of `payments`, then the document's number and the other side's account.
Money that left has a negative amount.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from market.importers.kinds import Layout
from tables import dates, identifiers
from tables.cells import Cell, Limited, as_text, code, fold
from tables.columns import UAH, Column, find_header
from tables.numbers import Number
from tables.problems import BadValue, quoted
from tables.records import Record, has_columns, read_records
from tables.sheets import HEAD_ROWS, Row, Sheet
from tables.source import Source

_CARRIED_OVER = fold("#ПЕРЕНЕСЕННЯ ЗАЛИШКУ")
_SUMMARY = re.compile(r"((вхідний|вихідний) залишок|залишок на|обороти?)\b", re.IGNORECASE)
_IBAN = re.compile(r"UA(?: ?\d){27}")


def party_code(cell: Cell) -> str:
    """Banks pass on whatever the payer gave: a tax code, zeros, a passport's number."""
    with suppress(BadValue):
        return identifiers.tax_code(cell)
    written = _label(cell)[:20]
    return written if written.strip("0") and not re.fullmatch("9{5,}", written) else ""


def _label(cell: Cell) -> str:
    """Something that only helps to tell rows apart, so a damaged one is as good as none."""
    try:
        written = code(cell)
    except BadValue:
        return ""
    return "" if fold(written) in ("", fold("б/н")) else written[:100]


def other_account(cell: Cell) -> str:
    return "".join(_label(cell).split()).upper()[:34]


def _hryvnia(cell: Cell) -> str:
    if fold(cell) not in ("UAH", "980", fold("грн")):
        raise BadValue(f"валюта {quoted(cell)}: приймаються лише виписки в гривнях")
    return "UAH"


def optional(name: str, headings: Sequence[str], parse: Callable[[Cell], object]) -> Column:
    return Column(name, headings, parse, optional=True, default="")


_SIGNED = Number(2, least=-(10**10), most=10**10, suffix="грн")
_AMOUNT = Column("amount", ["Сума"], _SIGNED, UAH)
_ACCOUNT = Column("account", ["Рахунок"], identifiers.iban)
_DEBIT = Column("debit", ["Дебет"], _SIGNED, UAH, optional=True)
_CREDIT = Column("credit", ["Кредит"], _SIGNED, UAH, optional=True)
_PURPOSE = optional("purpose", ["Призначення платежу"], Limited(2000))
_COMMON = (
    Column("date", ["Дата операції"], dates.day),
    optional("payer_edrpou", ["ЄДРПОУ кореспондента", "ЄДРПОУ/РНОКПП"], party_code),
    optional("payer_name", ["Кореспондент", "Назва контрагента"], Limited(255)),
    _PURPOSE,
    optional("reference", ["Референс", "Ідентифікатор операції"], Limited(100, is_code=True)),
    optional("number", ["Номер документу", "Номер документа", "№ документа", "Документ"], _label),
    optional("other_account", ["Рахунок кореспондента", "Рахунок контрагента"], other_account),
    optional("currency", ["Валюта"], _hryvnia),
)


def _has(*headings: str) -> Callable[[Source], bool]:
    columns = [Column(heading, units=UAH) for heading in (*headings, "Дата операції")]
    return lambda source: has_columns(source, columns)


def _records(source: Source, *own: Column) -> Iterator[tuple[Record, Record]]:
    """The values of the common columns, and those of the layout's `own`."""
    source.sheets = [replace(sheet, rows=partial(_movements, sheet)) for sheet in source.sheets]
    for record in read_records(source, (*_COMMON, *own), other_columns_expected=True):
        yield record[: len(_COMMON)], record[len(_COMMON) + 1 :]


def _record(common: Record, amount: object, account: str) -> Record:
    line, day, edrpou, name, *rest = common
    return line, day, amount, edrpou, name, account, *rest


def _movements(sheet: Sheet) -> Iterator[Row]:
    """Blanks the rows of balances, and mends a last-column purpose that `;` has cut up."""
    header = find_header(sheet, _COMMON)
    [at, *_] = header.positions.get(_PURPOSE.name, [len(header.cells)])
    is_last = not any(map(as_text, header.cells[at + 1 :]))
    for index, row in enumerate(sheet.rows()):
        purpose = row[at:] if is_last else row[at : at + 1]
        first = next(filter(None, map(as_text, row)), "")
        if index <= header.index:
            yield row
        elif _SUMMARY.match(first) or (purpose and fold(purpose[0]) == _CARRIED_OVER):
            yield ()
        else:
            yield [*row[:at], _joined(purpose)] if is_last and purpose else row


def _joined(cells: Row) -> str:
    return ";".join(cell if isinstance(cell, str) else as_text(cell) for cell in cells).rstrip("; ")


def _split(line: str) -> Row:
    """A spreadsheet quotes its cells properly, and the bank does not quote at all."""
    line = line.rstrip("\r\n")
    try:
        return next(csv.reader([line], delimiter=";", strict=True), [])
    except csv.Error:
        return line.split(";")


def _mended(sheet: Sheet) -> Iterator[Row]:
    """Puts together a purpose that `;` has cut up, when other columns follow it."""
    header = find_header(sheet, _COMMON)
    [at, *_] = header.positions.get(_PURPOSE.name, [len(header.cells)])
    headed = _filled_width(header.cells)
    for index, row in enumerate(sheet.rows()):
        # Where lines end in `;`, the length tells even if the last cells are empty.
        longer = len(row) - len(header.cells) if len(header.cells) > headed else 0
        surplus = max(longer, _filled_width(row) - headed)
        if index > header.index and at < headed - 1 and surplus > 0:
            end = at + surplus + 1
            yield [*row[:at], _joined(row[at:end]), *row[end:]]
        else:
            yield row


def _filled_width(row: Row) -> int:
    return max((at + 1 for at, cell in enumerate(row) if as_text(cell)), default=0)


def _unquoted(sheet: Sheet) -> Sheet:
    if any(line.count(";") > len(_COMMON) for line in islice(sheet.lines(), HEAD_ROWS)):
        return replace(sheet, rows=lambda: map(_split, sheet.lines()), delimiter=";")
    return sheet


def _is_privat_csv(source: Source) -> bool:
    view = Source(source.name)
    view.sheets = [_unquoted(sheet) for sheet in source.sheets]
    return _has("Рахунок", "Кореспондент", "Сума")(view)


def _read_privat_csv(source: Source) -> Iterator[Record]:
    sheets = map(_unquoted, source.sheets)
    source.sheets = [replace(sheet, rows=partial(_mended, sheet)) for sheet in sheets]
    return (_record(common, *own) for common, own in _records(source, _AMOUNT, _ACCOUNT))


def _read_privat_workbook(source: Source) -> Iterator[Record]:
    accounts = {source.first_line(sheet): _account_in_title(sheet) for sheet in source.sheets}
    for common, (amount,) in _records(source, _AMOUNT):
        line = common[0]
        if not (account := accounts[line - source.row(line) + 1]):
            source.refuse("над таблицею має бути один IBAN: рахунок, за яким зроблено виписку")
        yield _record(common, amount, account)


def _account_in_title(sheet: Sheet) -> str:
    title = sheet.head[: find_header(sheet, _COMMON).index]
    written = " ; ".join(as_text(cell) for row in title for cell in row)
    found = {iban.replace(" ", "") for iban in _IBAN.findall(written)}
    return found.pop() if len(found) == 1 else ""


def _read_ibank(source: Source) -> Iterator[Record]:
    for common, (debit, credit, account) in _records(source, _DEBIT, _CREDIT, _ACCOUNT):
        if debit and credit:
            source.complain("заповнено і дебет, і кредит", line=common[0], column="debit")
        elif debit is None and credit is None:
            source.complain("немає суми ні в дебеті, ні в кредиті", line=common[0], column="credit")
        else:
            yield _record(common, credit or -abs(debit or 0), account)


PRIVAT_CSV = Layout("Приват24, CSV", _is_privat_csv, _read_privat_csv)
PRIVAT_WORKBOOK = Layout("Приват24, XLSX", _has("Назва контрагента", "Сума"), _read_privat_workbook)
IBANK = Layout("iBank2UA", _has("Рахунок", "Дебет", "Кредит"), _read_ibank)
