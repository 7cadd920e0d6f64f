from decimal import Decimal

import pytest
from django.template.loader import render_to_string
from pypdfium2 import PdfDocument

from billing.documents.payment_details import PaymentDetails
from billing.documents.pdf.rendering import to_pdf
from billing.documents.pdf.store import fetch_pdf
from billing.documents.qr import payment_code
from tests.support.cabinet import billed_contract
from tests.support.pdfs import pages_of
from tests.support.qr_codes import scan
from tests.support.world import IBANS


def picture(pdf):
    return PdfDocument(pdf)[0].render(scale=200 / 72).to_pil()


def code_for(recipient, purpose="Оплата", amount="1.00"):
    details = PaymentDetails(recipient, "12345678", IBANS["energy"], Decimal(amount), purpose)
    return payment_code(details)


def test_the_printed_invoice_scans_to_its_printed_details(world):
    world.supplier.name = "ТОВ\xa0«Обʼєднана\nенергія»"
    world.supplier.save()
    invoice = billed_contract(world).documents.get(kind="final")
    purpose = (
        f"За електроенергію за 02.2025, рах. № {invoice.number} від 05.03.2025,"
        f" дог. № {invoice.contract.number}, у т.ч. ПДВ 264,00 грн"
    )
    payee = ["ТОВ «Об’єднана енергія»", IBANS["energy"], "UAH1584", world.supplier.edrpou]

    pdf = fetch_pdf(invoice)

    header, footer = ["BCD", "003", "2", "UCT", ""], [""] * 5
    assert scan(picture(pdf)) == [*header, *payee, "SUPP/SUPP", "", purpose, *footer]
    (page,) = pages_of(pdf)
    assert all(printed in page for printed in (payee[0], payee[1], payee[3], purpose))


@pytest.mark.parametrize(
    ("length", "version", "circle"),
    [
        (1, 10, 17),
        (80, 11, 19),
        (105, 12, 19),
        (140, 13, 21),
        (160, 14, 23),
        (200, 15, 23),
        (230, 16, 25),
        (274, 17, 25),
    ],
)
def test_every_version_scans_with_the_sign_over_it(length, version, circle):
    code = code_for("Ї" * length)
    assert (code.symbol.version, code.diameter) == (version, circle)
    assert code.side_mm / (17 + 4 * version + 8) >= 0.5
    html = render_to_string("billing/pdf/parts/code.html", {"code": code})
    assert scan(picture(to_pdf(html)))[5] == "Ї" * length


def test_details_are_never_cut_or_misspelt_to_fit():
    assert code_for("Ї" * 275) is None  # the other fields take 82 of the 356 bytes
    assert code_for("ТОВ", amount="0.00") is None
    assert code_for("Müller").link.startswith("https://qr.bank.gov.ua/QkNECjAwMwox")  # UTF-8


def test_a_long_name_gets_a_larger_code(world):
    world.supplier.name = "Товариство з обмеженою відповідальністю «" + "Енергозбут " * 9 + "Схід»"
    world.supplier.save()
    pdf = fetch_pdf(billed_contract(world).documents.get(kind="final"))

    (image,) = (each for each in PdfDocument(pdf)[0].get_objects() if each.type == 3)
    left, _, right, _ = image.get_bounds()
    modules = image.get_px_size()[0] / 8
    assert modules > 80
    assert (right - left) / 72 * 25.4 / modules >= 0.5
    assert scan(picture(pdf))[5] == world.supplier.name
