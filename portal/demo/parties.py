"""The supplier, its consumers and their contracts."""

from collections.abc import Iterator
from datetime import date

from contracts.models import Consumer, Supplier
from core.hours import Period, add_months
from portal.demo import identifiers
from portal.demo.cast import (
    COMPANIES,
    DEALS,
    ENERGY_IBAN,
    OPERATOR,
    REGION,
    SANCTIONS_IBAN,
    SUPPLIER_CODE,
    Deal,
)
from portal.demo.files import feed
from portal.demo.volumes import metered


def _address(serial: int) -> str:
    return f"м. Чернігів, вул. Вигадана, {serial}"


def found_supplier(*, since: date) -> None:
    details = {
        "name": "ТОВ «Демо-Енергія»",
        "edrpou": SUPPLIER_CODE,
        "vat_number": identifiers.vat_number(SUPPLIER_CODE),
        "address": _address(100),
        "email": "office@supplier.example",
        "phone": "+380000000000",
        "energy_iban": ENERGY_IBAN,
        "sanctions_iban": SANCTIONS_IBAN,
        "signer_name": "Демонстраційний підписант",
        "signer_position": "Директор",
        "tax_start": since,
        "tax_office": "2526",
        "accountant_name": "Демонстраційний бухгалтер",
        "accountant_code": identifiers.tax_code(0, is_person=True),
    }
    feed("supplier", " ".join(details), [list(details.values())])
    Supplier.objects.update(
        is_demo=True,
        energy_bank="АТ «Демо-Банк»",
        sanctions_bank="АТ «Демо-Банк»",
        energy_mix="атомна — 55%, теплова — 22%, гідро — 12%, сонце й вітер — 11% (вигадані дані)",
        environment_url="https://supplier.example/environment",
        complaints_contact="complaints@supplier.example, 0 800 000 000",
        safety_contact="safety@operator.example, 0 800 000 001 (цілодобово)",
    )


def sign_contracts(start: date) -> None:
    headings = (
        "contract consumer edrpou tax_status email offer start distribution transmission"
        " eic address region group operator voltage_class power_kw expected_kwh"
        " site_name branch"
    )
    feed("contracts", headings, (row for deal in DEALS for row in _site_rows(deal, start)))
    for company in COMPANIES:
        Consumer.objects.filter(edrpou=company.code).update(
            address=_address(20 + company.serial),
            vat_number=identifiers.vat_number(company.code) if company.tax_status == "vat" else "",
            iban=identifiers.iban(26000000000100 + company.serial),
            signer_name="Демонстраційний підписант",
            signer_position="" if company.is_person else "Директор",
        )


def _site_rows(deal: Deal, start: date) -> Iterator[tuple[object, ...]]:
    company, month_before = deal.company, Period.of_month(add_months(start, -1))
    for place in deal.places:
        used_wh = sum(taken for day in month_before.days() for taken, _ in metered(place, day))
        yield (
            *(deal.number, company.name, company.code, company.tax_status),
            *(f"{company.mailbox}@consumer.example", deal.offer, start, deal.distribution),
            *("supplier", place.eic, _address(place.serial), REGION, place.group, OPERATOR, 2),
            *(2 * max(place.usual_kw, place.solar_kw), round(used_wh // 1000, -2)),
            *(place.name, place.branch),
        )
