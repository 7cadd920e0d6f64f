"""6 600.00 is due on 12 March, and bears 0.1% a day: 6.60."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.dunning.write_offs import restore_debt, write_off_debts
from billing.payments.moves import Grounds, Place, reverse
from billing.sanctions.late_charges import accrued_so_far, approve_late_charges, forgo_late_charges
from contracts.models import BillingSettings
from tests.support.changes import clerk, on
from tests.support.tax import list_faults
from tests.support.tenders import public_buyer
from tests.support.world import balances, day, documents


@pytest.fixture
def debtor(world):
    world.rate("nbu", "18.25", "2025-01-01")
    BillingSettings.objects.create(late_charges="propose")
    contract = public_buyer(world, end="2025-02-28")
    world.meter(contract.site, "2025-02", total_kwh=1000)
    world.run("2025-03-05", "2025-04-01")
    return contract


def waiting(contract):
    return contract.late_charge_proposals.get(status__in=["proposed", "accrued"])


def test_months_add_up_until_staff_approve_and_are_not_billed_again(world, debtor):
    assert waiting(debtor).amount == Decimal("125.40")  # 19 days
    world.run("2025-05-01")
    assert (waiting(debtor).amount, balances(debtor)[1]) == (Decimal("323.40"), "0.00")

    approved = approve_late_charges(waiting(debtor), **on("2025-05-02"))
    with pytest.raises(ValidationError, match="вже розглянуто"):
        approve_late_charges(approved, **on("2025-05-02"))
    world.run("2025-06-01")

    assert documents(debtor, "penalty") == ["penalty 2025-04 2025-05-02 2025-05-09 323.40"]
    assert [charge.amount for charge in waiting(debtor).charges] == [Decimal("204.60")]


def test_a_payment_entered_since_changes_the_sum_instead_of_billing_it(world, debtor):
    world.pay(debtor, "6600", "2025-03-22")
    world.run("2025-04-02")

    replacement = approve_late_charges(waiting(debtor), **on("2025-04-02"))

    assert (replacement.amount, documents(debtor, "penalty")) == (66, [])


def test_a_reversal_goes_out_without_waiting(world, debtor):
    approve_late_charges(waiting(debtor), **on("2025-04-02"))
    world.pay(debtor, "6600", "2025-03-22")
    world.run("2025-05-01")
    assert balances(debtor)[1] == "-66.00"


def test_forgone_days_are_never_charged(world, debtor):
    forgo_late_charges(waiting(debtor), reason="Казначейство", **on("2025-04-02"))
    BillingSettings.objects.update(late_charges="charge")
    world.run("2025-05-01")
    assert balances(debtor)[1] == "-198.00"


def test_a_contract_may_only_accrue_and_a_changed_setting_bills_no_backlog(world, debtor):
    debtor.late_charges = "accrue"
    debtor.save()
    world.run("2025-05-01")
    shown = accrued_so_far(debtor, today=day("2025-05-01"))
    assert (waiting(debtor).status, shown.total, shown.is_automatic) == ("accrued", 330, False)

    debtor.late_charges = "charge"
    debtor.save()
    world.run("2025-06-01")

    assert (waiting(debtor).status, documents(debtor, "penalty")) == ("proposed", [])


def bounce(payment, contract, today):
    grounds = Grounds(by=clerk(), reason="Банк відкликав", today=day(today))
    reverse(payment, source=Place(contract, "energy"), grounds=grounds)


@pytest.mark.parametrize(
    ("paid_date", "billed", "forgone"),
    [("2025-03-12", "0.00", "323.40"), ("2025-03-22", "-66.00", "257.40")],
)
def test_earlier_days_that_a_reversed_payment_adds_are_forgone_too(
    world, paid_date, billed, forgone
):
    world.rate("nbu", "18.25", "2025-01-01")
    contract = public_buyer(world, end="2025-02-28")
    world.meter(contract.site, "2025-02", total_kwh=1000)
    payment = world.pay(contract, "6600", paid_date)
    world.run("2025-03-05", "2025-04-01")
    BillingSettings.objects.create(late_charges="propose")
    bounce(payment, contract, "2025-04-10")
    world.run("2025-05-01")
    assert waiting(contract).amount == Decimal(forgone)  # 49 days, less those billed

    forgo_late_charges(waiting(contract), reason="Помилка банку", **on("2025-05-02"))
    world.run("2025-06-01")

    assert (waiting(contract).amount, balances(contract)[1]) == (Decimal("204.60"), billed)


def test_what_was_billed_for_forgone_days_can_still_fall(world, debtor):
    payment = world.pay(debtor, "6600", "2025-03-22")
    world.run("2025-04-02")
    recounted = approve_late_charges(waiting(debtor), **on("2025-04-02"))
    approve_late_charges(recounted, **on("2025-04-02"))  # 10 days
    bounce(payment, debtor, "2025-04-10")
    world.run("2025-05-01")
    forgo_late_charges(waiting(debtor), reason="Помилка банку", **on("2025-05-02"))

    world.pay(debtor, "6600", "2025-03-15")
    world.run("2025-06-01")

    assert balances(debtor)[1] == "-19.80"  # 3 days


def test_a_write_off_withdraws_the_open_sum_until_the_debt_is_restored(world, debtor):
    ids, today = [debtor.documents.get(kind="final").pk], day("2025-04-02")

    (note,) = write_off_debts(debtor, document_ids=ids, reason="Ліквідовано", today=today)
    assert [each.status for each in debtor.late_charge_proposals.all()] == ["replaced"]

    restore_debt(note, reason="Є правонаступник", today=day("2025-04-03"))
    world.run("2025-05-01")
    assert (waiting(debtor).amount, documents(debtor, "penalty")) == (Decimal("323.40"), [])


def test_a_write_off_leaves_the_open_sum_of_other_debts(world):
    world.rate("nbu", "18.25", "2025-01-01")
    BillingSettings.objects.create(late_charges="propose")
    contract = public_buyer(world, end="2025-03-31")
    for month in ("2025-02", "2025-03"):
        world.meter(contract.site, month, total_kwh=1000)
    world.run("2025-03-05", "2025-04-07", "2025-05-01")
    older, newer = contract.demands.filter(kind="final").order_by("month")
    assert newer.due_date == day("2025-04-14")
    decision = {"reason": "Рішення комісії", "today": day("2025-05-02")}

    (note,) = write_off_debts(contract, document_ids=[older.document_id], **decision)
    assert waiting(contract).amount == Decimal("105.60")  # 16 days of April

    restore_debt(note, **decision)
    assert waiting(contract).amount == Decimal("429.00")  # and the older debt's 49
    assert list_faults() == []
