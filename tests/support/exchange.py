from django.utils import timezone

from offers.models import Offer
from tests.support.world import day

FROM_RECEIPT = """
code = "test-receipt"
title = "Від отримання"
[act]
deemed_signed = { days = 5, from_receipt = true }
[act.price]
energy = { label = "Електрична енергія", formula = "5" }
[settlement]
due = { working_days = 5, from_receipt = true }
"""


def delivered_by(world, way, *, offer="test-receipt", address="14000, м. Чернігів, а/с 1", **more):
    """February's 1 000 kWh come to 6 000.00. Closed on 5 March, that is due on the 12th."""
    own, is_new = Offer.objects.get_or_create(code="test-receipt", title="Від отримання")
    if is_new:
        own.versions.create(
            number=1, valid_from=day("2020-01"), source=FROM_RECEIPT, published_at=timezone.now()
        )
    contract = world.contract(offer, **{"group": "b", "end": "2025-02-28"} | more)
    contract.delivery, contract.postal_address = way, address
    contract.save()
    world.meter(contract.site, "2025-02", total_kwh=1000)
    return contract


def dispatch_of(contract, kind):
    return contract.dispatches.exclude(status="cancelled").get(document__kind=kind)


def states(contract):
    """Rows of "way status sent received returned", in the order of issue."""
    fields = ("way", "status", "sent_date", "received_date", "returned_date")
    rows = contract.dispatches.order_by("pk").values_list(*fields)
    return [" ".join(str(value or "-").removeprefix("2025-") for value in row) for row in rows]
