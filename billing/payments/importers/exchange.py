"""The 1C exchange text: `Key=Value` lines in blocks. Its records are those of `statement`."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from billing.payments.importers.controls import (
    Control,
    Figure,
    Movement,
    check_controls,
    parse_figure,
)
from billing.payments.importers.statement import optional, other_account, our_accounts, party_code
from market.importers.kinds import Layout
from tables import dates
from tables.cells import Limited, as_text
from tables.columns import Column
from tables.numbers import Notation, Number
from tables.problems import quoted
from tables.records import CellCache, Record, parse_cells
from tables.sheets import HEAD_ROWS, Sheet
from tables.source import Source

_SIGNATURE = "1CClientBankExchange"
_PAYER, _RECIPIENT = "Плательщик", "Получатель"
_CONTROLS = {
    "НачальныйОстаток": Figure.OPENING,
    "КонечныйОстаток": Figure.CLOSING,
    "ВсегоПоступило": Figure.RECEIVED,
    "ВсегоСписано": Figure.SPENT,
}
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


def _pairs(source: Source) -> Iterator[tuple[int, str, str]]:
    for line, written in enumerate(_lines(source.sheets[0]), start=1):
        key, _, value = written.partition("=")
        yield line, key.strip(), value.strip()


def _documents(source: Source) -> Iterator[tuple[int, Block]]:
    """Each with its first line."""
    start, is_ended = 0, False
    block: Block = {}
    for line, key, value in _pairs(source):
        if key == "СекцияДокумент":
            if start:
                break
            start, block, is_ended = line, {}, False
        elif key == "КонецДокумента":
            if not start:
                source.refuse("документ не має початку: немає рядка «СекцияДокумент»", line=line)
            yield start, block
            start = 0
        elif start:
            block[key] = value
        elif key == "КонецФайла":
            is_ended = True
    if start:
        source.refuse("документ обірвано: немає рядка «КонецДокумента»", line=start)
    if not is_ended:
        source.complain("файл обірвано: немає останнього рядка «КонецФайла»")


def _controls(source: Source) -> dict[str, list[Control]]:
    """The accounts that the file is for, each with its totals and balances."""
    controls: dict[str, list[Control]] = {}
    account = ""
    for line, key, value in _pairs(source):
        if key == "РасчСчет":
            controls.setdefault(account := other_account(value), [])
        elif key in _CONTROLS and value:
            if (amount := parse_figure(value)) is None:
                source.refuse(f"{quoted(value)} не є числом", line=line, column=key)
            controls.setdefault(account, []).append(Control(line, _CONTROLS[key], amount))
    return controls


def _first(block: Block, *keys: str) -> str:
    return next((key for key in keys if block.get(key)), keys[-1])


def _account_key(block: Block, side: str) -> str:
    return _first(block, f"{side}РасчСчет", f"{side}Счет")


def _code_key(block: Block, side: str) -> str:
    names = ("ОКПО", "ЕДРПОУ", "ЄДРПОУ", "ЕГРПОУ", "Код", "ДРФО", "ИНН")
    return _first(block, *(side + name for name in names))


def _read(source: Source) -> Iterator[Record]:
    ours = our_accounts()
    documents, controls = list(_documents(source)), _controls(source)
    ours.update(filter(None, controls))
    records = []
    for line, block in documents:
        is_incoming = other_account(block.get(_account_key(block, _RECIPIENT), "")) in ours
        if record := _parse(source, line, block, is_incoming=is_incoming):
            _, day, amount, *rest = record
            records.append((line, day, amount if is_incoming else -amount, *rest))
    if len(records) == len(documents):
        movements = _movements(records, [block for _, block in documents], ours)
        for account, figures in controls.items():
            check_controls(source, figures, movements[account])
    return iter(records)


def _movements(
    records: Sequence[Record], blocks: Sequence[Block], ours: set[str]
) -> dict[str, list[Movement]]:
    """By account, and all of them under none.

    A transfer between two of our accounts moves both, unless each side has its own document.
    """
    movements: dict[str, list[Movement]] = defaultdict(list)
    copies = Counter(record[2:] for record in records)
    for record, block in zip(records, blocks, strict=True):
        line, day, amount, _, _, account, *_, other = record
        sides = [(account, amount)]
        if other in ours:
            is_spent, is_received = bool(block.get("ДатаСписано")), bool(block.get("ДатаПоступило"))
            sides.append((other, -amount))
            if copies[record[2:]] > 1 and is_spent != is_received:
                del sides[0 if is_spent else 1]
        for iban, signed in sides:
            movements[iban].append(Movement(line, day, signed))
        movements[""].append(Movement(line, day, amount))
    return movements


def _parse(source: Source, line: int, block: Block, *, is_incoming: bool) -> Record | None:
    we, they = (_RECIPIENT, _PAYER) if is_incoming else (_PAYER, _RECIPIENT)
    parts = (block.get(f"НазначениеПлатежа{number}", "") for number in range(1, 7))
    block["НазначениеПлатежа"] = block.get("НазначениеПлатежа") or " ".join(parts)
    moved = "ДатаПоступило" if is_incoming else "ДатаСписано"
    columns = (
        Column(_first(block, moved, "Дата"), parse=dates.day),
        Column("Сумма", parse=Number(2, most=10**10)),
        optional(_code_key(block, they), (), party_code),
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
