"""Contracts that have earned a fine or another charge."""

from decimal import Decimal

from billing.sanctions import charges
from billing.sanctions.fines import propose_leaving_fine
from contracts.models import User
from core.hours import last_day_of
from tests.support.world import day


def by_staff(today):
    user, _ = User.objects.get_or_create(email="clerk@supplier.example", is_staff=True)
    return {"user": user, "today": day(today)}


def deviating(world):
    """February's 672 kWh miss a forecast of 600 by 72, which at 6.00 is a fine of 432.00."""
    world.prices("2024-12", "2025-01", "2025-02")
    contract = world.contract("split-prepayment")
    world.forecast(contract.site, "2025-02", total_kwh=600, received="2025-01-10")
    world.meter(contract.site, "2025-02", 1)
    return contract


def idle(world):
    """672 kWh were bought at 5.00 and sold back at 4.00, which cost 672.00."""
    world.prices("2025-02")
    contract = world.contract("cost-plus", end="2025-02-28")
    world.forecast(contract.site, "2025-02", 1, received="2025-01-03")
    world.meter(contract.site, "2025-02", 0)
    return contract


def exporting(world):
    """Two hours of 80 kWh against a limit of 50."""
    world.prices("2025-02")
    contract = world.contract("active-consumer", tax_status="no_vat", end="2025-02-28")
    peak = {(day("2025-02-10"), 12): 80, (day("2025-02-10"), 13): 80, (day("2025-02-11"), 12): 50}
    world.meter(contract.site, "2025-02", 0, export=lambda *hour: peak.get(hour, 0))
    return contract


def share_cost(cost, *, total_kwh, today):
    return charges.enter_shared_cost(
        name="ua1",
        month=day("2025-02"),
        cost=Decimal(cost),
        total_wh=total_kwh * 1000,
        **by_staff(today),
    )


def add_fines_and_charges(world):
    """A row of each model."""
    contract, empty, staff = deviating(world), idle(world), by_staff("2025-04-05")
    exporting(world)
    charges.decide_idle_cost(empty, month=day("2025-02"), is_billed=True, reason="", **staff)
    charges.enter_charge(contract, kind="compensation", amount=Decimal(1), grounds="1", **staff)
    world.run("2025-04-05")
    share_cost("100", total_kwh=1000, today="2025-04-05")
    propose_leaving_fine(contract, last_day=day("2025-03-31"), today=staff["today"])


def debtor(world):
    """Of 6 189.12 due on 12 March it paid 1 189.12 on 10 April, and two penalties not at all."""
    world.rate("nbu", "18.25", "2025-01-01")
    for month in ("2025-03", "2025-04"):
        world.rate("cpi", 101, month, last_day_of(day(month)))
    world.prices("2025-02")
    contract = world.contract("active-consumer", end="2025-02-28")
    world.meter(contract.site, "2025-02", 1)
    world.pay(contract, "1189.12", "2025-04-10")
    world.run("2025-03-05", "2025-04-01", "2025-04-10", "2025-05-01")
    return contract
