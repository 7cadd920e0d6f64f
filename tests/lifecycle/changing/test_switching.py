from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from lifecycle.changing.prices import agree_price
from lifecycle.changing.switching import cancel_switch, switch_offer
from lifecycle.changing.versions import publish_version
from tests.support.changes import dearer_draft, offer, on
from tests.support.world import day, documents, holds


def switch(contract, code, month, today, **more):
    return switch_offer(contract, offer=offer(code), month=day(month), **on(today), **more)


def totals(contract, kind, month):
    return [row.split()[-1] for row in documents(contract, kind, month=month)]


@pytest.mark.parametrize(
    ("code", "month", "cause"),
    [
        ("cost-plus", "2025-03", "не раніше ніж з 01.04.2025"),
        ("split-prepayment", "2025-05", "Такої пропозиції немає"),
        ("active-consumer", "2025-05", "погодинний облік"),
        ("fixed-price", "2025-05", "вже обрано"),
    ],
)
def test_what_an_owner_cannot_switch_to(world, code, month, cause):
    contract = world.contract("fixed-price", start="2025-01-01", group="b")
    world.run("2025-02-15")

    with pytest.raises(ValidationError, match=cause):
        switch(contract, code, month, "2025-02-16")
    assert contract.subscriptions.count() == 1


def test_a_switch_is_free_and_can_be_cancelled_until_its_advance(world):
    contract = world.contract("fixed-price")
    world.prices("2025-01")
    cancel_switch(switch(contract, "cost-plus", "2025-03", "2025-02-03"), **on("2025-02-04"))
    change = switch(contract, "hourly-market", "2025-03", "2025-02-05")
    world.run("2025-02-15")

    assert totals(contract, "advance", "2025-03") == ["6840.00"]  # 1000 × (5 + 0.2 + 0.5) + VAT
    assert not contract.fines.exists()
    with pytest.raises(ValidationError, match="рахунок на передоплату"):
        cancel_switch(change, **on("2025-02-16"))


def test_an_offer_may_fine_a_switch_until_it_is_cancelled(world):
    rule = 'basis = "unpaid_declared"'
    draft = dearer_draft("2025-01", (rule, f"{rule}\non_offer_change = true"))
    publish_version(draft, **on("2025-01-20"))
    contract = world.contract("fixed-price")

    change = switch(contract, "cost-plus", "2025-03", "2025-02-03")
    assert contract.fines.get(status="proposed").amount == Decimal("6600.00")
    cancel_switch(change, **on("2025-02-04"))
    assert not contract.fines.filter(status="proposed").exists()


@pytest.mark.parametrize(
    ("old", "new", "advances", "act"),
    [
        # 744 kWh: at 6.60; and at 5.00 + 0.50 + 0.10, bought exactly as forecast.
        ("split-prepayment", "fixed-price", ["2678.40", "1785.60"], "5892.48"),
        ("fixed-price", "split-prepayment", ["5892.48"], "4999.68"),
    ],
)
def test_an_advance_that_has_begun_runs_its_course_after_staff_switch(
    world, old, new, advances, act
):
    contract = world.contract(old, start="2025-01-01", expected_kwh=744)
    world.prices("2025-03", "2025-04", "2025-05")
    world.forecast(contract.site, "2025-05", 1, received="2025-04-01")
    world.run("2025-04-24")
    switch(contract, new, "2025-05", "2025-04-25", by_staff=True)
    world.run("2025-04-25", "2025-05-01", "2025-05-04")

    assert totals(contract, "advance", "2025-05") == advances
    assert totals(contract, "decrease", "2025-05") == []
    for month in ("2025-01", "2025-02", "2025-03", "2025-04", "2025-05"):
        world.prices(month)
        world.meter(contract.site, month, 1)
    world.run("2025-06-05")
    assert totals(contract, "act", "2025-05") == [act], holds(contract)


def test_an_individual_price_holds_from_its_month(world):
    contract = world.contract("fixed-price")
    agreed = {"value": Decimal("6.10"), "month": day("2025-03"), **on("2025-02-03")}
    with pytest.raises(ValidationError, match="не дозволяє"):
        agree_price(contract, name="margin", **agreed)
    agree_price(contract, name="price", **agreed)
    world.run("2025-02-15")

    assert [row.split()[-1] for row in documents(contract, "advance")] == ["7920.00", "7320.00"]
    assert "6,10 грн" in contract.notices.get(event="contract_change").body
