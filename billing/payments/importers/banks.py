"""The banks' own layouts: which heading holds what."""

import csv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from billing.payments.importers.statement import (
    COLUMNS,
    Table,
    accounts_in_title,
    join_cells,
    our_accounts,
    read_statement,
)
from market.importers.kinds import Layout
from tables.cells import fold
from tables.columns import Column, find_header
from tables.delimited import bounded
from tables.records import Record, find_tables, has_columns
from tables.sheets import HEAD_ROWS, Row, Sheet, filled_width
from tables.source import Source

_MOST_CELL_LINES = 10
_COMMON = (
    *("date", "payer_edrpou", "payer_name", "purpose", "reference"),
    *("number", "other_account", "currency", "balance"),
)


def _columns(*names: str, **headings: Sequence[str]) -> list[Column]:
    """The common columns and these. `headings` are the bank's own, besides the usual ones."""
    return [
        replace(COLUMNS[name], aliases=[*headings.get(name, ()), *COLUMNS[name].aliases])
        for name in dict.fromkeys([*_COMMON, *names, *headings])
    ]


_PRIVAT_CSV = _columns("amount", "account")
# Here a bare «ЄДРПОУ» is the other side's, if it is the only one. Elsewhere it is ours.
_PRIVAT_WORKBOOK = _columns("amount", number=["№"], payer_edrpou=["ЄДРПОУ"])
_IBANK = _columns("debit", "credit", "account")
_KREDOBANK = _columns(
    account=["Наш IBAN"],
    amount=["Сумма"],
    direction=["Операция"],
    other_account=["IBAN"],
    payer_edrpou=["Код контр."],
    payer_name=["Наименование контр."],
    purpose=["Назначение платежа"],
)
_PUMB = _columns(
    account=["ACC_NUMB"],
    date=["DOC_DATE"],
    currency=["CUR_NUMB"],
    debit=["UDB"],
    credit=["UCR"],
    number=["DOC_NO"],
    other_account=["KOR_ACC"],
    payer_edrpou=["KOR_OKPO"],
    payer_name=["KOR_NAME"],
    purpose=["DESCRIPT"],
)


def _has(columns: Sequence[Column], *headings: str) -> Callable[[Source], bool]:
    """Whether a file has a bank's word for the date, the required columns, and these headings."""
    [date, *rest] = columns
    required = [Column("day", date.aliases), *(each for each in rest if not each.optional)]
    marks = [Column(heading, units=COLUMNS["amount"].units) for heading in headings]
    return lambda source: has_columns(source, [*required, *marks])


def _read(columns: Sequence[Column], source: Source) -> Iterator[Record]:
    for sheet, header in find_tables(source, columns):
        if len(codes := header.positions.get("payer_edrpou", [])) > 1:
            codes[:] = [at for at in codes if fold(header.cells[at]) != fold("ЄДРПОУ")] or codes
        account = ""
        if all(column.name != "account" for column in columns):
            found = accounts_in_title(sheet, header)
            if len(found := found & our_accounts() or found) != 1:
                source.refuse("над таблицею має бути один IBAN: рахунок, за яким зроблено виписку")
            account = found.pop()
        yield from read_statement(source, Table(sheet, header, columns, account))


def _split(sheet: Sheet) -> Iterator[Row]:
    """A spreadsheet quotes its cells properly, line breaks too. The bank does not quote at all."""
    lines, ahead = sheet.lines(), list[str]()
    while ahead := [*ahead, *islice(lines, _MOST_CELL_LINES - len(ahead))]:
        reader = csv.reader(ahead, delimiter=";", strict=True)
        try:
            row: Row | None = next(reader)
        except csv.Error:
            row = None
        # A stray quote that a later row happens to close must not swallow the rows between.
        if row is None or (reader.line_num > 1 and any(map(_holds_a_row, map(str, row)))):
            yield ahead.pop(0).rstrip("\r\n").split(";")
        else:
            yield row
            del ahead[: reader.line_num]


def _holds_a_row(text: str) -> bool:
    return text.count(";") >= len(_COMMON)


def _mended(columns: Sequence[Column], sheet: Sheet) -> Iterator[Row]:
    """Puts together a purpose that `;` has cut up, when other columns follow it."""
    header = find_header(sheet, columns)
    [at, *_] = header.positions.get("purpose", [len(header.cells)])
    headed = filled_width(header.cells)
    # The length tells even if the last cells are empty, unless only the header lacks a last `;`.
    lengths = {len(row) for row in sheet.head[header.index + 1 :]}
    ends_alike = len(header.cells) > headed or headed in lengths
    for index, row in enumerate(sheet.rows()):
        longer = len(row) - len(header.cells) if ends_alike else 0
        surplus = max(longer, filled_width(row) - headed)
        if index > header.index and at < headed - 1 and surplus > 0:
            end = at + surplus + 1
            yield [*row[:at], join_cells(row[at:end]), *row[end:]]
        else:
            yield row


def strip_quotes(sheet: Sheet) -> Sheet:
    if any(map(_holds_a_row, islice(sheet.lines(), HEAD_ROWS))):
        return replace(sheet, rows=lambda: bounded(_split(sheet)), delimiter=";")
    return sheet


def _layout(title: str, columns: Sequence[Column], *marks: str) -> Layout:
    return Layout(title, _has(columns, *marks), partial(_read, columns))


def _unescaped_layout(title: str, columns: Sequence[Column], *marks: str) -> Layout:
    """For a bank that leaves the quotes and `;` in a purpose as they are."""

    def recognises(source: Source) -> bool:
        view = Source(source.name)
        view.sheets = [strip_quotes(sheet) for sheet in source.sheets]
        return _has(columns, *marks)(view)

    def read(source: Source) -> Iterator[Record]:
        sheets = map(strip_quotes, source.sheets)
        source.sheets = [replace(each, rows=partial(_mended, columns, each)) for each in sheets]
        return _read(columns, source)

    return Layout(title, recognises, read)


# Those that are not proper CSV come first: the others' tests would stumble on their quotes.
BANKS = (
    _unescaped_layout("Приват24, CSV", _PRIVAT_CSV, "Кореспондент"),
    _unescaped_layout("ПУМБ", _PUMB, "UDB", "UCR"),
    _layout("Приват24, XLSX", _PRIVAT_WORKBOOK, "Назва контрагента"),
    _layout("iBank2UA", _IBANK, "Дебет", "Кредит"),
    _layout("Кредобанк", _KREDOBANK),
)
# What each known heading holds, in whichever bank.
HEADINGS = {
    spelling: column.name
    for column in (*_PRIVAT_WORKBOOK, *_IBANK, *_KREDOBANK, *_PUMB)
    for spelling in column.spellings
}
