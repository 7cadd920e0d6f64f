"""What people read of late charges and corrections. At 18.25% the penalty is 0.1% a day."""

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from billing.documents.analysis.change import change_since_last_month
from billing.documents.hourly_detail import build_workbook
from billing.documents.pdf.store import fetch_pdf
from billing.documents.reviews import accept_act
from billing.sanctions.late_charges import waive_late_charges
from tests.billing.test_hourly_detail import recomputed
from tests.portal.cabinet.routes import Visitor
from tests.support.cabinet import kyiv_time, late_and_corrected
from tests.support.pdfs import pages_of
from tests.support.spreadsheets import Spreadsheet
from tests.support.world import by_day, day


def shown(world, contract, route, *args):
    url = reverse(f"cabinet:{route}", args=[contract.pk, *args])
    answer = Visitor(world.user(contract)).request("GET", url)
    assert answer.status_code == 200
    return " ".join(strip_tags(answer.text.replace("&nbsp;", " ").replace("<", " <")).split())


def readings(world, document):
    """The PDF, the page, the why-page and the letter."""
    contract = document.contract
    pages = [shown(world, contract, route, document.pk) for route in ("document", "why")]
    letter = contract.notices.get(document_number=document.number).body
    texts = [" ".join(pages_of(fetch_pdf(document))), *pages, " ".join(letter.split())]
    return [text.replace("−", "-") for text in texts]


def test_late_charges_show_their_working_and_a_waiver_reads_as_a_credit(world):
    contract = late_and_corrected(world)
    penalty = contract.documents.filter(kind="penalty").latest("pk")

    pdf, page, why, letter = readings(world, penalty)

    for text in (pdf, page, why):
        assert "6 189,12 × 36,5 % × 19 ÷ 365" in text
        assert "6 189,12 × 3 % × 19 ÷ 365" in text
        assert "сторно" in text.lower()
        assert "6 189,12 × 1 %" in text
    assert penalty.parties["supplier"]["sanctions_iban"] in pdf
    assert "Пеня та нарахування за прострочення за 04.2025" in pdf
    assert "на рахунок для санкцій" in letter

    waiver = waive_late_charges(penalty, reason="<i>Уперше</i>", today=day("2025-05-02"))
    pdf, page, _, letter = readings(world, waiver)
    assert "Підстава: <i>Уперше</i>" in pdf
    assert all("на вашу користь" in text.lower() for text in (pdf, page, letter))
    assert "До сплати" not in pdf


def test_an_overdue_invoice_says_what_has_accrued_and_what_a_day_costs(world):
    world.rate("nbu", "18.25", "2025-01-01")
    contract = world.contract("fixed-price", group="b", end="2025-02-28")
    world.run("2025-01-15")

    with kyiv_time("2025-01-27 10:00"):
        invoice = shown(world, contract, "document", contract.documents.get().pk)
        pages = [shown(world, contract, route) for route in ("home", "late_charges")]
        url = reverse("api:late_charges", args=[contract.pk])
        accrual = Visitor(world.user(contract)).request("GET", url).json()

    assert all("23,76" in text and "7,92 грн" in text for text in (invoice, *pages))
    assert (accrual["total"], accrual["tomorrow"]) == ("23.76", "7.92")
    assert [charge["days"] for charge in accrual["charges"]] == [3]


@pytest.mark.parametrize(
    ("kwh", "summary", "outcome"),
    [
        (1100, "зросла на 792,00 грн: було 7 920,00 грн, стало 8 712,00 грн", "До сплати 792,00"),
        (950, "зменшилася на 396,00 грн: було 7 920,00 грн", "На вашу користь зараховано 396,00"),
    ],
)
def test_an_adjustment_says_what_was_what_is_and_why(world, kwh, summary, outcome):
    contract = world.contract("fixed-price", group="b")
    world.meter(contract.site, "2025-02", total_kwh=1000)
    world.meter(contract.site, "2025-03", total_kwh=1000)
    world.run("2025-04-05")
    world.meter(contract.site, "2025-02", total_kwh=kwh)
    world.run("2025-04-07")
    adjustment = contract.documents.get(kind="adjustment")

    texts = readings(world, adjustment)

    assert all(summary in text for text in texts)
    assert outcome in texts[0]
    assert "уточнено дані обліку; було 1 000, стало" in texts[1]
    assert adjustment.number in shown(world, contract, "document", adjustment.basis_id)
    march = contract.documents.get(kind="act", month="2025-03-01")
    assert change_since_last_month(march).difference == -adjustment.total
    assert accept_act(adjustment, user=world.user(contract), today=day("2025-04-08"))


@pytest.mark.parametrize(("taken", "given"), [(2, 9), (1, 0)])
def test_every_correction_of_net_billing_reads_and_recomputes(world, taken, given):
    world.prices("2025-02")
    contract = world.contract("active-consumer", end="2025-02-28", tax_status="individual")
    world.meter(contract.site, "2025-02", by_day(0, 1), export=by_day(3, 0))
    world.run("2025-03-05")
    world.meter(contract.site, "2025-02", by_day(0, taken), export=by_day(given, 0))
    world.run("2025-03-10")

    corrections = contract.documents.filter(issued_date="2025-03-10")
    assert {"purchase", "offset", "payout"} <= {document.kind for document in corrections}
    for document in corrections:
        assert all(" грн: було " in text for text in readings(world, document))
        if document.inputs:
            assert str(recomputed(document)) == document.details["after"]["total"]
            difference = Spreadsheet(build_workbook(document)).figure("Різниця")
            assert f"{difference:.2f}" == str(document.total)


def test_a_corrective_advance_names_both_prices(world):
    contract = world.contract("fixed-price", start="2025-01-01", end="2025-02-28", group="b")
    world.run("2025-01-15")
    world.rate("transmission", 600, "2025-02-01")
    world.run("2025-01-20")

    *texts, letter = readings(world, contract.documents.latest("pk"))

    assert all("попередньою ціною" in text and "новою ціною" in text for text in texts)
    assert "зміну ціни" in letter
