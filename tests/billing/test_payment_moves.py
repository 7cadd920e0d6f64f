from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.models import Entry, Payment
from billing.payments.matching import match_payments
from billing.payments.moves import Grounds, Place, assign, move, reverse, set_aside, split
from billing.reports.statements import build_statement, list_payments
from billing.reports.verification import findings
from contracts.models import User
from tests.support.world import balances, day, documents


@pytest.fixture
def grounds(db):
    user = User.objects.create_user("clerk@supplier.example")
    return Grounds(by=user, reason="Лист платника", today=day("2025-03-06"))


@pytest.fixture
def paid(world):
    """February's act for 672 kWh at 6.60 with VAT, 5 322.24, is paid exactly."""
    first, second = world.contract("fixed-price"), world.contract("fixed-price", start="2025-06-01")
    world.prices("2025-02")
    world.meter(first.site, "2025-02", 1)
    payment = world.pay(first, "5322.24", "2025-01-20")
    world.run("2025-01-15", "2025-01-20", "2025-03-05")
    yield payment, Place(first, "energy"), Place(second, "energy")
    assert list(findings()) == []


def test_moving_a_part_away_invoices_what_it_covered(paid, grounds):
    payment, first, second = paid
    move(payment, source=first, to=second, amount=Decimal(1200), grounds=grounds)

    assert [balances(p.contract)[0] for p in (first, second)] == ["-1200.00", "1200.00"]
    assert documents(first.contract, "final") == ["final 2025-02 2025-03-06 2025-03-13 1200.00"]
    assert [(f.date, str(f.amount)) for f in list_payments(first.contract)] == [
        (day("2025-01-20"), "4122.24")
    ]
    january = {"first_day": day("2025-01-01"), "last_day": day("2025-01-31")}
    rows = build_statement(first.contract, purse="energy", **january).rows
    assert [(row.title, str(row.balance)) for row in rows] == [
        ("Оплата", "5322.24"),
        ("Сторно оплати", "0.00"),
        ("Оплата", "4122.24"),
    ]
    assert (payment.decisions.get().by, payment.status) == (grounds.by, "matched")

    move(payment, source=second, to=first, grounds=grounds)
    assert [balances(p.contract)[0] for p in (first, second)] == ["0.00", "0.00"]
    assert not first.contract.demands.get(kind="final").outstanding


def test_a_split_reaches_both_balances(paid, grounds):
    payment, first, second = paid
    shares = {first: Decimal(5000), first._replace(purse="sanctions"): Decimal(300)}
    with pytest.raises(ValidationError, match="Частини дають"):
        split(payment, shares=shares, grounds=grounds)
    split(payment, shares=shares | {second: Decimal("22.24")}, grounds=grounds)

    assert balances(first.contract) == ("-322.24", "300.00")
    assert balances(second.contract) == ("22.24", "0.00")


def test_reversed_money_waits_for_staff_and_is_never_used_twice(world, paid, grounds):
    payment, first, second = paid
    reverse(payment, source=first, grounds=grounds)
    world.run("2025-03-07")
    assert (balances(first.contract)[0], Payment.objects.get().status) == ("-5322.24", "held")

    assign(payment, to=second, amount=Decimal(5000), grounds=grounds)
    for amount in ("322.25", "0", "-1", "0.001"):
        with pytest.raises(ValidationError, match="Сума має бути"):
            assign(payment, to=first, amount=Decimal(amount), grounds=grounds)
    with pytest.raises(ValidationError, match="уже немає"):
        reverse(payment, source=first, grounds=grounds)
    set_aside(payment, grounds=grounds)
    assert (balances(second.contract)[0], payment.status) == ("5000.00", "foreign")


def test_payments_that_the_run_has_not_booked_can_be_moved(world, paid, grounds):
    _, first, second = paid
    matched = world.pay(first.contract, "10", "2025-03-06")
    world.pay(first.contract, "1", "2025-03-06")
    match_payments(grounds.today)
    move(matched, source=first, to=second, grounds=grounds)
    assign(world.pay(first.contract, "100", "2025-03-06"), to=second, grounds=grounds)
    world.run("2025-03-07")

    assert [balances(p.contract)[0] for p in (first, second)] == ["1.00", "110.00"]


def test_a_likely_repeat_reaches_the_ledger_only_if_staff_accept_it(world, grounds):
    contract = world.contract("fixed-price")
    repeat, real = (world.pay(contract, amount, "2025-01-10") for amount in ("100", "30"))
    Payment.objects.update(status="held")
    world.run("2025-01-10")

    set_aside(repeat, grounds=grounds)
    assign(real, to=Place(contract, "energy"), grounds=grounds)

    assert [entry.amount for entry in Entry.objects.filter(account="bank_energy")] == [30]
    assert balances(contract)[0] == "30.00"
