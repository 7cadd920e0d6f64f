from billing.dunning.warnings import approve_warning
from tests.support.changes import on


def debtor(world, offer="fixed-price"):
    """February's advance is unpaid, and on Monday 10 February a warning is proposed.

    At the fixed price the debt is 7 920.00: 1 000 kWh at 6.60, with VAT.
    """
    contract = world.contract(offer)
    world.prices("2024-12", "2025-01", "2025-02")
    world.run("2025-01-15", "2025-01-28", "2025-02-10")
    return contract


def warned(world, offer="fixed-price"):
    return approve_warning(debtor(world, offer).warnings.get(), **on("2025-02-10"))
