from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.reports.verification import findings
from billing.sanctions import charges
from notices.models import Notice
from tests.billing.test_pdfs import missing
from tests.support.charged import by_staff, deviating, exporting, idle, share_cost
from tests.support.world import balances, by_day, day, documents, holds

FEBRUARY = day("2025-02")


@pytest.fixture(autouse=True)
def _books_stay_sound(world):
    yield
    assert list(findings()) == []


def totals(contract, kind):
    return [row.split()[-1] for row in documents(contract, kind)]


def test_a_share_is_invoiced_after_the_close_and_follows_the_figure_and_the_volume(world):
    contract = deviating(world)
    world.run("2025-03-05")
    assert (totals(contract, "share"), holds(contract)) == ([], [])

    share_cost("1000", total_kwh=10_000, today="2025-03-10")
    world.run("2025-03-10", "2025-03-10")
    share_cost("500", total_kwh=10_000, today="2025-03-11")
    world.run("2025-03-11")
    world.meter(contract.site, "2025-02", 3)
    world.run("2025-03-12")

    # 67.20, then 33.60, then 100.80, each with VAT
    assert totals(contract, "share") == ["80.64", "-40.32", "80.64"]
    assert balances(contract)[1] == "-120.96"
    first = contract.documents.filter(kind="share").earliest("pk")
    assert not missing(first, "UA-1", "1 000,00 × 672,000 / 10 000,000", "ПДВ 20 % 13,44")


def test_a_figure_that_cannot_be_right_holds_the_share_and_not_the_month(world):
    contract = deviating(world)
    share_cost("1000", total_kwh=10, today="2025-03-01")
    world.run("2025-03-05")
    assert len(documents(contract, "act")) == 1
    assert "більший за внесений" in holds(contract)[0]

    share_cost("1000", total_kwh=10_000, today="2025-03-06")
    world.run("2025-03-06")
    assert (totals(contract, "share"), holds(contract)) == (["80.64"], [])


def test_a_batch_reads_the_shared_costs_once(world):
    contracts = [deviating(world) for _ in range(3)]
    share_cost("1000", total_kwh=10_000, today="2025-03-01")

    with CaptureQueriesContext(connection) as queries:
        world.run("2025-03-05")

    assert [totals(contract, "share") for contract in contracts] == [["80.64"]] * 3
    assert sum("billing_sharedcost" in query["sql"] for query in queries) == 1


def test_disconnection_costs_are_passed_on_once_where_the_offer_says_so(world):
    contract, staff = world.contract("active-consumer"), by_staff("2025-02-10")
    entry = {"kind": "disconnection", "amount": Decimal(500), "grounds": "Рахунок № 7", **staff}

    charge = charges.enter_charge(contract, **entry)

    assert documents(contract) == ["costs 2025-02 2025-02-10 2025-02-17 600.00"]
    assert not missing(charge.document, "Рахунок № 7", "До сплати 600,00 грн")
    with pytest.raises(ValidationError, match="вже проведено"):
        charges.enter_charge(contract, **entry)
    with pytest.raises(ValidationError, match="не відшкодовує"):
        charges.enter_charge(world.contract("cost-plus"), **entry)
    charges.cancel_charge(charge, reason="Помилка", **staff)
    with pytest.raises(ValidationError, match="вже скасовано"):
        charges.cancel_charge(charge, reason="Помилка", **staff)
    assert balances(contract) == ("0.00", "0.00")


def test_a_compensation_is_credit_for_energy(world):
    contract = world.contract("fixed-price")
    entry = {"kind": "compensation", "amount": Decimal(200), "grounds": "Пізня відповідь"}

    charge = charges.enter_charge(contract, **entry, **by_staff("2025-02-10"))

    assert balances(contract) == ("200.00", "0.00")
    assert not missing(charge.document, "Повідомлення про компенсацію", "Двісті гривень")


@pytest.mark.parametrize("is_billed", [True, False])
def test_an_idle_month_closes_once_staff_decide_and_its_cost_is_never_charged_twice(
    world, is_billed
):
    contract = idle(world)
    world.run("2025-03-05")
    assert "Споживання немає" in holds(contract)[0]
    decision = {"month": FEBRUARY, "is_billed": is_billed, "reason": "Простій"}
    cost = charges.decide_idle_cost(contract, **decision, **by_staff("2025-03-06")).cost
    world.run("2025-03-06")

    # 672 × (5.00 × 1.03 − 4.00), and VAT
    assert cost == Decimal("772.80")
    assert (totals(contract, "act"), holds(contract)) == (["0.00"], [])
    assert balances(contract)[0] == ("-927.36" if is_billed else "0.00")

    world.meter(contract.site, "2025-02", 1)
    world.run("2025-03-07")
    assert totals(contract, "lump_sum") == (["927.36", "-927.36"] if is_billed else [])
    assert balances(contract)[0] == "-4636.80"  # 672 × (5.15 + 0.10 + 0.50), and VAT


def exclude(contract, today):
    charges.decide_excess(contract, month=FEBRUARY, is_paid=False, reason="Акт", **by_staff(today))


def test_export_over_the_limit_is_reported_and_paid_until_staff_exclude_it(world, client):
    contract = exporting(world)
    world.run("2025-03-05")

    report, purchase = contract.excesses.get(), contract.documents.get(kind="purchase")
    assert (len(report.hours), report.excess_wh, report.is_paid) == (2, 60_000, True)
    assert "60 кВт·год" in Notice.objects.get(event="export_excess").body
    client.force_login(world.user(contract))
    page = client.get(reverse("cabinet:document", args=[contract.pk, purchase.pk]))
    assert "10.02.2025, година 13" in page.text

    exclude(contract, "2025-03-06")
    world.run("2025-03-06")
    assert totals(contract, "purchase") == ["997.50", "-285.00"]  # 210 and 60 kWh at 4.75


def test_an_excess_excluded_before_the_close_is_not_bought(world):
    contract = exporting(world)
    exclude(contract, "2025-03-02")

    world.run("2025-03-05")

    assert totals(contract, "purchase") == ["712.50"]
    assert not missing(contract.documents.get(kind="purchase"), "60,000 кВт·год", "не ввійшов")


def test_a_storage_units_tariffs_have_a_line_of_their_own_on_the_act(world):
    world.prices("2025-02")
    contract = world.contract("active-consumer", is_storage=True)
    world.meter(contract.site, "2025-02", by_day(0, 10), export=by_day(9, 0))
    world.run("2025-03-05")

    assert not missing(contract.documents.get(kind="act"), "зберігання", "336,000 2,50000 840,00")
