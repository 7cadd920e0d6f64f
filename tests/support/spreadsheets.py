"""A small calculator for workbooks. It knows nothing of billing, and ignores cached values."""

import re
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from functools import cache
from io import BytesIO
from operator import mul

from openpyxl import load_workbook

REFERENCE = re.compile(r"(?:(\w+)!)?(\$?[A-Z]+\$?\d+)(?::(\$?[A-Z]+\$?\d+))?")


def _round(value, places, mode=ROUND_HALF_UP):
    return float(Decimal(f"{value:.15g}").quantize(Decimal(10) ** -places, mode))


# In binary floats, as a spreadsheet program counts.
FUNCTIONS = {
    "SUM": sum,
    "AVERAGE": lambda values: sum(values) / len(values),
    "SUMPRODUCT": lambda left, right: sum(map(mul, left, right)),
    "MAX": max,
    "MIN": min,
    "ABS": abs,
    "TRUNC": int,
    "MOD": lambda value, base: value % base,
    "ROUND": _round,
    "ROUNDDOWN": lambda value, places: _round(value, places, ROUND_DOWN),
    "AND": lambda *conditions: all(conditions),
    "OR": lambda *conditions: any(conditions),
    "IF": lambda condition, yes, no: yes if condition else no,
    "NA": lambda: None,
    "IFERROR": lambda value, otherwise: otherwise if value is None else value,
}


class Spreadsheet:
    def __init__(self, content):
        self.book = load_workbook(BytesIO(content))
        self.cached = load_workbook(BytesIO(content), data_only=True)
        self.value = cache(self._value)

    def figure(self, label):
        summary = self.book.worksheets[0]
        row = next(cell.row for cell in summary["A"] if cell.value == label)
        return self.value(summary.title, f"B{row}")

    def formulas(self):
        cells = (cell for sheet in self.book for row in sheet.iter_rows() for cell in row)
        return [(cell.parent.title, cell.coordinate) for cell in cells if cell.data_type == "f"]

    def _value(self, sheet, address):
        cell = self.book[sheet][address]
        if cell.data_type != "f":
            return cell.value
        source = REFERENCE.sub(lambda m: f"at{(m[1] or sheet, m[2], m[3])}", cell.value[1:])
        source = re.sub(r"(?<![<>])=", "==", source).replace("$", "")
        return eval(source, {"__builtins__": {}, "at": self._at, **FUNCTIONS})

    def _at(self, sheet, first, last):
        if last is None:
            return self.value(sheet, first)
        rows = self.book[sheet][first:last]
        return [self.value(sheet, cell.coordinate) for row in rows for cell in row]
