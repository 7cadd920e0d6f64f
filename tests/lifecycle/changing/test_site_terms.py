from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.documents.hourly_detail.act import build_workbook
from lifecycle.changing.site_terms import set_site_terms
from tests.support.changes import on
from tests.support.spreadsheets import Spreadsheet
from tests.support.tenders import public_buyer
from tests.support.world import day, documents, lines


def change(site, since, **values):
    return set_site_terms(site, values, since=since and day(since), **on("2025-04-10"))


@pytest.fixture
def billed(world):
    """February and March, at 100 kWh a day and 7.50. Class 1 would make it 5.90."""
    world.rate("distribution", 400, operator="north", voltage_class="1")
    contract = public_buyer(world, distribution="supplier")
    for month, kwh in (("2025-02", 2800), ("2025-03", 3100), ("2025-04", 3000)):
        world.meter(contract.site, month, total_kwh=kwh)
    world.run("2025-04-05")
    return contract


def test_a_change_from_a_day_leaves_earlier_days_alone(world, billed):
    change(billed.site, "2025-04-11", voltage_class="1")
    change(billed.site, "2025-04-21", distribution="direct")
    world.run("2025-05-05")

    assert documents(billed, "adjustment") == []
    assert lines(billed.documents.get(kind="act", month="2025-04-01")) == [
        "1000.000 × 7.50000 = 7500.00",
        "1000.000 × 5.90000 = 5900.00",
        "1000.000 × 5.50000 = 5500.00",
    ]


def test_a_backdated_change_adjusts_only_its_days_and_a_correction_all(world, billed):
    change(billed.site, "2025-03-31", voltage_class="1")
    world.run("2025-04-11")
    site = change(billed.site, None, voltage_class="1")
    world.run("2025-04-12")

    nets = billed.documents.filter(kind="adjustment").order_by("pk").values_list("net", flat=True)
    assert list(nets) == [-160, -4480, -4800]
    assert site.earlier_terms == []


def test_a_group_changes_on_the_first_and_each_month_keeps_its_own(world, billed):
    with pytest.raises(ValidationError, match="з першого числа"):
        change(billed.site, "2025-04-11", group="a")
    change(billed.site, "2025-05-01", group="a")
    world.meter(billed.site, "2025-05", 1)

    world.run("2025-06-05")

    acts = billed.documents.filter(kind="act").order_by("month")
    assert [act.volume_wh // 1000 for act in acts] == [2800, 3100, 3000, 744]


def test_an_offer_may_forbid_the_choice(world):
    with pytest.raises(ValidationError, match="не дозволяє"):
        change(world.contract("fixed-price").site, "2025-03-01", distribution="supplier")


def test_storage_and_power_change_inside_a_month(world):
    world.prices("2025-02")
    contract = world.contract("active-consumer", end="2025-02-28")
    change(contract.site, "2025-02-15", is_storage=True, power_kw=Decimal(10))
    # Each day takes 10 kWh in one hour and gives 6 in another.
    taken, given = (lambda _, h: 10 * (h == 1)), (lambda _, h: 6 * (h == 2))
    world.meter(contract.site, "2025-02", taken, export=given)

    world.run("2025-03-05")

    act = contract.documents.get(kind="act")
    assert lines(act) == [
        "140.000 × 7.67500 = 1074.50",
        "140.000 × 5.17500 = 724.50",
        "56.000 × 2.50000 = 140.00",
    ]
    assert Spreadsheet(build_workbook(act)).figure("Розбіжність") == 0
    assert contract.documents.get(kind="purchase").facts.excess["wh"] == 14_000  # 1 kWh over 5
