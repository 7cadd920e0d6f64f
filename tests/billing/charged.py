"""Contracts that have earned a fine or another charge."""


def deviating(world):
    """February's 672 kWh miss a forecast of 600 by 72, which at 6.00 is a fine of 432.00."""
    world.prices("2024-12", "2025-01", "2025-02")
    contract = world.contract("split-prepayment")
    world.forecast(contract.site, "2025-02", total_kwh=600, received="2025-01-10")
    world.meter(contract.site, "2025-02", 1)
    return contract


def add_fines_and_charges(world):
    deviating(world)
    world.run("2025-04-05")
