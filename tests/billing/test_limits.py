import pytest
from django.core.exceptions import ValidationError

from billing.models import Hold
from billing.run.releases import release_bill
from lifecycle.amending.reports import list_tight_limits
from tests.support.changes import clerk
from tests.support.tenders import amend, public_buyer
from tests.support.world import day, documents, holds


def bill(world, contract, month, kwh):
    """At 6.60 a kWh with VAT."""
    world.meter(contract.site, f"2025-{month:02}", total_kwh=kwh)
    world.run(f"2025-{month + 1:02}-05")


def warnings(contract):
    return [notice.body for notice in contract.notices.filter(event="limit_is_near").order_by("pk")]


def test_an_act_that_just_fits_goes_out_and_the_next_waits_for_an_amendment(world):
    contract = public_buyer(world, limit_sum="13200")
    for month in (2, 3, 4):
        bill(world, contract, month, 1000)
    assert len(documents(contract, "act")) == 2
    assert "сума договору (13\xa0200,00\xa0грн) — на 6\xa0600,00\xa0грн" in holds(contract)[0]

    amend(contract, "2025-05-01", limit_sum="30000")  # too late for April
    world.run("2025-05-06")
    assert len(holds(contract)) == 1

    amend(contract, "2025-04-30", number="2", signed="2025-05-06", limit_sum="30000")
    world.run("2025-05-07")
    assert (len(documents(contract, "act")), holds(contract)) == (3, [])


def test_staff_release_an_act_with_a_reason(world):
    contract = public_buyer(world, limit_kwh=999)
    bill(world, contract, 2, 1000)
    hold = Hold.objects.get()
    who = {"figures": hold.figures, "by": clerk(), "today": day("2025-03-05")}

    with pytest.raises(ValidationError, match="чому"):
        release_bill(hold, **who)
    release_bill(hold, note="Лист замовника", **who)
    world.run("2025-03-06")

    assert documents(contract, "act") == ["act 2025-02 2025-03-06 - 6600.00"]


def test_a_correction_changes_what_is_left_and_withdraws_no_act(world):
    contract = public_buyer(world, limit_kwh=2000)
    bill(world, contract, 2, 1000)
    world.meter(contract.site, "2025-02", total_kwh=2100)
    bill(world, contract, 3, 1)

    assert [row.split()[0] for row in documents(contract, "act", "adjustment")] == [
        "act",
        "adjustment",
    ]
    assert "на 101\xa0кВт·год" in holds(contract)[0]


def test_both_sides_are_told_at_80_percent_and_before_the_month_that_would_pass(world):
    contract = public_buyer(world, limit_kwh=10_000)
    bill(world, contract, 2, 280)  # 10 kWh a day
    assert (warnings(contract), list_tight_limits(day("2025-03-05"))) == ([], [])

    world.meter(contract.site, "2025-02", total_kwh=7000)
    for month, kwh in ((3, 310), (4, 300), (5, 310)):
        world.meter(contract.site, f"2025-{month:02}", total_kwh=kwh)
    world.run("2025-06-05")  # 7 920 kWh: 79%
    assert warnings(contract) == []

    bill(world, contract, 6, 300)
    bill(world, contract, 7, 310)
    # 1 780 kWh were left at 10 a day: July to November take 1 530, and December 310 more.
    (first,) = warnings(contract)
    assert "Використано 82 %" in first
    assert "не вистачить на грудень 2025" in first

    bill(world, contract, 8, 1200)
    assert "не вистачить на вересень 2025" in warnings(contract)[1]
    ((_, use),) = list_tight_limits(day("2025-09-05"))
    assert (use.left, use.is_short) == (270, True)
