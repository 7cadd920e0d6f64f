"""A day-by-hour matrix as a source of hours to import."""

from datetime import date

from core.formats import format_month
from core.hours import hours_in_day
from market.importers.channels import Channel, Slot
from market.importers.options import ImportOptions
from market.importers.titles import agreed, named_month
from tables.matrix import Matrix
from tables.numbers import Number
from tables.source import Source


def matrix_month(source: Source, matrix: Matrix, options: ImportOptions) -> date | None:
    stated = matrix.dated_month() or named_month(matrix.title)
    return agreed(source, stated, options.month, format_month)


def matrix_hours(source: Source, matrix: Matrix, month: date, number: Number) -> Channel:
    """A day may be left out, but one that is there must be whole."""
    slots, values = [], []
    for cell in matrix.read(source, month=month, number=number, hours_in_day=hours_in_day):
        if cell.value is None:
            source.complain(cell.problem, line=cell.line, column=f"година {cell.hour}")
        else:
            slots.append(Slot(cell.line, cell.day, cell.hour))
            values.append(cell.value)
    return Channel("", slots, values)
