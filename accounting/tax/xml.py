"""A tax document as the tax service's XML: forms J1201016 and J1201216."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.core.exceptions import ValidationError
from lxml import etree

from accounting.models import AccountingSettings, TaxDocument
from accounting.models.tax import TaxLine
from accounting.tax.prices import SERVICES
from contracts.models import Supplier
from core.exact import round_to
from core.formats import format_month, format_number

ENCODING = "windows-1251"
NON_PAYER = {"HNAMEBUY": "Неплатник", "HKBUY": "100000000000"}
LARGEST_NUMBER = 9_999_999
# The tags of the VAT and of the base at each rate, in the forms' order.
_INVOICE_SUMS = {20: ("R03G7", "R01G7"), 7: ("R03G109", "R01G109"), 14: ("R03G14", "R01G14")}
_ADJUSTMENT_SUMS = {20: ("R02G9", "R01G9"), 7: ("R02G111", "R01G111"), 14: ("R03G14", "R01G14")}
_SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation"
_NOT_IN_XML = re.compile("[\x00-\x1f\ufffe\uffff]")

Fields = Mapping[str, object]  # in order; None is left out


def check_seller(supplier: Supplier) -> None:
    needed = ("vat_number", "tax_office", "accountant_name", "accountant_code")
    fields = [Supplier._meta.get_field(name) for name in needed if not getattr(supplier, name)]
    if fields:
        missing = ", ".join(str(getattr(field, "verbose_name")) for field in fields)  # noqa: B009
        raise ValidationError(f"У реквізитах постачальника не заповнено: {missing}.")


def write_xml(
    document: TaxDocument,
    *,
    buyer: Mapping[str, Any],
    supplier: Supplier,
    settings: AccountingSettings,
) -> tuple[str, bytes]:
    """The file's name and content."""
    invoice, office = document.corrects, supplier.tax_office
    if buyer["is_vat_payer"] and not buyer["vat_number"]:
        raise ValidationError(f"у споживача {buyer['name']} не вказано ІПН")
    head = {
        "TIN": supplier.edrpou,
        "C_DOC": "J12",
        "C_DOC_SUB": "012" if invoice else "010",
        "C_DOC_VER": 16,
        "C_DOC_TYPE": 0,
        "C_DOC_CNT": _shorten(document.number),
        "C_REG": int(office[:2]),
        "C_RAJ": int(office[2:]),
        "PERIOD_MONTH": document.date.month,
        "PERIOD_TYPE": 1,
        "PERIOD_YEAR": document.date.year,
        "C_STI_ORIG": int(office),
        "C_DOC_STAN": 1,
        "D_FILL": document.date,
    }
    is_payer = buyer["is_vat_payer"]
    registrar = "HERPN" if document.total < 0 and is_payer else "HERPN0"
    top = {
        registrar: invoice and 1,
        "HORIG1": None if is_payer else 1,
        "HTYPR": None if is_payer else "02",
        "HFILL": document.date,
        "HNUM": _shorten(document.number),
        "HPODFILL": invoice and invoice.date,
        "HPODNUM": invoice and _shorten(invoice.number),
        "HNAMESEL": supplier.name,
        "HNAMEBUY": buyer["name"] if is_payer else NON_PAYER["HNAMEBUY"],
        "HKSEL": supplier.vat_number,
        "HTINSEL": supplier.edrpou,
        "HKS": _kind_of_code(supplier.edrpou),
        "HKBUY": buyer["vat_number"] if is_payer else NON_PAYER["HKBUY"],
        "HTINBUY": buyer["code"] if is_payer else None,
        "HKB": _kind_of_code(buyer["code"]) if is_payer else None,
    }
    form = f"J12{head['C_DOC_SUB']}16"
    root = etree.Element("DECLAR", {_SCHEMA_LOCATION: f"{form}.xsd"})
    _append(etree.SubElement(root, "DECLARHEAD"), head)
    _append(body := etree.SubElement(root, "DECLARBODY"), top | dict(_add_up(document)))
    rows = [_describe_row(document, line, settings) for line in document.lines]
    for tag in rows[0]:  # The forms go column by column.
        for number, row in enumerate(rows, start=1):
            _append(body, {tag: row[tag]}, ROWNUM=str(number))
    _append(body, {"HBOS": supplier.accountant_name, "HKBOS": supplier.accountant_code})
    name = (
        f"{office}{supplier.edrpou:0>10}{form}100{_shorten(document.number):07}"
        f"1{document.date:%m%Y}{office}.xml"
    )
    declaration = f'<?xml version="1.0" encoding="{ENCODING}"?>\n'
    text = declaration + etree.tostring(root, encoding="unicode", pretty_print=True)
    return name, text.encode(ENCODING, "xmlcharrefreplace")


def _add_up(document: TaxDocument) -> Iterator[tuple[str, Decimal]]:
    tags = _ADJUSTMENT_SUMS if document.corrects_id else _INVOICE_SUMS
    by_rate: dict[Any, list[TaxLine]] = defaultdict(list)
    for line in document.lines:
        if line.vat_percent not in tags:
            raise ValidationError(f"у формі немає ставки ПДВ {format_number(line.vat_percent)} %")
        by_rate[line.vat_percent].append(line)
    if not document.corrects_id:
        yield "R04G11", document.total
    yield "R001G03" if document.corrects_id else "R03G11", document.vat
    used = [(pair, by_rate[percent]) for percent, pair in tags.items() if percent in by_rate]
    yield from (
        (vat, sum(e.total - e.net for e in own) + Decimal("0.00")) for (vat, _), own in used
    )
    yield from ((net, sum(e.net for e in own) + Decimal("0.00")) for (_, net), own in used)


def _describe_row(document: TaxDocument, line: TaxLine, settings: AccountingSettings) -> Fields:
    is_service, is_adjustment = line.use.partition(":")[0] in SERVICES, bool(document.corrects_id)
    is_metered = not is_service and line.price is not None
    month = format_month(date.fromisoformat(f"{line.month}-01"))
    # From the total, since some totals are no base plus its rounded VAT.
    vat = Fraction(line.total * line.vat_percent) / Fraction(100 + line.vat_percent)
    return {
        "RXXXXG001": line.row if is_adjustment else None,
        "RXXXXG21": document.reason or None,
        "RXXXXG22": 1 if is_adjustment else None,
        "RXXXXG3S": f"{line.title} за {month} р.",
        "RXXXXG4": None if is_service else settings.goods_code,
        "RXXXXG33": settings.service_code if is_service else None,
        "RXXXXG4S": "послуга" if is_service else "кВт·год" if is_metered else None,
        "RXXXXG105_2S": settings.unit_code if is_metered else None,
        "RXXXXG5": (1 if line.net > 0 else -1) if is_service else line.kwh,
        "RXXXXG6": abs(line.net) if is_service else line.price,
        "RXXXXG008": int(line.vat_percent),
        "RXXXXG010": line.net,
        "RXXXXG11_10": round_to(vat, 6),
    }


def _append(parent: Any, fields: Fields, **attributes: str) -> None:
    for tag, value in fields.items():
        if isinstance(value, date):
            value = f"{value:%d%m%Y}"
        if value is not None:
            text = f"{value + 0:f}" if isinstance(value, Decimal) else str(value)
            etree.SubElement(parent, tag, attributes).text = _NOT_IN_XML.sub(" ", text)


def _shorten(number: int) -> int:
    """The form has seven digits, and needs them to differ only within a day."""
    return (number - 1) % LARGEST_NUMBER + 1


def _kind_of_code(code: str) -> int:
    return 2 if len(code) == 10 else 1  # РНОКПП or ЄДРПОУ
