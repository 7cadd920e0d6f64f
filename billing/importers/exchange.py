"""The 1C exchange text: `Key=Value` lines in blocks. Its records are those of `banks`."""

import csv
from collections.abc import Iterator
from itertools import islice

from billing.importers.banks import optional, other_account, party_code
from contracts.models import Supplier
from market.importers.kinds import Layout
from tables import dates
from tables.cells import Limited, as_text
from tables.columns import Column
from tables.numbers import Notation, Number
from tables.records import CellCache, Record, parse_cells
from tables.sheets import HEAD_ROWS, Sheet
from tables.source import Source

_SIGNATURE = "1CClientBankExchange"
_PAYER, _RECIPIENT = "Плательщик", "Получатель"
Block = dict[str, str]


def _lines(sheet: Sheet) -> Iterator[str]:
    """As they were before any spreadsheet cut them at `;`, quoted or padded them."""
    if not sheet.delimiter:
        return (";".join(map(as_text, row)).rstrip(";") for row in sheet.rows())
    lines = (as_text(line).rstrip(";,") for line in sheet.lines())
    return (
        ";".join(next(csv.reader([line], delimiter=";"))) if line.startswith('"') else line
        for line in lines
    )


def _recognises(source: Source) -> bool:
    top = (line for sheet in source.sheets[:1] for line in islice(sheet.lines(), HEAD_ROWS))
    cells = (c for sheet in source.sheets[:1] if not sheet.delimiter for r in sheet.head for c in r)
    return any(as_text(each).strip('";,') == _SIGNATURE for each in (*top, *cells))


def _blocks(source: Source, accounts: set[str]) -> Iterator[tuple[int, Block]]:
    """Each document with its first line. Adds the accounts that the file is for to `accounts`."""
    start = 0
    block: Block = {}
    for line, written in enumerate(_lines(source.sheets[0]), start=1):
        key, _, value = (part.strip() for part in written.partition("="))
        if key == "СекцияДокумент":
            if start:
                break
            start, block = line, {}
        elif key == "КонецДокумента":
            if not start:
                source.refuse("документ не має початку: немає рядка «СекцияДокумент»", line=line)
            yield start, block
            start = 0
        elif start:
            block[key] = value
        elif key == "РасчСчет":
            accounts.add(other_account(value))
    if start:
        source.refuse("документ обірвано: немає рядка «КонецДокумента»", line=start)


def _first(block: Block, *keys: str) -> str:
    return next((key for key in keys if block.get(key)), keys[-1])


def _account_key(block: Block, side: str) -> str:
    return _first(block, f"{side}РасчСчет", f"{side}Счет")


def _read(source: Source) -> Iterator[Record]:
    suppliers = Supplier.objects.values_list("energy_iban", "sanctions_iban")
    ours = {iban for pair in suppliers for iban in pair}
    for line, block in _blocks(source, ours):
        is_incoming = other_account(block.get(_account_key(block, _RECIPIENT), "")) in ours
        if record := _parse(source, line, block, is_incoming=is_incoming):
            _, day, amount, *rest = record
            yield line, day, amount if is_incoming else -amount, *rest


def _parse(source: Source, line: int, block: Block, *, is_incoming: bool) -> Record | None:
    we, they = (_RECIPIENT, _PAYER) if is_incoming else (_PAYER, _RECIPIENT)
    parts = (block.get(f"НазначениеПлатежа{number}", "") for number in range(1, 7))
    block["НазначениеПлатежа"] = block.get("НазначениеПлатежа") or " ".join(parts)
    moved = "ДатаПоступило" if is_incoming else "ДатаСписано"
    columns = (
        Column(_first(block, moved, "Дата"), parse=dates.day),
        Column("Сумма", parse=Number(2, most=10**10)),
        optional(_first(block, f"{they}ОКПО", f"{they}ИНН"), (), party_code),
        optional(_first(block, f"{they}1", they), (), Limited(255)),
        Column(_account_key(block, we), parse=other_account),
        optional("НазначениеПлатежа", (), Limited(2000)),
        optional("reference", (), as_text),  # The format has none.
        optional("Номер", (), Limited(100)),
        optional(_account_key(block, they), (), other_account),
    )
    cells = [(CellCache(column, Notation()), block.get(column.name, "")) for column in columns]
    return parse_cells(source, line, cells)


EXCHANGE = Layout("обмін з 1С", _recognises, _read)
