"""Asking staff what a statement's columns hold: their own rows, a first guess, and the fields."""

import re
from collections.abc import Sequence
from typing import Any

from django import forms

from billing.models import StatementMapping
from billing.payments.importers.banks import HEADINGS
from billing.payments.importers.controls import parse_figure
from billing.payments.importers.mapped import ROLES, readable_sheets
from billing.payments.importers.statement import our_accounts
from billing.payments.importers.stray_columns import (
    filled_cells,
    holds_codes,
    holds_directions,
    our_codes,
)
from contracts.models import Supplier
from tables.cells import as_text, fold
from tables.sheets import cell_at, filled_width
from tables.source import Source

_SHOWN_OPERATIONS = 6
_MOST_COLUMNS = 100
_CELL_CHARS = 80
_DATE = re.compile(r"(\d\d?[-./]\d\d?[-./]\d{2,4}|20\d\d[-./]?[01]\d[-./]?[0-3]\d)\b")
_IBAN = re.compile(r"UA\d{27}")


def describe_table(source: Source) -> dict[str, Any]:
    """The top of the first sheet, by row number, and answers that staff need only to check."""
    head = next((sheet.head for sheet in readable_sheets(source)), [])
    width = min(max(map(filled_width, head), default=0), _MOST_COLUMNS)
    rows = {
        number: [as_text(cell_at(row, at))[:_CELL_CHARS] for at in range(width)]
        for number, row in enumerate(head, start=1)
        if filled_width(row)
    }
    fullest = max((sum(map(bool, row)) for row in rows.values()), default=0)
    full = [number for number, row in rows.items() if sum(map(bool, row)) * 3 >= fullest * 2]
    dated = [number for number in full if any(map(_DATE.match, rows[number]))]
    first = next(iter(dated or full[1:] or full), 1)
    worded = [n for n in full if n < first and all(parse_figure(x) is None for x in rows[n])]
    headings = rows[worded[-1]] if worded else [""] * width
    operations = [rows[number] for number in dated or full]

    guess = {"heading_row": str(worded[-1]) if worded else "", "first_row": str(first)}
    guess["date_order"] = StatementMapping.DateOrder.USUAL
    for at, heading in enumerate(headings):
        cells = filled_cells(operations, at)
        if (role := _guess_role(heading, cells)) and role not in guess.values():
            guess[f"column_{at}"] = role
    # Whole numbers may be hryvnias or kopecks, and only staff know which.
    cells = [cell for row in operations for cell in row]
    if any(re.search(r"[.,]\d\d?$", x) and parse_figure(x) is not None for x in cells):
        guess["unit"] = "hryvnias"
    shown = [number for number in rows if number < first + _SHOWN_OPERATIONS]
    return {"rows": [[number, rows[number]] for number in shown], "guess": guess}


def _guess_role(heading: str, cells: Sequence[str]) -> str:
    if not cells:
        return HEADINGS.get(fold(heading), "")
    if all(map(_IBAN.fullmatch, cells)):
        return "account" if set(cells) <= our_accounts() else "other_account"
    if {cell.lstrip("0") for cell in cells} <= our_codes():
        return ""
    if all(map(_DATE.match, cells)):
        return "date"
    if holds_directions(cells):
        return "direction"
    return HEADINGS.get(fold(heading)) or ("payer_edrpou" if holds_codes(heading, cells) else "")


def column_fields(table: dict[str, Any]) -> dict[str, forms.Field]:
    """`table` is what `describe_table` gave."""
    numbers = [(str(number), f"рядок {number}") for number, _ in table["rows"]]
    supplier = Supplier.objects.first()
    accounts = supplier and [
        (supplier.energy_iban, f"зі спеціальним режимом, …{supplier.energy_iban[-6:]}"),
        (supplier.sanctions_iban, f"поточний, …{supplier.sanctions_iban[-6:]}"),
    ]
    marks = "Лише для стовпця «напрям». Кредит і дебет, C і D, + і − зрозумілі й так."
    fields = {
        "heading_row": forms.ChoiceField(label="Заголовки", choices=[("", "немає"), *numbers]),
        "first_row": forms.ChoiceField(label="Перша операція", choices=numbers),
        "date_order": forms.ChoiceField(
            label="Вигляд дати", choices=StatementMapping.DateOrder.choices
        ),
        "unit": forms.ChoiceField(
            label="Суми",
            choices=[("", "— оберіть —"), ("hryvnias", "у гривнях"), ("kopecks", "у копійках")],
        ),
        "money_in": forms.CharField(label="Позначка надходження", max_length=100, help_text=marks),
        "money_out": forms.CharField(label="Позначка списання", max_length=100),
        "account": forms.ChoiceField(
            label="Наш рахунок",
            choices=[("", "названо у файлі"), *(accounts or ())],
            help_text="Якщо файл його не називає. Діятиме й для наступних таких файлів.",
        ),
        "bank": forms.CharField(label="Назва банку", max_length=100),
    }
    for at in range(len(table["rows"][0][1]) if table["rows"] else 0):
        fields[f"column_{at}"] = forms.ChoiceField(
            label=f"Стовпець {at + 1}", choices=[("", "— пропустити —"), *ROLES.items()]
        )
    return fields
