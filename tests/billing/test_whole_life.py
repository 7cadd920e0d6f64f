from decimal import Decimal

import pytest

from billing.reports.verification import findings
from lifecycle.ending.operations import end_contract
from lifecycle.ending.settlement import late_last_invoices, left_to_settle
from tests.support.applicants import join
from tests.support.money_out import refund_and_schedule
from tests.support.world import balances, day, holds

# Ten days of 1 kWh an hour, with the market at 5.00 and transmission at 0.50.
PRICES = {
    "hourly-market": "5.70",
    "active-consumer": "7.675",
    "cost-plus": "5.75",
    "fixed-price": "6.60",
    "split-prepayment": "5.60",
}


@pytest.mark.parametrize("offer", PRICES)
def test_an_applicant_is_supplied_leaves_and_settles_to_the_kopeck(world, offer):
    sites, today = [{"expected_wh": 672_000}], day("2025-01-31")
    applied = "2025-01-09" if offer == "split-prepayment" else "2025-01-31"  # 21 days ahead
    contract = join(world, offer, on=applied, registered="2025-02-01", sites=sites)
    assert contract.start_date == day("2025-02-01")
    world.prices("2024-11", "2024-12", "2025-01", "2025-02")
    world.run(today)
    end_contract(contract, last_day=day("2025-02-10"), reason="objection", today=today, user=None)
    assert list(late_last_invoices(day("2025-03-25"))) == [contract]
    world.meter(contract.site, "2025-02", 1)
    world.run("2025-02-05", "2025-03-05")

    total = 240 * Decimal(PRICES[offer]) * Decimal("1.2")
    assert holds(contract) == []
    assert contract.documents.get(kind="final").total == total
    assert left_to_settle(contract, today=day("2025-03-05"))
    world.pay(contract, total, "2025-03-06")
    if offer == "cost-plus":  # 2% a year on the unpaid advance of 1 627.20, for 23 days
        world.pay(contract, "2.05", "2025-03-06", purse="sanctions")
    world.run("2025-03-06", "2025-04-05")

    assert balances(contract) == ("0.00", "0.00")
    assert left_to_settle(contract, today=day("2025-04-05")) == []
    assert list(findings()) == []


def test_a_term_is_announced_once_and_then_renewed(world):
    contract = world.contract("split-prepayment", start="2025-11-01")
    world.run("2025-11-09", "2025-11-10", "2025-11-11", "2026-01-01", "2026-01-02")

    told = contract.notices.filter(event__in=["term_ending", "contract_renewed"]).order_by("pk")
    assert [str(notice.created_date) for notice in told] == ["2025-11-10", "2026-01-01"]


def test_reminders_keep_to_a_repayment_schedule(world):
    contract = refund_and_schedule(world)
    world.run("2025-03-13", "2025-03-17", "2025-03-18", "2025-03-21")

    told = contract.notices.filter(event__in=["payment_due", "payment_overdue"]).order_by("pk")
    assert [str(notice.created_date) for notice in told] == ["2025-03-17", "2025-03-21"]
    assert all(" 920,00" in notice.subject and "7" not in notice.subject for notice in told)
