"""What every app's admin is made of."""

from market.admin_tools.bases import (
    Admin,
    ReadOnlyAdmin,
    ReadOnlyInline,
    SeriesAdmin,
    SingletonAdmin,
)
from market.admin_tools.displays import hourly_table, table
from market.admin_tools.fields import DayField, KwhField, MonthField, ParsedField
from market.admin_tools.operations import Operation, ReasonForm

__all__ = [
    "Admin",
    "DayField",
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
