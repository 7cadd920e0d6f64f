"""Columns that several kinds share."""

from dataclasses import replace

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from contracts.forecasting import MAX_HOUR_WH
from core.exact import WH_PER_KWH
from market.importers.hourly import DATE, HOUR
from tables import dates, identifiers
from tables.cells import Cell, Limited
from tables.columns import KWH, Column
from tables.numbers import Number
from tables.problems import BadValue, quoted


def _email(cell: Cell) -> str:
    address = Limited(254)(cell)
    try:
        validate_email(address)
    except ValidationError:
        raise BadValue(f"{quoted(cell)} не є адресою електронної пошти") from None
    return address


HOUR_WH = Number(3, most=MAX_HOUR_WH // WH_PER_KWH, scaled=True)
MONTH_WH = replace(HOUR_WH, most=HOUR_WH.most * 745)

CONTRACT = Column(
    "contract", ["Договір", "Номер договору", "№ договору"], Limited(40, is_code=True)
)
EIC = Column("eic", ["EIC-код", "Код EIC", "EIC-код точки обліку"], identifiers.eic)
TAX_CODE = Column(
    "edrpou",
    ["ЄДРПОУ", "Код ЄДРПОУ", "РНОКПП", "ЄДРПОУ/РНОКПП", "ЄДРПОУ або РНОКПП"],
    identifiers.tax_code,
)
ADDRESS = Column("address", ["Адреса", "Адреса об’єкта"], Limited(255))
EMAIL = Column("email", ["Електронна пошта", "Ел. пошта", "Пошта"], _email)
VOLUME = Column("kwh", ["Обсяг", "кВт·год"], HOUR_WH, KWH)

# A row has either a month, and is its total, or a date and an hour.
MONTH_OR_HOUR = (
    Column("month", ["Місяць", "Період"], dates.month, optional=True),
    replace(DATE, optional=True),
    replace(HOUR, optional=True),
)
# Says whose a monthly total is, when a site changed hands inside the month.
WHOSE = replace(CONTRACT, optional=True)
