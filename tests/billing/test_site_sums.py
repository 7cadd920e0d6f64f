from decimal import Decimal
from io import StringIO

from django.core.management import call_command
from django.urls import reverse

from billing.documents.pdf.store import fetch_pdf
from contracts.models import User
from tests.portal.api.conftest import Caller
from tests.support.pdfs import pages_of
from tests.support.tenders import public_buyer
from tests.support.world import day


def export(*arguments):
    printed = StringIO()
    call_command("export_data", *arguments, stdout=printed)
    return [row.split(",") for row in printed.getvalue().splitlines()[1:]]


def bill_sites(world, *volumes):
    """At 5.00 + 0.50 + 2.00 a kWh."""
    contract = public_buyer(world, distribution="supplier", name="Школа № 1")
    sites = [contract.site, *(world.site(contract, group="b") for _ in volumes[1:])]
    for site, kwh in zip(sites, volumes, strict=True):
        world.meter(site, "2025-02", total_kwh=kwh)
    return contract, sites


def test_sites_and_components_add_up_to_the_act_and_to_its_adjustment(world):
    contract, sites = bill_sites(world, "1.001", "1.001", "1.001")
    world.run("2025-03-05")
    world.meter(sites[2], "2025-02", total_kwh="2.001")
    world.run("2025-03-06")

    # 3.003 × 7.50 = 22.52, of which 1.50 and 6.01 are tariffs; then 4.003 × 7.50 = 30.02.
    rows = export("site-lines")
    assert [row[2] for row in rows[:3]] == [site.eic for site in sites]
    assert [row[4:] for row in rows[:3]] == [
        ["1.001", "5.00", "0.50", "2.00", "7.50"],
        ["1.001", "5.01", "0.50", "2.00", "7.51"],
        ["1.001", "5.00", "0.50", "2.01", "7.51"],
    ]
    adjustment = contract.documents.get(kind="adjustment")
    assert [[row[0], row[2], *row[4:]] for row in rows[3:]] == [
        [adjustment.number, sites[2].eic, "1.000", "5.00", "0.50", "2.00", "7.50"]
    ]
    assert export("site-lines", "--from", "2025-03-01") == rows[3:]
    shown = Caller(world, contract).read(f"documents/{adjustment.pk}/")
    assert [site["net"] for site in shown["sites"]] == ["0.00", "0.00", shown["net"]]
    assert sum(Decimal(site["vat"]) for site in shown["sites"]) == adjustment.vat


def test_each_operator_is_owed_for_the_days_of_each_class(world, client):
    world.rate("distribution", 400, operator="north", voltage_class="1")
    contract, (_, moved) = bill_sites(world, 100, 280)
    moved.set_timeline(
        moved.timeline | {day("2025-02-15"): moved.terms._replace(voltage_class="1")}
    )
    moved.save()
    world.meter(public_buyer(world).site, "2025-02", total_kwh=20)  # pays its operator itself
    world.run("2025-03-05")

    assert export("operators") == [
        ["2025-02", "transmission", "", "", "3", "400.000", "200.00"],
        ["2025-02", "distribution", "north", "1", "1", "140.000", "56.00"],
        ["2025-02", "distribution", "north", "2", "2", "240.000", "480.00"],
    ]
    act = " ".join(pages_of(fetch_pdf(contract.documents.get(kind="act"))))
    assert "Розподіл, north, клас напруги 1: 140,000 кВт·год, 56,00 грн" in act
    assert "Школа № 1" in act
    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    period = {"first_day": "2025-02-01", "last_day": "2025-02-28"}
    assert "536,00" in client.get(reverse("admin:billing_operators"), period).text


def test_many_sites_go_to_a_signed_annex_with_their_sums(world):
    contract, _ = bill_sites(world, *[10] * 5)
    world.run("2025-03-05")

    front, annex = pages_of(fetch_pdf(contract.documents.get(kind="act")))

    assert "Від Споживача" in front
    assert annex.count("10,000 50,00 5,00 20,00 75,00") == 5
    assert "Разом 50,000 250,00 25,00 100,00 375,00 Від Постачальника" in annex
