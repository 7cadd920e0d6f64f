from datetime import datetime

import time_machine

from market.hours import KYIV


def kyiv_time(moment):
    """A context in which the clock starts from this Kyiv time."""
    return time_machine.travel(datetime.fromisoformat(moment).replace(tzinfo=KYIV).timestamp())


def billed_contract(world):
    """At 6.60 + VAT a kWh, as of 17 March 2025, with forecasts due by the 5th.

    February's advance of 7 920.00 is paid, and its final invoice for 200 kWh more, 1 584.00,
    is overdue. April's advance of 15 840.00 is due on 24 March.
    """
    contract = world.contract("fixed-price", group="b")
    world.forecast(contract.site, "2025-03", total_kwh=0, received="2025-02-03")
    world.forecast(contract.site, "2025-04", total_kwh=2000, received="2025-03-03")
    world.meter(contract.site, "2025-02", total_kwh=1200)
    world.pay(contract, "7920.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20", "2025-03-05", "2025-03-15")
    return contract
