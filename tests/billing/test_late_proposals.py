"""6 600.00 is due on 12 March, and bears 0.1% a day: 6.60."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.sanctions.late_charges import accrued_so_far, approve_late_charges, forgo_late_charges
from contracts.models import BillingSettings
from tests.support.changes import on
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
