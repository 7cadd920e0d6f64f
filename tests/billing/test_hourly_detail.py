from decimal import Decimal

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from billing.documents.hourly_detail import build_workbook, fetch_workbook, sources, store
from billing.documents.pdf.backlog import render_pending
from contracts.models import BillingSettings, Purchase
from market.operations import store_months
from tests.support.spreadsheets import Spreadsheet
from tests.support.world import by_day, day, packed

MARCH = "2025-03"  # 743 hours: the clocks go forward


def wavy(base, step, prime):
    return lambda date, hour: base + Decimal(step) * ((date.day * 31 + hour * 17) % prime)


def recomputed(document):
    """The total by the workbook's formulas alone, each of which must agree with its cache."""
    sheet = Spreadsheet(build_workbook(document))
    for name, address in sheet.formulas():
        cached = sheet.cached[name][address].value
        assert sheet.value(name, address) == pytest.approx(cached, abs=1e-6), (name, address)
    assert sheet.figure("Розбіжність") == 0
    return Decimal(f"{sheet.figure('Усього за розрахунком'):.2f}")


@pytest.fixture
def market(world):
    prices = {"negative": wavy(7000, "13.07", 89), "positive": wavy(900, "7.31", 83)}
    world.prices("2025-01", "2025-02", MARCH, dam=wavy(3000, "41.17", 97), **prices)
    world.profile(MARCH, wavy(80, "1.3", 23))
    world.rate("transmission", "686.23", since="2025-03-12")


@pytest.mark.parametrize("offer", ["hourly-market", "cost-plus", "fixed-price", "split-prepayment"])
def test_the_formulas_come_to_the_act_to_the_kopeck(world, market, offer):
    contract = world.contract(offer, start=MARCH)
    world.meter(contract.site, MARCH, wavy(5, "0.377", 53))
    world.meter(world.site(contract, group="b"), MARCH, total_kwh="4321.987")
    bought = {"volumes": packed(MARCH, by_day(2, 0)), "prices": packed(MARCH, "4100.55", 100)}
    store_months([Purchase(contract=contract, month=day(MARCH), segment="intraday", **bought)])
    world.run("2025-04-05")
    act = contract.documents.get(kind="act")
    world.meter(contract.site, MARCH, 1)  # later data must not reach the issued act

    assert len(act.lines) > 1
    assert recomputed(act) == act.total


@pytest.mark.parametrize(("offer", "has_forecast"), [("hourly-market", False), ("cost-plus", True)])
def test_a_long_chain_has_forecasts_only_if_its_price_reads_them(
    world, market, monkeypatch, offer, has_forecast
):
    monkeypatch.setattr(sources, "FEW_SITES", 0)
    contract = world.contract(offer, start=MARCH)
    world.meter(contract.site, MARCH, wavy(5, "0.377", 53))
    world.run("2025-04-05")
    act = contract.documents.get(kind="act")

    titles = next(Spreadsheet(build_workbook(act)).book["Години"].values)
    assert (f"{contract.site.eic}: прогноз, кВт·год" in titles) == has_forecast
    assert recomputed(act) == act.total


def test_net_billing_with_storage_a_late_site_and_withheld_taxes(world, market):
    contract = world.contract("active-consumer", start="2025-03-04", tax_status="individual")
    storage = world.site(contract, is_storage=True, start_date=day("2025-03-20"))
    for site in (contract.site, storage):
        world.meter(site, MARCH, wavy(1, "0.377", 53), export=wavy(0, "0.611", 29))
    world.run("2025-04-05")

    for kind in ("act", "purchase"):
        document = contract.documents.get(kind=kind)
        assert recomputed(document) == document.total


@pytest.mark.parametrize(("rounding", "net"), [("half_away", 0.17), ("half_even", 0.16)])
def test_half_a_kopeck_goes_the_suppliers_way_and_a_name_stays_text(world, rounding, net):
    BillingSettings.objects.create(rounding=rounding)
    contract = world.contract("fixed-price", group="b")
    contract.consumer.name = "=1+1"
    contract.consumer.save()
    world.meter(contract.site, "2025-02", total_kwh="0.025")  # × 6.60 = 0.165
    world.run("2025-03-05")

    sheet = Spreadsheet(build_workbook(contract.documents.get(kind="act")))
    assert sheet.figure("Разом без ПДВ") == net
    name = sheet.book.worksheets[0]["A2"]
    assert (name.value, name.data_type) == ("=1+1", "s")


def test_changing_an_hour_moves_the_total(world):
    world.prices("2025-02")
    contract = world.contract("hourly-market")
    world.meter(contract.site, "2025-02", 1)
    world.run("2025-03-05")

    sheet = Spreadsheet(build_workbook(contract.documents.get(kind="act")))
    sheet.book["Години"]["D2"] = 101
    assert sheet.figure("Розбіжність") == 684  # 100 kWh × (5 + 0.20 + 0.50) × 1.2


def test_a_large_acts_workbook_is_built_once_by_the_worker(world, market, monkeypatch):
    contract, built = world.contract("hourly-market", start=MARCH), []
    for site in (contract.site, world.site(contract)):
        world.meter(site, MARCH, 2)
    world.run("2025-04-05")
    act = contract.documents.get(kind="act")
    monkeypatch.setattr(store, "MAX_SITES_ON_REQUEST", 1)
    monkeypatch.setattr(store, "build_workbook", lambda d: built.append(d) or build_workbook(d))

    render_pending(limit=50, clock=timezone.now)
    assert built == [act]
    assert Spreadsheet(fetch_workbook(act)).figure("Усього в акті") == float(act.total)
    assert built == [act]

    (name,) = default_storage.listdir("workbooks/2025/04")[1]
    default_storage.delete(f"workbooks/2025/04/{name}")  # as after a restore
    assert Spreadsheet(fetch_workbook(act)).figure("Розбіжність") == 0
