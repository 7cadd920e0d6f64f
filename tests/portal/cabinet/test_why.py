import csv
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse


def why(client, document, route="why", *more):
    return client.get(reverse(f"cabinet:{route}", args=[document.contract_id, document.pk, *more]))


def act_of(contract, month="2025-02"):
    return contract.documents.get(kind="act", month=f"{month}-01")


def underforecast(world, client, offer, **prices):
    """February: 10 kWh an hour against a forecast of 8, at 5.00 day-ahead and 6.00 for excess."""
    world.prices("2024-12", "2025-01", "2025-02", **prices)
    contract = world.contract(offer)
    world.forecast(contract.site, "2025-02", 8, received="2025-01-03")
    world.meter(contract.site, "2025-02", 10)
    world.run("2025-03-05")
    client.force_login(world.user(contract, "viewer"))
    return contract


@pytest.mark.parametrize(
    ("offer", "cost", "fines"),
    [
        ("cost-plus", "1142.40", []),  # 1 344 kWh × (6.00 − 5.00 × 1.03)
        ("hourly-market", "0", ["1344"]),  # 1 344 kWh × (6.00 − 5.00)
        ("split-prepayment", "1344", ["8064"]),  # the fine is 1 344 kWh × 6.00
        ("fixed-price", "0", []),
    ],
)
def test_the_forecast_error_is_priced_and_fines_stand_apart(world, client, offer, cost, fines):
    page = why(client, act_of(underforecast(world, client, offer)))

    assert page.context["error"].cost == Decimal(cost)
    assert [fine.amount for fine in page.context["error"].fines] == list(map(Decimal, fines))
    assert ("не залежить від точності прогнозу" in page.text) == (cost == "0")


def test_a_fine_without_its_prices_is_said_to_be_unknown(world, client):
    contract = underforecast(world, client, "hourly-market", negative=None)

    assert "бракувало даних" in why(client, act_of(contract)).text


def test_the_change_since_last_month_is_split_by_cause(world, client):
    contract = underforecast(world, client, "cost-plus")
    world.prices("2025-03", dam=6000)
    world.rate("transmission", 700, since="2025-03-01")
    world.forecast(contract.site, "2025-03", 10, received="2025-02-03")
    world.meter(contract.site, "2025-03", 10)
    world.run("2025-04-05")

    change = why(client, act_of(contract, "2025-03")).context["change"]

    assert {cause.name: str(cause.amount) for cause in change.causes} == {
        "volume": "4082.50",  # 710 kWh more × 5.75
        "market": "7652.90",  # 7 430 kWh × 1.00 × 1.03
        "tariffs": "1486.00",  # 7 430 kWh × 0.20
        "forecast": "-1142.40",
        "vat": "2415.80",
    }
    assert change.difference == Decimal("14494.80")


def test_the_hours_are_those_billed_whatever_is_loaded_later(world, client):
    contract = underforecast(world, client, "cost-plus")
    world.meter(contract.site, "2025-02", 99)
    world.prices("2025-02", dam=9000)
    act = act_of(contract)

    rows = list(csv.reader(why(client, act, "why_file", "csv").getvalue().decode().splitlines()))

    assert len(rows) == 1 + 672
    assert rows[1][2:8] == ["00:00–01:00", "10.000", "8.000", "2.000", "5.00000", "50.00"]
    assert why(client, act, "why_day", 28).context["table"].total.actual_value == 1200
    assert why(client, act, "why_day", 29).status_code == 404
    client.force_login(world.user(world.contract("cost-plus")))
    assert why(client, act).status_code == 404


def test_every_document_is_explained_and_its_parts_add_up(world, client):
    world.prices("2024-12", "2025-01", "2025-02", "2025-03", dam=5123.45)
    solar = world.contract("active-consumer", tax_status="individual")
    world.site(solar, is_storage=True)
    split, fixed = world.contract("split-prepayment"), world.contract("fixed-price", group="b")
    world.run("2025-01-24")
    for month, kwh in (("2025-02", 0), ("2025-03", 3.217)):
        for site in [*solar.sites.all(), split.site]:
            world.meter(site, month, kwh, export=lambda _, hour: 40 * (hour == 12))
        world.meter(fixed.site, month, total_kwh=kwh * 500)
    late = {"received": "2025-01-25", "late_reason": "Лист"}
    world.forecast(fixed.site, "2025-02", total_kwh=400, **late)
    world.forecast(split.site, "2025-02", total_kwh=1500, **late)
    world.run("2025-02-04", "2025-02-24", "2025-03-05", "2025-04-05")

    kinds = set()
    for contract in (solar, split, fixed):
        client.force_login(world.user(contract))
        for document in contract.documents.all():
            kinds.add(document.kind)
            found = why(client, document).context
            for row in found["lines"]:
                assert sum(part.amount for part in row.parts) == row.line.amount
            if change := found["change"]:
                explained = sum(cause.amount for cause in change.causes)
                assert change.earlier.total + explained == found["priced"].total
    assert kinds >= {"advance", "decrease", "act", "final", "purchase", "offset", "payout"}


def test_queries_do_not_grow_with_history(world, client):
    contract = underforecast(world, client, "cost-plus")

    def queries(month, closed):
        world.prices(month)
        world.meter(contract.site, month, 10)
        world.run(closed)
        act = act_of(contract, month)
        why(client, act)
        with CaptureQueriesContext(connection) as made:
            why(client, act)
            client.get(f"/contracts/{contract.pk}/consumption/?by=months")
        return len(made)

    assert queries("2025-03", "2025-04-05") == queries("2025-04", "2025-05-05")
