import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from contracts.models import BillingSettings, PortfolioPurchase, Purchase
from core.series import unpack, without_gaps
from portal.staff.roles import Role
from portfolio.position.curves import sum_purchases
from portfolio.purchases import spread_purchase, withdraw_purchase
from tests.portal.backoffice.test_pages import url
from tests.support.world import by_day, day, documents

FEBRUARY = day("2025-02")
BLOCKS = "contract,block,valid_from,valid_to,segment,mw,price\n"


@pytest.fixture
def pair(world):
    """One takes 30 kWh by day and 10 by night, and the other 10 always."""
    world.prices("2024-12", "2025-01", "2025-02")
    contracts = [world.contract("cost-plus", end="2025-02-28") for _ in range(2)]
    for contract, load in zip(contracts, (by_day(30, 10), 10), strict=True):
        world.forecast(contract.site, "2025-02", load, received="2025-01-03")
        world.meter(contract.site, "2025-02", load)
    return contracts


def buy_base(files, mw="0.008"):
    files.load("purchases", f"{BLOCKS},base,2025-02-01,2025-02-28,bilateral,{mw},4000\n")
    return PortfolioPurchase.objects.get(is_current=True)


def first_day_of(contract):
    stored = contract.purchases.get(is_current=True).volumes
    return (without_gaps(unpack(stored))[:24] // 1000).tolist()


def confirm(client, link, data):
    shown = client.post(link, data)
    return shown.text.replace("\xa0", " "), lambda: client.post(
        link, data | {"previewed": shown.context["previewed"]}
    )


def test_each_hour_is_spread_by_that_hours_forecasts_and_is_bought_once(pair, files):
    purchase = buy_base(files)

    spread_purchase(purchase, pair, today=FEBRUARY)

    assert first_day_of(pair[0]) == [4] * 6 + [6] * 12 + [4] * 6
    assert first_day_of(pair[1]) == [4] * 6 + [2] * 12 + [4] * 6
    assert set(sum_purchases(FEBRUARY).tolist()) == {8000}
    files.assert_exports_import_unchanged("purchases")


def test_spreading_again_says_which_closed_months_change_and_then_changes_them(
    world, pair, files, client, work_as
):
    purchase = buy_base(files)
    spread_purchase(purchase, pair, today=FEBRUARY)
    world.run("2025-03-05")
    work_as(Role.TRADER)
    link = url(purchase, "operation", purchase.pk, "spread")

    shown, go = confirm(client, link, {"contracts": pair[0].number})

    # 28 days of 72 kWh move from one to the other, each 1.00 cheaper, × 1.03, with VAT: 2 491.78.
    assert pair[1].number in shown
    assert "2 491,7" in shown
    assert pair[1].purchases.filter(is_current=True).exists()

    go()
    world.run("2025-03-06")

    assert first_day_of(pair[0]) == [8] * 24
    assert not pair[1].purchases.filter(is_current=True).exists()
    assert documents(pair[1], "adjustment")[0].endswith(" 2491.78")
    assert " -2491.7" in documents(pair[0], "adjustment")[0]


def test_the_same_spread_twice_stores_nothing_new(pair, files):
    purchase = buy_base(files)
    for _ in range(2):
        spread_purchase(purchase, pair, today=FEBRUARY)

    assert Purchase.objects.count() == 2


def test_a_contracts_own_purchase_survives_spreading_and_withdrawal(pair, files):
    own = f"{BLOCKS}{pair[0].number},base,2025-02-01,2025-02-28,bilateral,0.001,3000\n"
    files.load("purchases", own)
    purchase = buy_base(files)
    spread_purchase(purchase, pair, today=FEBRUARY)
    assert set(sum_purchases(FEBRUARY).tolist()) == {9000}

    withdraw_purchase(purchase)

    assert first_day_of(pair[0]) == [1] * 24
    assert set(sum_purchases(FEBRUARY).tolist()) == {1000}
    with pytest.raises(ValidationError, match="вже змінено"):
        spread_purchase(purchase, pair, today=FEBRUARY)


def test_an_hour_that_nobody_takes_is_refused(world, files):
    late = world.contract("cost-plus", start="2025-02-10")

    with pytest.raises(ValidationError, match=r"01\.02\.2025 жоден"):
        spread_purchase(buy_base(files), [late], today=FEBRUARY)


def test_a_purchase_that_changed_after_its_spread_is_on_the_work_list(pair, files, client, work_as):
    spread_purchase(buy_base(files), pair, today=FEBRUARY)
    work_as(Role.TRADER)
    changed = buy_base(files, mw="0.004")
    assert "змінено після розподілу" in client.get("/admin/").text
    listed = client.get(url(changed, "changelist"), {"spread": "stale"}).context["cl"]
    assert list(listed.result_list) == [changed]

    spread_purchase(changed, pair, today=FEBRUARY)

    assert "змінено після розподілу" not in client.get("/admin/").text


def test_a_peak_block_follows_the_clock_and_the_setting(world, files):
    BillingSettings.objects.create(peak_start=9, peak_end=11)
    files.load("purchases", f"{BLOCKS},peak,2025-03-29,2025-03-30,ДД,1.5,4000\n")

    assert [row.split(",")[1:5] for row in files.export("purchases")] == [
        [f"2025-03-{on}", str(hour), "bilateral", "1500.000"]
        for on, hour in ((29, 10), (29, 11), (30, 9), (30, 10))
    ]
    backwards = f"{BLOCKS},peak,2025-03-29,2025-03-01,ДД,1.5,4000\n"
    assert "рядок 2" in files.refusal("purchases", backwards).lower()


def test_a_lost_contract_column_does_not_mean_the_portfolio(world, files):
    file = "Хто,date,hour,segment,kwh,price\n1002,2025-03-01,1,bilateral,5,4000\n"

    assert "немає стовпця contract" in files.refusal("purchases", file)


def test_a_trader_enters_a_block_over_two_months(world, client, work_as):
    work_as(Role.TRADER)
    link = reverse("admin:contracts_portfoliopurchase_add")
    block = {"deal": "Лот 7", "segment": "bilateral", "block": "peak", "price": "4 200,50"}
    block |= {"first_day": "30.04.2025", "last_day": "02.05.2025", "power": "0,5"}
    assert "введено 2" in client.post(link, block | {"power": "1 2"}).text

    shown, go = confirm(client, link, block)
    assert "25 203,00" in shown  # April: 12 hours of 0.5 MW
    assert not PortfolioPurchase.objects.exists()
    go()

    assert [sum_purchases(day(m)).sum() for m in ("2025-04", "2025-05")] == [6 * 10**6, 12 * 10**6]
    assert "Дайте цій іншу" in client.post(link, block).text
