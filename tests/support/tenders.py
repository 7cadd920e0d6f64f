"""A public buyer on a fixed price of 5.00, with transmission and distribution on top."""

from decimal import Decimal

from django.utils import timezone

from contracts.models.amendments import Clause
from lifecycle.amending.operations import record_amendment
from offers.models import Offer
from tests.support.changes import on
from tests.support.world import day

OFFER = """
code = "test-tender"
title = "Тендер"
[parameters]
price = { label = "ціна", value = 5.00, unit = "грн/кВт·год", negotiable = true }
[network]
distribution = ["supplier", "direct"]
[act.price]
energy = { label = "Електрична енергія", formula = "price" }
transmission = { label = "Передача", formula = "transmission" }
distribution = { label = "Розподіл", formula = "distribution" }
"""


def public_buyer(world, *, limit_sum=None, limit_kwh=None, distribution="direct", **more):
    offer, is_new = Offer.objects.get_or_create(code="test-tender", title="Тендер")
    if is_new:
        offer.versions.create(
            number=1, valid_from=day("2020-01"), source=OFFER, published_at=timezone.now()
        )
    contract = world.contract(offer.code, distribution=distribution, **{"group": "b"} | more)
    contract.printed_number, contract.signed_date = "7", day("2025-01-23")
    contract.category, contract.tender_id = "budget", "UA-2025-01-02-000123-a"
    contract.limit_sum = limit_sum and Decimal(limit_sum)
    contract.limit_wh = limit_kwh and limit_kwh * 1000
    contract.save()
    return contract


def amend(contract, since, *, number="1", signed=None, ground="other", eic="", reason="", **values):
    clauses = [Clause(day(since), eic, name, str(value)) for name, value in values.items()]
    return record_amendment(
        contract,
        number=number,
        signed_date=day(signed or since),
        ground=ground,
        clauses=clauses,
        reason=reason,
        **on(signed or since),
    )
