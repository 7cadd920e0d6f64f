"""Amendments, dated sites and closing on estimates, as staff and the consumer meet them."""

import re

import pytest
from django.test import Client

from billing.models import EstimatedClose, Hold
from contracts.models import Site
from tests.portal.api.conftest import Caller
from tests.support.cabinet import kyiv_time
from tests.support.tenders import public_buyer


@pytest.fixture
def contract(world):
    world.rate("distribution", 400, operator="north", voltage_class="1")
    contract = public_buyer(world, distribution="supplier", limit_sum="30000")
    world.meter(contract.site, "2025-02", total_kwh=2800)
    world.run("2025-03-05")
    with kyiv_time("2025-03-10 10:00"):
        yield contract


def confirmation(page):
    return {"previewed": re.search(r'name="previewed" value="(\w+)"', page.text)[1]}


def test_a_site_change_is_seen_before_it_is_stored(contract, staff):
    url = f"/admin/contracts/site/{contract.site.pk}/do/terms/"
    form = {
        "way": "always",
        "operator": "north",
        "voltage_class": "1",
        "power_kw": "100",
        "group": "b",
    }

    preview = staff.post(url, form)
    assert "−5\xa0376,00" in preview.text  # 2 800 kWh × 1.60 × 1.2
    dated = form | {"way": "since", "since": "2025-03-10"}
    again = staff.post(url, dated | confirmation(preview))  # altered since it was shown
    assert "коригувань не буде" in again.text
    assert Site.objects.get().voltage_class == "2"

    assert staff.post(url, dated | confirmation(again)).status_code == 302
    page = staff.get(f"/admin/contracts/site/{contract.site.pk}/change/").text
    assert "10.03.2025" in page
    assert 'name="voltage_class"' not in page


def test_an_amendment_goes_from_the_admin_to_the_cabinet_and_the_api(world, contract, staff):
    url = f"/admin/contracts/contract/{contract.pk}/do/amend/"
    form = {"number": "1", "signed_date": "2025-03-10", "valid_from": "2025-03-14"}
    form |= {"ground": "market", "price_price": "5,231"}
    assert "Вкажіть номер угоди" in staff.post(url, form | {"number": ""}).text
    assert "вкажіть причину" in staff.post(url, form).text

    form["reason"] = "Довідка палати"
    stored = staff.post(url, form | confirmation(staff.post(url, form)), follow=True)

    assert "Довідка палати" in stored.text
    assert "Сума або обсяг вичерпується" in staff.get("/admin/").text
    assert "84 %" in staff.get("/admin/contracts/amendment/limits/").text
    client = Client()
    client.force_login(world.user(contract))
    page = client.get(f"/contracts/{contract.pk}/contract/").text
    assert "Ціна з 14.03.2025: 5,00 грн/кВт·год → 5,231 грн/кВт·год." in page
    assert "не вистачить на березень 2025" in page
    assert "Довідка палати" not in page
    api = Caller(world, contract)
    assert api.rows("limits/", "name", "left") == [("limit_sum", "4800.000")]
    assert api.rows("amendments/", "number", "ground") == [("1", "market")]


def test_held_months_are_closed_on_estimates_from_their_list(world, staff):
    chosen, _ = public_buyer(world), public_buyer(world)
    world.run("2025-03-05")
    ticked = {"action": "close_selected_on_estimates", "_selected_action": chosen.holds.get().pk}

    form = staff.post("/admin/billing/hold/", ticked, follow=True).context["adminform"].form
    with kyiv_time("2025-03-06 10:00"):
        staff.post("/admin/billing/estimatedclose/add/", form.initial | {"reason": "Немає даних"})
    world.run("2025-03-06")

    assert EstimatedClose.objects.get().contract == chosen
    assert Hold.objects.get().contract != chosen
