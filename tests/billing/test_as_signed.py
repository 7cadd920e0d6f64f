"""The date that an act bears, and the number that the contract's paper has."""

from decimal import Decimal

from billing.documents.payment_details import make_payment_details
from billing.documents.pdf.rendering import render
from billing.models import Payment
from contracts.models import BillingSettings
from tests.support.pdfs import pages_of
from tests.support.tenders import public_buyer
from tests.support.world import day


def dates(contract):
    return [f"{d.kind} {d.dated} {d.issued_date}" for d in contract.documents.order_by("pk")]


def test_acts_bear_the_last_supplied_day_with_its_vat_and_its_year(world):
    world.rate("vat", 22, since="2026-01-01")
    world.prices("2025-12")
    contract = world.contract("active-consumer", start="2025-12-01", end="2025-12-30")
    world.meter(
        contract.site, "2025-12", lambda _, h: 2 * (h > 1), export=lambda _, h: (h == 1 and 1) or 0
    )

    world.run("2026-01-05")

    assert dates(contract) == [
        "act 2025-12-30 2026-01-05",
        "purchase 2025-12-30 2026-01-05",
        "offset 2026-01-05 2026-01-05",
        "final 2026-01-05 2026-01-05",
    ]
    act = contract.documents.get(kind="act")
    assert (act.number, act.vat_percent) == ("АК-2025-000001", 20)
    assert act.transactions.get().date == day("2025-12-30")
    statement = act.facts.statement
    assert (statement["since"], Decimal(statement["charged"])) == ("2025-12-01", act.total)


def test_the_old_way_is_a_setting(world):
    BillingSettings.objects.create(act_date="issue")
    contract = public_buyer(world)
    world.meter(contract.site, "2025-02", total_kwh=100)
    world.run("2025-03-05")
    assert dates(contract)[0] == "act 2025-03-05 2025-03-05"


def test_documents_and_purposes_cite_the_paper_and_payments_find_it(world):
    first, twin = public_buyer(world), public_buyer(world)
    renewed = public_buyer(world, consumer=first.consumer)
    renewed.signed_date = day("2025-01-30")
    renewed.save()
    for contract in (first, twin, renewed):
        world.meter(contract.site, "2025-02", total_kwh=100)
    world.run("2025-03-05")
    invoice = first.documents.get(kind="final")

    purpose = make_payment_details(invoice, invoice.total).purpose
    assert "дог. № 7 від 23.01.2025, тендер UA-2025-01-02-000123-a" in purpose
    assert len(purpose) <= 140
    text = pages_of(render(invoice))[0]
    assert "№ 7 від 23.01.2025" in text
    assert f"особовий рахунок № {first.number}; закупівля UA-2025-01-02-000123-a" in text
    assert "за актом № АК-2025-000001 від 28.02.2025" in text

    expected = {
        world.pay(first, "1", "2025-03-06", purpose): first,
        world.pay(twin, "2", "2025-03-06", "2273;за ел.енергію;дог. № 7"): twin,
        world.pay(first, "3", "2025-03-06", "дог.№7 від 30.01.2025"): renewed,
        world.pay(first, "4", "2025-03-06", f"дог. № {renewed.number}"): renewed,
        world.pay(first, "5", "2025-03-06", "за ел.енергію, дог. № 7"): None,
        world.pay(first, "6", "2025-03-06", "акт № 1 від 28.02.2025"): first,
    }
    world.run("2025-03-06")
    for payment in Payment.objects.all():
        assert getattr(payment.funds.first(), "contract", None) == expected[payment], (
            payment.purpose
        )
