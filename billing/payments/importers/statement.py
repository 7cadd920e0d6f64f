"""Reads a table of bank operations, whichever layout or mapping has placed its columns.

A record is a row of `payments`, then the document's number and the other side's account.
Money that left has a negative amount.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

from billing.payments.importers import controls, stray_columns
from billing.payments.importers.controls import Movement
from billing.payments.importers.directions import parse_direction
from contracts.models import Supplier
from tables import dates, identifiers
from tables.cells import Cell, Limited, as_text, code, fold
from tables.columns import UAH, Column, Header
from tables.numbers import Number
from tables.problems import BadValue, quoted
from tables.records import Record, read_table, warn_of_other_columns
from tables.sheets import Row, Sheet, cell_at
from tables.source import Source

_CARRIED_OVER = fold("#ПЕРЕНЕСЕННЯ ЗАЛИШКУ")
_IBAN = re.compile(r"UA(?: ?\d){27}")
_TEXTS = ("payer_edrpou", "payer_name", "account", "purpose", "reference")
_LABELS = ("number", "other_account")


def party_code(cell: Cell) -> str:
    """Banks pass on whatever the payer gave: a tax code, zeros, a passport's number."""
    written = _label(cell)[:20]
    if len(written) != 9:  # Nine digits are a code of their own, not a РНОКПП short of a zero.
        with suppress(BadValue):
            return identifiers.tax_code(cell)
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
    if fold(code(cell)) not in ("UAH", "980", fold("грн"), fold("гривня")):
        raise BadValue(f"валюта {quoted(cell)}: приймаються лише виписки в гривнях")
    return "UAH"


def optional(name: str, headings: Sequence[str], parse: Callable[[Cell], object]) -> Column:
    return Column(name, headings, parse, optional=True, default="")


SIGNED = Number(2, least=-(10**10), most=10**10, suffix="грн")
# All that a statement's column may hold, under the headings that several banks use.
COLUMNS = {
    column.name: column
    for column in (
        Column("date", ["Дата операції", "Дата проводки"], dates.day),
        Column("amount", ["Сума"], SIGNED, UAH),
        Column("debit", ["Дебет"], SIGNED, UAH, optional=True),
        Column("credit", ["Кредит"], SIGNED, UAH, optional=True),
        Column("direction", ["Напрям"], parse_direction),
        Column("account", ["Рахунок"], identifiers.iban),
        optional(
            "payer_edrpou",
            ["ЄДРПОУ кореспондента", "ЄДРПОУ контрагента", "ЄДРПОУ/РНОКПП", "Код контрагента"],
            party_code,
        ),
        optional("payer_name", ["Кореспондент", "Назва контрагента"], Limited(255)),
        optional("purpose", ["Призначення платежу", "Призначення"], Limited(2000)),
        optional("reference", ["Референс", "Ідентифікатор операції"], Limited(100, is_code=True)),
        optional(
            "number", ["Номер документу", "Номер документа", "№ документа", "Документ"], _label
        ),
        optional("other_account", ["Рахунок кореспондента", "Рахунок контрагента"], other_account),
        optional("currency", ["Валюта"], _hryvnia),
        Column("balance", ["Залишок після операції", "Залишок"], SIGNED, UAH, optional=True),
    )
}


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: Header
    columns: Sequence[Column]
    account: str = ""  # For a table that has no such column.
    kopecks: bool = False
    is_plain: bool = False  # In the product's own columns, and not a bank's.
    is_mapped: bool = False  # Staff have seen each column, and left some out on purpose.


def our_accounts() -> set[str]:
    pairs = Supplier.objects.values_list("energy_iban", "sanctions_iban")
    return {iban for pair in pairs for iban in pair}


def accounts_in_title(sheet: Sheet, header: Header) -> set[str]:
    title = " ; ".join(as_text(cell) for row in sheet.head[: header.index + 1] for cell in row)
    return {iban.replace(" ", "") for iban in _IBAN.findall(title)}


def read_statement(source: Source, table: Table) -> list[Record]:
    """The table's operations. Complains if its totals or balances disagree with them."""
    figures, summary_rows = controls.find_controls(source, table.sheet, table.header)
    sheet = replace(table.sheet, rows=partial(_operations, table, summary_rows))
    source.sheets[source.sheets.index(table.sheet)] = sheet
    header, columns = table.header, list(table.columns)
    at = stray_columns.review_unread(source, sheet, header, is_mapped=table.is_mapped)
    if at is not None:
        header = replace(header, positions=header.positions | {"direction": [at]})
        columns = [COLUMNS["amount"] if each.name == "amount" else each for each in columns]
        columns.append(COLUMNS["direction"])
    if table.is_plain:
        warn_of_other_columns(source, header)

    records: list[Record] = []
    movements: dict[str, list[Movement]] = defaultdict(list)
    scale, names = 100 if table.kopecks else 1, [column.name for column in columns]
    for line, *values in read_table(source, sheet, header, columns):
        row: dict[str, Any] = {"account": table.account, **dict(zip(names, values, strict=True))}
        if (amount := _signed_amount(source, line, row)) is None:
            continue
        if table.kopecks and amount % 1:
            cause = f"сума {quoted(amount)} має дробову частину, тож вона не в копійках"
            source.complain(cause, line=line)
        texts = _TEXTS if table.is_plain else (*_TEXTS, *_LABELS)
        records.append((line, row["date"], amount / scale, *(row.get(name, "") for name in texts)))
        balance = None if row.get("balance") is None else row["balance"] / scale
        movements[row["account"]].append(Movement(line, row["date"], amount / scale, balance))

    if not source.has_problems:  # A row that was not read would upset every total.
        figures = [figure._replace(amount=figure.amount / scale) for figure in figures]
        controls.check_controls(source, figures, [m for each in movements.values() for m in each])
        for of_account in movements.values():
            controls.check_running_balance(source, of_account)
    return records


def _signed_amount(source: Source, line: int, row: dict[str, Any]) -> Decimal | None:
    amount, sign = row.get("amount"), row.get("direction")
    if amount is None:
        debit, credit = row.get("debit"), row.get("credit")
        if debit and credit:
            source.complain("заповнено і дебет, і кредит", line=line, column="debit")
            return None
        if debit is None and credit is None:
            source.complain("немає суми ні в дебеті, ні в кредиті", line=line, column="credit")
            return None
        amount = credit or -abs(debit or Decimal())
    if sign and sign > 0 > amount:
        cause = "рядок названо надходженням, але його сума від’ємна"
        source.complain(cause, line=line, column="direction")
        return None
    return sign * abs(amount) if sign else amount


def _operations(table: Table, summary_rows: set[int]) -> Iterator[Row]:
    """Blanks the rows of balances and totals, and mends a purpose that `;` has cut up."""
    header = table.header
    [at, *_] = header.positions.get("purpose", [len(header.cells)])
    headed = (n for n, cell in enumerate(header.cells) if n > at and as_text(cell))
    taken = (n for [n, *_] in header.positions.values() if n > at)
    end = at + 1 if table.is_plain else min((*headed, *taken), default=None)
    for index, row in enumerate(table.sheet.rows()):
        if index <= header.index:
            yield row
        elif index in summary_rows or fold(cell_at(row, at)) == _CARRIED_OVER:
            yield ()
        elif any(map(as_text, spilled := row[at + 1 : end])):
            after = [*[""] * len(spilled), *row[end:]] if end else []
            yield [*row[:at], join_cells(row[at:end]), *after]
        else:
            yield row if end else row[: max(at + 1, len(header.cells))]


def join_cells(cells: Row) -> str:
    return ";".join(cell if isinstance(cell, str) else as_text(cell) for cell in cells).rstrip("; ")
