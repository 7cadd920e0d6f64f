"""Columns that a layout does not read, and that it would be dangerous to lose.

Without its direction, money spent becomes a payment. Without the payer's code, a payment may go
to a stranger, and without its purpose to the wrong invoice.
"""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NoReturn

from billing.payments.importers.controls import parse_figure
from billing.payments.importers.directions import KNOWN, WORDS, direction_key
from contracts.models import Supplier
from market.importers.options import ColumnsNeeded
from tables import identifiers
from tables.cells import as_text
from tables.columns import Header
from tables.problems import BadValue, Problem, quoted
from tables.sheets import Row, Sheet, cell_at
from tables.source import Source

_SAMPLE_ROWS = 5000
_PURPOSE_HEADING = re.compile(r"признач|назначен|purpose|descript|деталі|опис|зміст", re.IGNORECASE)
_CODE_HEADING = re.compile(
    r"[єе][дг]рпоу|окпо|рнокпп|дрфо|\b([іi]пн|инн|inn|tin|crf)\b|edrpou|okpo|tax"
    r"|(код|code).*(плат|контр|корр?есп|відправ|клієнт|payer)|(payer|[іи]д).*(код|code)",
    re.IGNORECASE,
)
_OTHER_NUMBERS = re.compile(
    r"мфо|mfo|банк|bank|дат|date|сум|amount|покрит|залиш|док|doc|догов|contract|№|рах|сч[её]т"
    r"|операц|референс|телефон",
    re.IGNORECASE,
)
_DIRECTION_HEADING = re.compile(
    r"напрям|направлен|direction|trantype|дебет|кредит|debit|credit|надходж|списан|\bзнак"
    r"|^(дт?|кт?|d|c|dr|cr|db)\W?(дт?|кт?|d|c|dr|cr|db)$"
    r"|^((тип|вид)( (операці|операци|платеж|рух).*)?|операці?[яи]+|(operation|transaction)?.?type"
    r"|operation)$",
    re.IGNORECASE,
)


def review_unread(source: Source, sheet: Sheet, header: Header, *, is_mapped: bool) -> int | None:
    """Gives the position of a column that plainly holds the direction, to be read as such.

    One that may hold it, or the payer's code, is a question for staff if the table has no other,
    and a warning otherwise.
    """
    below = islice(sheet.rows(), header.index + 1, header.index + 1 + _SAMPLE_ROWS)
    rows = [row for row in below if sum(map(bool, map(as_text, row))) > 1 and row != header.cells]
    read = {name: filled_cells(rows, at) for name, [at, *_] in header.positions.items()}
    ours = our_codes()
    has_codes = any(code.lstrip("0") not in ours for code in read.get("payer_edrpou", ()))
    has_signs = "amount" not in read or any((parse_figure(x) or 0) < 0 for x in read["amount"])
    has_direction = "direction" in read

    def report(at: int, cause: str, *, is_vital: bool) -> None:
        name = quoted(header.cells[at]) if as_text(header.cells[at]) else f"№ {at + 1}"
        if is_vital:
            _ask(source, f"стовпець {name}, схоже, містить {cause}, але його не розпізнано")
        source.warn(f"стовпець {name} пропущено, хоча він, схоже, містить {cause}")

    found, doubtful = None, []
    for at in header.unread():
        heading, cells = as_text(header.cells[at]), filled_cells(rows, at)
        is_named = bool(_DIRECTION_HEADING.search(heading))
        cells = cells if is_named else _without_blanks(cells)
        keys = [direction_key(cell) for cell in cells]
        has_words = _mostly([key in (KNOWN if is_named else WORDS) for key in keys])
        if has_words and "amount" in read and not has_direction:
            found, has_direction = at, True
        elif holds_directions(cells):
            doubtful.append((at, len(set(keys)) > 1 or KNOWN.get(keys[0], 1) < 0))
        elif "amount" in read and cells and (is_named or any(key in WORDS for key in keys)):
            doubtful.append((at, not is_mapped and len(set(keys)) > 1))
        elif holds_codes(heading, [cell for cell in cells if cell.lstrip("0") not in ours]):
            report(at, "код платника", is_vital=not (has_codes or is_mapped))
        elif part := _find_purpose(heading, cells, is_read="purpose" in read, is_mapped=is_mapped):
            report(at, part, is_vital=False)
    for at, matters in doubtful:
        report(at, "напрям платежу", is_vital=matters and not (has_signs or has_direction))
    return found


def _find_purpose(heading: str, cells: Sequence[str], *, is_read: bool, is_mapped: bool) -> str:
    """What part of the purpose a column seems to hold, if any."""
    if cells and not is_read and _PURPOSE_HEADING.search(heading):
        return "призначення платежу"
    if not (heading or is_mapped) and any(re.search(r"[^\W\d]", cell) for cell in cells):
        return "кінець призначення платежу, відрізаний знаком «;»"
    return ""


def our_codes() -> set[str]:
    """Without the leading zeros, which a spreadsheet drops."""
    return {code.lstrip("0") for code in Supplier.objects.values_list("edrpou", flat=True)}


def filled_cells(rows: Sequence[Row], position: int) -> list[str]:
    return [shown for row in rows if (shown := as_text(cell_at(row, position)))]


def holds_directions(cells: Sequence[str]) -> bool:
    return _mostly([direction_key(cell) in KNOWN for cell in _without_blanks(cells)])


def _without_blanks(cells: Sequence[str]) -> list[str]:
    """A dash is a blank, unless a plus beside it makes it a minus."""
    dashes = () if "+" in cells else ("-", "−", "–", "—")
    return [cell for cell in cells if cell not in dashes]


def holds_codes(heading: str, cells: Sequence[str]) -> bool:
    if _CODE_HEADING.search(heading):
        return any(re.search("[1-9]", cell) for cell in cells)
    numbers = [cell for cell in cells if cell.strip("0")]
    return not _OTHER_NUMBERS.search(heading) and _mostly([_is_code(cell) for cell in numbers])


def _is_code(cell: str) -> bool:
    try:
        return bool(identifiers.tax_code(cell)) and not re.search("[.,]", cell)
    except BadValue:
        return False


def _mostly(answers: Sequence[bool]) -> bool:
    return sum(answers) * 2 >= len(answers) > 0


def _ask(source: Source, cause: str) -> NoReturn:
    source.check()
    raise ColumnsNeeded([Problem(source.name, cause)])
