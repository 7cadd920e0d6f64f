"""The supplier's own details: one row."""

import re
from collections.abc import Iterator

from contracts.billing_start import check_billing_start, check_tax_start
from contracts.importers.columns import ADDRESS, EMAIL, TAX_CODE
from contracts.models import Supplier
from market.importers.kinds import Extras, Kind, Rows, agrees, complaints
from market.operations import Tally
from tables import dates, identifiers
from tables.batches import Record
from tables.cells import Cell, Limited, code
from tables.columns import Column
from tables.problems import BadValue
from tables.source import Source


def _printed_phone(cell: Cell) -> str:
    """Nothing is ever sent to it, so a short number or an extension stays as it was typed."""
    try:
        return identifiers.phone(cell)
    except BadValue:
        return Limited(40, is_code=True)(cell)


def _office(cell: Cell) -> str:
    """A spreadsheet drops the zero before a region's number."""
    if not re.fullmatch(r"[0-9]{3,4}", written := code(cell)):
        raise BadValue("потрібні чотири цифри: код області й району")
    return written.zfill(4)


def _personal_code(cell: Cell) -> str:
    if len(found := identifiers.tax_code(cell)) != 10:
        raise BadValue("потрібен РНОКПП (10 цифр), а не код ЄДРПОУ")
    return found


_DETAILS = (
    Column("name", ["Назва", "Найменування", "Постачальник"], Limited(255)),
    TAX_CODE,
    Column("vat_number", ["ІПН", "ІПН платника ПДВ"], code, optional=True, default=""),
    ADDRESS,
    EMAIL,
    Column("phone", ["Телефон"], _printed_phone),
    Column(
        "energy_iban", ["Рахунок зі спеціальним режимом", "Спецрахунок"], identifiers.iban, ["IBAN"]
    ),
    Column("sanctions_iban", ["Поточний рахунок"], identifiers.iban, ["IBAN"]),
    Column("signer_name", ["Підписант", "ПІБ підписанта"], Limited(255)),
    Column("signer_position", ["Посада підписанта", "Посада"], Limited(255)),
)
# What the law asks documents to carry, and when billing and tax start. Left empty, each is kept.
_EXTRAS = (
    Column("energy_bank", ["Банк спецрахунку"], Limited(255), optional=True, default=""),
    Column("sanctions_bank", ["Банк поточного рахунку"], Limited(255), optional=True, default=""),
    Column("energy_mix", ["Частки джерел енергії"], Limited(1000), optional=True, default=""),
    Column("environment_url", ["Вплив на довкілля"], Limited(200), optional=True, default=""),
    Column("complaints_contact", ["Звернення та скарги"], Limited(255), optional=True, default=""),
    Column("safety_contact", ["Електробезпека"], Limited(255), optional=True, default=""),
    Column("billing_start", ["Початок розрахунків"], dates.day, optional=True),
    Column("tax_start", ["Початок податкових накладних"], dates.day, optional=True),
    Column("tax_office", ["Код ДПІ", "Податкова інспекція"], _office, optional=True, default=""),
    Column("accountant_name", ["Бухгалтер"], Limited(255), optional=True, default=""),
    Column("accountant_code", ["РНОКПП бухгалтера"], _personal_code, optional=True, default=""),
)
_COLUMNS = (*_DETAILS, *_EXTRAS)
_NO_EXTRAS = {column.name: column.default for column in _EXTRAS}
_FIELDS = [column.name for column in _COLUMNS]


def _store(source: Source, records: Iterator[Record]) -> Tally:
    first = next(records, None)
    if first is None:
        return Tally()
    for other in records:
        agrees(source, _COLUMNS, first, other)
    details = dict(zip(_FIELDS, first[1:], strict=True))
    if written := details["vat_number"]:
        try:
            details["vat_number"] = identifiers.vat_number(written, edrpou=details["edrpou"])
        except BadValue as error:
            source.complain(str(error), line=first[0], column="vat_number")
    if details["energy_iban"] == details["sanctions_iban"]:
        cause = "рахунки мають бути різні: за ними розрізняють оплату енергії та санкцій"
        source.complain(cause, line=first[0], column="sanctions_iban")
    if Supplier.objects.filter(is_demo=True).exclude(edrpou=details["edrpou"]).exists():
        source.refuse("у цій теці демонстраційні дані; для справжніх задайте інший KABINET_HOME")
    for name, check in (("billing_start", check_billing_start), ("tax_start", check_tax_start)):
        if details[name]:
            with complaints(source, first[0], name):
                check(details[name])
    source.check()
    details = {name: value for name, value in details.items() if value or name not in _NO_EXTRAS}
    if Supplier.objects.filter(**details).exists():
        return Tally(unchanged=1)
    _, is_new = Supplier.objects.update_or_create(defaults=details)
    return Tally(new=1) if is_new else Tally(changed=1)


def _rows() -> Rows:
    return Supplier.objects.values_list(*_FIELDS)


SUPPLIER = Kind(
    "supplier",
    "Реквізити постачальника",
    _COLUMNS,
    _store,
    _rows,
    unit="Записів",
    extras=Extras(len(_EXTRAS), lambda: Supplier.objects.exclude(**_NO_EXTRAS).exists()),
)
