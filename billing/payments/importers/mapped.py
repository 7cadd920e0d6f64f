"""Statements of any other bank: staff name the columns once, and the mapping is kept."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NoReturn

from django.db.models import Q

from billing.models import StatementMapping
from billing.payments.importers.banks import strip_quotes
from billing.payments.importers.directions import KNOWN, direction_key, parse_direction
from billing.payments.importers.statement import (
    COLUMNS,
    Table,
    accounts_in_title,
    our_accounts,
    read_statement,
)
from core.formats import format_date, format_money
from market.importers.kinds import AskingLayout
from market.importers.options import ColumnsNeeded, ImportOptions
from tables import dates
from tables.cells import Cell, as_text, fold
from tables.columns import Column, Header
from tables.problems import BadValue, Problem, Unreadable, quoted
from tables.records import Record
from tables.sheets import Row, Sheet, cell_at, filled_width
from tables.source import Source

DateOrder = StatementMapping.DateOrder
ROLES = {
    "date": "дата",
    "amount": "сума",
    "credit": "сума надходження (кредит)",
    "debit": "сума списання (дебет)",
    "direction": "напрям",
    "purpose": "призначення платежу",
    "payer_name": "назва контрагента",
    "payer_edrpou": "код контрагента",
    "other_account": "рахунок контрагента",
    "account": "наш рахунок (IBAN)",
    "number": "номер документа",
    "reference": "ідентифікатор операції в банку",
    "currency": "валюта",
    "balance": "залишок після операції",
}
_SAMPLE_ROWS = 5


def readable_sheets(source: Source) -> list[Sheet]:
    """Those with anything in them. Quotes that a bank did not escape are read leniently."""
    sheets = []
    for sheet in source.sheets:
        try:
            is_empty = not any(map(filled_width, sheet.head))
        except Unreadable:
            if (lenient := strip_quotes(sheet)) is sheet:
                raise
            sheets.append(lenient)
        else:
            sheets += [] if is_empty else [sheet]
    return sheets


def _recognises(source: Source) -> bool:
    return bool(_find_mappings(source))


def _find_mappings(source: Source) -> list[StatementMapping]:
    if not (stored := list(StatementMapping.objects.order_by("pk"))):
        return []
    sheets = readable_sheets(source)
    return [mapping for mapping in stored if any(_place(mapping, sheet) for sheet in sheets)]


def _read(source: Source, options: ImportOptions) -> Iterator[Record]:
    sheets = source.sheets = readable_sheets(source) or source.sheets
    if options.columns is not None:
        mapping = _build_mapping(source, options.columns)
        outdated = Q(signature=mapping.signature) | Q(pk__in=[x.pk for x in _find_mappings(source)])
        StatementMapping.objects.filter(outdated).delete()
        mapping.save()  # It stays only if the file does.
    else:
        [mapping, *others] = _find_mappings(source)
        if others:
            names = ", ".join(map(quoted, (mapping, *others)))
            _ask(source, f"файл підходить до кількох збережених зіставлень: {names}")
    source.layout = f"зіставлення {mapping.signature[:12]}"

    records: list[Record] = []
    for number, sheet in enumerate(list(sheets)):
        is_shown = options.columns is not None and number == 0
        if header := _place(mapping, sheet, is_certain=is_shown):
            records += read_statement(source, _make_table(source, mapping, sheet, header))
        else:
            source.warn(f"аркуш {quoted(sheet.name)} пропущено: на ньому інші стовпці")
    source.sample = [["Дата", "Надійшло, грн", "Списано, грн", "Контрагент", "Код", "Призначення"]]
    for _, day, amount, code, name, _, purpose, *_ in records[:_SAMPLE_ROWS]:
        sides = (format_money(amount), "") if amount > 0 else ("", format_money(-amount))
        source.sample.append([format_date(day), *sides, name, code, purpose])
    return iter(records)


def _make_table(source: Source, mapping: StatementMapping, sheet: Sheet, header: Header) -> Table:
    skipped = [
        (i, row) for i, row in enumerate(sheet.head[: header.index + 1]) if filled_width(row)
    ]
    for index, row in skipped[len(skipped) - mapping.skipped_rows :]:
        if _is_operation(mapping, header, row):
            cause = "рядок пропущено за зіставленням стовпців, хоча він схожий на операцію"
            source.warn(cause, line=source.first_line(sheet) + index)
    account = ""
    if "account" not in mapping.roles:
        named = accounts_in_title(sheet, header)
        if len(named := named & our_accounts() or named) == 1:
            account = named.pop()
        elif account := mapping.account:
            source.warn(f"файл не називає рахунку; за зіставленням це рахунок {account}")
        else:
            _ask(source, "у файлі немає нашого рахунку: вкажіть його стовпець або оберіть рахунок")
    return Table(sheet, header, _columns(mapping), account, mapping.kopecks, is_mapped=True)


def _columns(mapping: StatementMapping) -> list[Column]:
    columns = {role: COLUMNS[role] for role in mapping.roles if role}
    if mapping.date_order != DateOrder.USUAL:
        columns["date"] = replace(columns["date"], parse=partial(_parse_day, mapping.date_order))
    if "direction" in columns:
        marks = ((mapping.money_in, 1), (mapping.money_out, -1))
        signs = KNOWN | {direction_key(mark): sign for mark, sign in marks if mark}
        parse = partial(parse_direction, signs=signs)
        columns["direction"] = replace(columns["direction"], parse=parse)
    return list(columns.values())


def _parse_day(order: str, cell: Cell) -> date:
    if isinstance(cell, date):
        return dates.day(cell)
    written = re.split("[ T]", as_text(cell))[0]
    if written.isdecimal():  # A spreadsheet may have dropped the leading zero.
        written = written.zfill(6 if len(written) <= 6 else 8)
        widths = {"d": 2, "m": 2, "y": len(written) - 4}
        form = "".join(rf"(?P<{part}>\d{{{widths[part]}}})" for part in order)
    else:
        form = "[-./]".join(rf"(?P<{part}>\d+)" for part in order)
    if not (match := re.fullmatch(form, written)):
        raise BadValue(f"{quoted(cell)} не є датою вигляду «{DateOrder(order).label}»")
    return dates.day(f"{match['d']}.{match['m']}.{match['y']}")


def _place(mapping: StatementMapping, sheet: Sheet, *, is_certain: bool = False) -> Header | None:
    """Where the mapping's columns are in this sheet, if it is the mapping's kind of sheet.

    The header's index is that of the last row before the operations.
    """
    filled = [index for index, row in enumerate(sheet.head) if filled_width(row)]
    if mapping.headings:
        roles = dict(zip(_keys(mapping.headings), mapping.roles, strict=True))
        wanted = _signature(mapping.headings)
        found = next((index for index in filled if _signature(sheet.head[index]) == wanted), None)
        if found is None:
            return None
        width = max(len(mapping.roles), len(sheet.head[found]))
        cells = [cell_at(sheet.head[found], at) for at in range(width)]
        placed = [roles.get(key, "") for key in _keys(cells)]
        before = filled[: filled.index(found) + 1 + mapping.skipped_rows]
    else:
        cells = [f"№ {at + 1}" for at in range(len(mapping.roles))]
        placed, before = mapping.roles, filled[: mapping.skipped_rows]
    positions = {role: [at] for at, role in enumerate(placed) if role}
    header = Header(before[-1] if before else -1, cells, positions)
    if mapping.headings or is_certain:
        return header
    # With no headings, only the rows themselves can tell.
    rows = [sheet.head[index] for index in filled[len(before) :]]
    fitting = [
        row for row in rows if len(row) == len(cells) and _is_operation(mapping, header, row)
    ]
    return header if len(fitting) * 2 >= len(rows) > 0 else None


def _keys(headings: Sequence[Cell]) -> list[tuple[str, int]]:
    """Headings may repeat or be empty, so each goes with the count of its namesakes before it."""
    folded = [fold(heading) for heading in headings]
    return [(heading, folded[:at].count(heading)) for at, heading in enumerate(folded)]


def _signature(headings: Sequence[Cell]) -> str:
    return "|".join(sorted(filter(None, map(fold, headings))))


def _is_operation(mapping: StatementMapping, header: Header, row: Row) -> bool:
    has_sum = False
    for column in _columns(mapping):
        cell = cell_at(row, header.positions[column.name][0])
        if column.optional and not as_text(cell):
            continue
        try:
            column.parse(cell)
        except BadValue:
            return False
        if column.name in ("amount", "debit", "credit"):
            has_sum = not (mapping.kopecks and re.search(r"[.,]\d\d?$", as_text(cell)))
    return has_sum


def _build_mapping(source: Source, answers: Mapping[str, str]) -> StatementMapping:
    """From the upload page's answers, in which rows are numbered as the person sees them."""
    if "first_row" not in answers:
        _ask(source)
    head = source.sheets[0].head
    heading_row, first_row = int(answers.get("heading_row", 0)), int(answers["first_row"])
    shown = [*head[heading_row - 1 : heading_row], *head[first_row - 1 :]]
    width = max(map(len, shown), default=0)
    roles = [answers.get(f"column_{at}", "") for at in range(width)]

    causes = [
        f"«{label}» вказано для кількох стовпців"
        for role, label in ROLES.items()
        if roles.count(role) > 1
    ]
    causes += [f"вкажіть стовпець «{ROLES[x]}»" for x in ("date", "purpose") if x not in roles]
    sums = set(roles) & {"amount", "direction", "debit", "credit"}
    if sums not in ({"amount"}, {"amount", "direction"}, {"debit", "credit"}):
        causes.append(
            "вкажіть або «суму» (зі знаком чи разом із «напрямом»), або «суму надходження» та"
            " «суму списання»"
        )
    if "unit" not in answers:
        causes.append("вкажіть, у гривнях суми чи в копійках")
    if heading_row >= first_row:
        causes.append("операції мають починатися нижче від заголовків")
    money_in, money_out = answers.get("money_in", ""), answers.get("money_out", "")
    if money_in and direction_key(money_in) == direction_key(money_out):
        causes.append("позначки надходження і списання мають різнитися")
    if causes:
        _ask(source, *causes)

    headings = [as_text(cell_at(shown[0], at)) for at in range(width)] if heading_row else []
    identity = _signature(headings) or "|".join(roles)
    return StatementMapping(
        signature=hashlib.sha256(identity.encode()).hexdigest(),
        title=answers.get("bank", ""),
        headings=headings,
        roles=roles,
        skipped_rows=sum(bool(filled_width(row)) for row in head[heading_row : first_row - 1]),
        date_order=answers.get("date_order", DateOrder.USUAL),
        kopecks=answers["unit"] == "kopecks",
        money_in=money_in,
        money_out=money_out,
        account=answers.get("account", ""),
    )


def _ask(source: Source, *causes: str) -> NoReturn:
    raise ColumnsNeeded([Problem(source.name, cause) for cause in causes])


MAPPED = AskingLayout("інший банк, за зіставленням стовпців", _recognises, _read)
