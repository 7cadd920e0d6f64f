from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.documents.pdf.sheet import Sheet
from billing.documents.pricing_inputs import recorded_inputs
from billing.run.releases import close_on_estimates
from offers.pricing.month import price_month
from tests.support.changes import clerk
from tests.support.tenders import public_buyer
from tests.support.world import day, documents, holds, lines


def decide(contract, month, today):
    return close_on_estimates(
        [contract], month=day(month), reason="Кінець року", by=clerk(), today=day(today)
    )


def until_the_20th(value):
    return lambda date, hour: (
        (value(hour) if callable(value) else value) if date.day <= 20 else None
    )


def test_one_missing_meter_does_not_hold_a_chain(world):
    contract = public_buyer(world)
    silent = world.site(contract, group="b", expected_kwh=300)
    world.meter(contract.site, "2025-02", total_kwh=1000)
    world.run("2025-03-05")
    assert len(holds(contract)) == 1

    decide(contract, "2025-02", "2025-03-06")
    world.run("2025-03-06")
    world.meter(silent, "2025-02", total_kwh=250)
    world.run("2025-03-20")

    act, adjustment = contract.documents.filter(kind__in=["act", "adjustment"]).order_by("pk")
    assert lines(act) == ["1300.000 × 5.50000 = 7150.00"]
    assert f"обсяг {silent.eic} — за прогнозом" in Sheet(act).expected
    assert (adjustment.net, Sheet(adjustment).expected) == (Decimal("-275.00"), "")


def test_december_closes_before_it_ends_and_is_adjusted_once(world):
    world.prices("2025-10")
    contract = world.contract("hourly-market", start="2025-12-01", end="2025-12-31")
    world.forecast(contract.site, "2025-12", total_kwh=1488, received="2025-11-01")  # 2 an hour
    world.run("2025-11-15")
    world.prices("2025-12", dam=until_the_20th(lambda h: 4000 if h <= 12 else 6000), negative=None)
    world.meter(contract.site, "2025-12", until_the_20th(1))

    decide(contract, "2025-12", "2025-12-22")
    world.run("2025-12-22")
    act = contract.documents.get(kind="act")
    # 480 metered hours and 264 expected ones, half of each at 4.00 and half at 6.00.
    assert lines(act) == ["1008.000 × 5.70000 = 5745.60"]
    assert (act.dated, act.issued_date) == (day("2025-12-31"), day("2025-12-22"))
    assert "ринкові ціни" in Sheet(act).expected
    assert not contract.fines.exists()

    world.prices("2025-12")
    world.meter(contract.site, "2025-12", 1)
    world.run("2025-12-23", "2026-01-01")
    assert [row.split()[0] for row in documents(contract, "advance", "adjustment")] == ["advance"]
    world.run("2026-01-05")

    adjustment = contract.documents.get(kind="adjustment")
    assert (adjustment.volume_wh, adjustment.net) == (-264_000, Decimal("-1504.80"))
    assert contract.fines.get().amount == Decimal("744.00")  # 744 kWh short, at 5.00 − 4.00
    assert price_month(recorded_inputs(act)).act.net == act.net


def test_an_advance_bears_no_penalty_once_an_early_act_has_closed_it(world):
    world.rate("nbu", "18.25", "2025-01-01")  # 0.1% a day
    contract = world.contract("fixed-price", group="b", end="2025-02-28")
    world.run("2025-01-15", "2025-02-01")  # 7 920.00, due on 24 January
    decide(contract, "2025-02", "2025-02-11")

    world.run("2025-02-11", "2025-03-01")

    # The advance for 1 to 10 February, and the final invoice, due on the 18th, for ten days more.
    assert documents(contract, "penalty")[-1].endswith(" 158.40")


def test_a_finished_month_never_expects_prices(world):
    world.prices("2025-02", dam=until_the_20th(5000))
    contract = world.contract("hourly-market", end="2025-02-28")
    decide(contract, "2025-02", "2025-03-06")
    world.run("2025-03-06")
    assert "цін РДН" in holds(contract)[0]


@pytest.mark.parametrize("month", ["2025-01", "2025-04"])
def test_there_must_be_a_month_to_close(world, month):
    with pytest.raises(ValidationError):
        decide(public_buyer(world), month, "2025-03-06")
