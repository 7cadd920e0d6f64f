from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.books.batch import open_book
from billing.books.postings import Posting
from billing.documents.pdf.store import fetch_pdf
from billing.models import Disbursement, Entry
from billing.payments.schedules import agree_schedule, end_schedule, progress_of
from billing.reports.verification import findings
from billing.transfers import refunds
from billing.transfers.disbursements import settle, settle_by_row, undo_settlement
from billing.transfers.obligations import open_transfers, overpayments
from billing.transfers.reclaims import reclaim
from billing.transfers.register import PAYMENT_REGISTER, WITHHELD
from lifecycle.ending.settlement import left_to_settle
from tests.support.charged import by_staff
from tests.support.money_out import (
    IBAN,
    ask,
    customer,
    in_credit,
    on,
    overpaid_export,
    owed,
    sent,
    states,
)
from tests.support.world import balances, day, documents


@pytest.fixture(autouse=True)
def books_stay_right(world):
    yield
    assert list(findings()) == []


def test_a_request_reserves_credit_once_and_lowers_the_balance_when_paid(world):
    contract = in_credit(world)
    refund = ask(contract, "600.00")
    assert (ask(contract, "600.00"), refund.due_date) == (refund, day("2025-01-10"))
    with pytest.raises(ValidationError, match="400,00"):
        ask(contract, "400.01")

    world.run("2025-01-15")
    assert (owed(contract), balances(contract)[0]) == (["advance 02 7520.00"], "1000.00")

    settle(refund, paid_date=day("2025-01-15"), **on("2025-01-15"))
    assert balances(contract)[0] == "400.00"
    with pytest.raises(ValidationError):
        refunds.cancel_refund(refund, **on("2025-01-16"))
    with pytest.raises(ValidationError):
        settle(refund, paid_date=day("2025-01-15"), **on("2025-01-16"))


def test_a_cancelled_refund_pays_the_open_invoices(world):
    contract = in_credit(world)
    refund = ask(contract, "600.00")
    world.run("2025-01-15")

    refunds.cancel_refund(refund, **on("2025-01-16"))
    refunds.cancel_refund(refund, **on("2025-01-16"))

    assert (owed(contract), states(contract)) == (["advance 02 6920.00"], ["600.00 cancelled"])
    assert all(fetch_pdf(each) for each in contract.documents.exclude(kind="advance"))


def test_staff_may_refund_where_the_offer_does_not(world):
    contract = in_credit(world, "split-prepayment")
    with pytest.raises(ValidationError, match="доки договір чинний"):
        ask(contract, "1.00")
    assert ask(contract, "1.00", by_staff=True).total == 1


def test_a_reversed_payment_cancels_a_waiting_refund_and_makes_a_paid_one_a_debt(world):
    contract = in_credit(world)
    settle(ask(contract, "600.00"), paid_date=day("2025-01-03"), **on("2025-01-03"))
    ask(contract, "300.00")
    fund = contract.funds.get()
    with open_book(contract, today=day("2025-01-06")) as book:
        contract.funds.update(reversed_date=book.day, unspent=0)
        amounts = {"energy": fund.amount, "unassigned": -fund.amount}
        book.post(
            Posting.of(
                "payment",
                amounts,
                date=book.day,
                contract_id=contract.pk,
                payment_id=fund.payment_id,
            )
        )
        book.replay()
    assert list(PAYMENT_REGISTER.rows()) == []

    world.run("2025-01-07")

    assert states(contract) == ["600.00 paid", "300.00 cancelled"]
    assert (owed(contract), balances(contract)[0]) == (["refund 02 600.00"], "-600.00")


@pytest.mark.parametrize(
    ("march_paid", "refunded"), [("7920.00", "3960.00"), ("7000.00", "3040.00")]
)
def test_the_standing_choice_refunds_the_surplus_after_overdue_debt(world, march_paid, refunded):
    contract = customer(world, group="b")
    refunds.choose_surplus(contract, refund=True, **on("2025-01-10"))
    world.pay(contract, "7920.00", "2025-01-20")
    world.pay(contract, march_paid, "2025-02-20")
    world.run("2025-01-15", "2025-02-15", "2025-03-15")
    world.meter(contract.site, "2025-02", total_kwh=500)

    world.run("2025-03-17")

    assert documents(contract, "refund") == [f"refund 2025-02 2025-03-17 2025-03-24 {refunded}"]
    assert owed(contract) == ["advance 04 7920.00"]


def test_a_statement_settles_only_what_is_certain_and_nothing_twice(world):
    contract = in_credit(world)
    first, second = ask(contract, "100.00"), ask(contract, "100.00", "2025-01-04")
    sent(contract, "100.00", "2025-01-06")
    world.run("2025-01-06")
    assert states(contract) == ["100.00 waiting"] * 2

    settle(first, paid_date=day("2025-01-06"), **on("2025-01-06"))
    named = sent(contract, "100.00", "2025-01-07", f"Повернення № {second.number}")
    world.run("2025-01-07", "2025-01-08")

    assert Disbursement.objects.get(outgoing=named).document == second
    assert Disbursement.objects.get(document=first).outgoing
    assert balances(contract)[0] == "800.00"


def test_a_payout_survives_the_new_year_net_of_its_correction(world):
    world.prices("2024-11")
    contract = customer(
        world, "active-consumer", start="2024-11-01", end="2024-11-30", tax_status="individual"
    )
    world.meter(contract.site, "2024-11", 0, export=2)
    world.run("2024-12-05")
    world.meter(contract.site, "2024-11", 0, export=1)
    world.run("2025-01-06")

    # 720 kWh at 4.75, less 18% and 5%.
    (transfer,) = open_transfers()
    assert transfer.is_overdue(day("2025-01-06"))
    assert [row[2:4] for row in PAYMENT_REGISTER.rows()] == [(IBAN, Decimal("2633.40"))]
    assert [list(map(str, row[3:])) for row in WITHHELD.rows()] == [
        ["3420.00", "615.60", "171.00", "2633.40"]
    ]
    sent(contract, "2633.40", "2025-01-07", transfer.purpose)
    world.run("2025-01-07")
    assert states(contract) == ["2633.40 paid"]


def test_an_overpaid_export_stays_outside_the_balances_until_staff_invoice_it(world):
    contract = overpaid_export(world)
    assert (overpayments(), balances(contract)) == ({contract.pk: 3192}, ("0.00", "0.00"))
    assert "надміру" in left_to_settle(contract, today=day("2025-03-11"))[0]

    reclaim(contract, **on("2025-03-11"))

    assert documents(contract, "reclaim") == ["reclaim 2025-03 2025-03-11 2025-03-18 3192.00"]
    assert (overpayments(), balances(contract)) == ({}, ("0.00", "-3192.00"))
    assert sum(entry.amount for entry in Entry.objects.filter(account="payable")) == 0
    with pytest.raises(ValidationError, match="нічого"):
        reclaim(contract, **on("2025-03-11"))
    world.meter(contract.site, "2025-02", 0, export=3)
    world.run("2025-03-12")
    assert states(contract) == ["6384.00 paid", "6384.00 waiting"]


def test_undoing_a_payout_lets_its_correction_lower_it(world):
    contract = overpaid_export(world)
    payout = contract.documents.filter(kind="payout").earliest("pk")

    undo_settlement(payout, reason="Банк повернув", **by_staff("2025-03-11"))

    assert (states(contract), overpayments()) == (["3192.00 waiting"], {})
    with pytest.raises(ValidationError, match="не позначено"):
        undo_settlement(payout, reason="Ще раз", **by_staff("2025-03-11"))


def test_a_row_that_staff_took_off_waits_until_they_link_it(world):
    contract = in_credit(world)
    first, second = ask(contract, "100.00"), ask(contract, "100.00", "2025-01-04")
    row = sent(contract, "100.00", "2025-01-06", f"Повернення № {first.number}")
    world.run("2025-01-06")

    undo_settlement(first, reason="Помилка в призначенні", **by_staff("2025-01-07"))
    world.run("2025-01-07")
    assert (states(contract), balances(contract)[0]) == (["100.00 waiting"] * 2, "1000.00")

    settle_by_row(second, row=row, **on("2025-01-07"))
    assert (Disbursement.objects.get().document, balances(contract)[0]) == (second, "900.00")
    for unfit in (row, sent(contract, "99", "2025-01-06"), sent(contract, "100", "2025-01-02")):
        with pytest.raises(ValidationError, match="не відповідає"):
            settle_by_row(first, row=unfit, **on("2025-01-07"))


def test_a_schedule_puts_current_invoices_before_later_instalments_until_it_ends(world):
    contract = customer(world, group="b")
    world.meter(contract.site, "2025-02", total_kwh=1000)
    world.forecast(contract.site, "2025-03", total_kwh=0, received="2025-02-03")
    world.forecast(contract.site, "2025-04", total_kwh=1000, received="2025-03-03")
    world.run("2025-03-05", "2025-03-15")
    debt = {"document_ids": [contract.documents.get(kind="final").pk], **on("2025-03-16")}
    plan = [(day("2025-03-20"), Decimal(920)), (day("2025-04-20"), Decimal(7000))]
    with pytest.raises(ValidationError, match="борг становить"):
        agree_schedule(contract, instalments=plan[:1], **debt)
    schedule = agree_schedule(contract, instalments=plan, **debt)

    world.pay(contract, "1920.00", "2025-03-19")
    world.run("2025-03-19")
    assert owed(contract) == ["final 02 7000.00", "advance 04 6920.00"]
    world.pay(contract, "1500.00", "2025-03-18", f"За графіком № {schedule.number}")
    world.run("2025-03-20")
    assert owed(contract) == ["final 02 6420.00", "advance 04 6000.00"]
    assert [each.paid for each in progress_of(schedule, today=day("2025-03-21")).instalments] == [
        920,
        580,
    ]

    ending = end_schedule(schedule, reason="На прохання споживача", **on("2025-03-21"))
    world.pay(contract, "1000.00", "2025-03-22")
    world.run("2025-03-22")
    assert owed(contract) == ["final 02 5420.00", "advance 04 6000.00"]
    assert fetch_pdf(schedule)
    assert fetch_pdf(ending)
