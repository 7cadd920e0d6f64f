"""What every app's admin is made of."""

from core.admin_tools.bases import Admin, ReadOnlyAdmin, ReadOnlyInline, SeriesAdmin, SingletonAdmin
from core.admin_tools.displays import hourly_table, table
from core.admin_tools.fields import (
    DayField,
    FilesField,
    FilesInput,
    KwhField,
    MonthField,
    ParsedField,
)
from core.admin_tools.operations import Operation, ReasonForm

__all__ = [
    "Admin",
    "DayField",
    "FilesField",
    "FilesInput",
    "KwhField",
    "MonthField",
    "Operation",
    "ParsedField",
    "ReadOnlyAdmin",
    "ReadOnlyInline",
    "ReasonForm",
    "SeriesAdmin",
    "SingletonAdmin",
    "hourly_table",
    "table",
]
