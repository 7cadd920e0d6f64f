from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from billing.models import Fine
from billing.reports.verification import findings
from billing.sanctions import fines
from notices.models import Notice
from tests.billing.test_pdfs import missing
from tests.support.charged import by_staff, deviating
from tests.support.world import balances, day, documents


@pytest.fixture(autouse=True)
def _books_stay_sound(world):
    yield
    assert list(findings()) == []


@pytest.fixture
def fine(world):
    contract = deviating(world)
    world.run("2025-03-05")
    return contract.fines.get()


def rows(contract, name=""):
    found = contract.fines.filter(name__startswith=name).order_by("pk")
    return [f"{fine.status} {fine.amount}" for fine in found]


def leaving(contract, last_day, today, operation=fines.quote_leaving_fine):
    return operation(contract, last_day=day(last_day), today=day(today))


def test_the_consumer_sees_a_fine_and_its_working_only_once_it_is_approved(world, fine, client):
    contract, staff = fine.contract, by_staff("2025-03-06")
    assert not Notice.objects.filter(subject__contains="штраф")

    invoice = fines.approve_fine(fine, **staff)
    with pytest.raises(ValidationError, match="уже затверджено"):
        fines.approve_fine(fine, **staff)

    assert documents(contract, "fine") == ["fine 2025-02 2025-03-06 2025-03-13 432.00"]
    assert contract.fines.get().decided_by == staff["user"]
    assert not missing(invoice, "72 × 6", "До сплати 432,00 грн", "без ПДВ")
    client.force_login(world.user(contract))
    page = client.get(reverse("cabinet:document", args=[contract.pk, invoice.pk]))
    assert "72 × 6" in page.text


def test_a_proposal_that_the_run_replaced_cannot_be_approved_even_among_others(world, fine):
    other = deviating(world)
    world.meter(fine.contract.sites.get(), "2025-02", 2)
    world.run("2025-03-06")

    with pytest.raises(ValidationError, match="уже перераховано"):
        fines.approve_fines([other.fines.get(), fine], **by_staff("2025-03-06"))
    assert rows(other) == ["proposed 432.00"]

    fines.approve_fines(Fine.objects.filter(status="proposed"), **by_staff("2025-03-06"))
    assert rows(fine.contract) == ["replaced 432.00", "approved 4464.00"]  # 744 kWh × 6


def test_waiving_an_approved_fine_credits_it_once_and_for_good(world, fine):
    contract, staff = fine.contract, by_staff("2025-03-06")
    fines.approve_fine(fine, **staff)
    with pytest.raises(ValidationError, match="причину"):
        fines.waive_fine(fine, reason=" ", **staff)

    credit = fines.waive_fine(fine, reason="Аварія в мережі", **staff)
    with pytest.raises(ValidationError, match="уже списано"):
        fines.waive_fine(fine, reason="Ще раз", **staff)
    world.meter(contract.sites.get(), "2025-02", 2)
    world.run("2025-03-07")

    assert rows(contract) == ["approved 432.00", "waived -432.00"]
    assert balances(contract)[1] == "0.00"
    assert not missing(credit.document, "списання штрафу", "Аварія в мережі")


def test_an_approved_fine_still_falls_after_its_increase_was_waived(world, fine):
    contract, site = fine.contract, fine.contract.sites.get()
    fines.approve_fine(fine, **by_staff("2025-03-05"))
    world.meter(site, "2025-02", 2)
    world.run("2025-03-06")
    fines.waive_fine(contract.fines.latest("pk"), reason="Домовленість", **by_staff("2025-03-06"))

    world.meter(site, "2025-02", "0.9")  # 604.8 kWh is within 5%
    world.run("2025-03-07")

    assert rows(contract) == ["approved 432.00", "waived 4032.00", "approved -432.00"]


def test_each_refusal_of_access_costs_a_fifth_of_the_forecast_value(world):
    contract = deviating(world)
    world.run("2025-01-24")
    when = {"day": day("2025-02-10"), "today": day("2025-02-11")}

    fines.propose_access_fine(contract, **when)
    fines.propose_access_fine(contract, occasion=2, **when)

    assert rows(contract) == ["proposed 600.00"] * 2  # 600 kWh × 5.00 × 20%
    with pytest.raises(ValidationError, match="уже пропонували"):
        fines.propose_access_fine(contract, **when)
    with pytest.raises(ValidationError, match="не має штрафу"):
        fines.propose_access_fine(world.contract("cost-plus"), **when)


def test_leaving_costs_the_average_of_the_acts_before_the_last_month(world):
    months = {"2025-02": 100, "2025-03": 200, "2025-04": 600, "2025-05": 1000}
    world.prices("2025-01", *months)
    contract = world.contract("split-prepayment", group="b")
    for month, kwh in months.items():
        world.profile(month)
        world.forecast(contract.site, month, total_kwh=kwh, received="2025-01-10")
        world.meter(contract.site, month, total_kwh=kwh)
    world.run("2025-06-05")

    quotes = [leaving(contract, f"2025-0{month}-28", "2025-06-05") for month in range(2, 7)]

    # At 5.60 the acts are 560, 1120, 3360 and 5600.
    assert [str(q.amount) for q in quotes] == ["560.00", "560.00", "840.00", "1680.00", "3360.00"]
    assert not any(quote.is_provisional for quote in quotes)
    assert rows(contract) == []


def test_a_fine_for_leaving_waits_for_its_act_and_the_run_replaces_it(world):
    contract = deviating(world)
    world.run("2025-01-24")

    first = leaving(contract, "2025-02-28", "2025-02-10", fines.propose_leaving_fine)
    assert leaving(contract, "2025-02-28", "2025-02-11", fines.propose_leaving_fine) == first
    with pytest.raises(ValidationError, match="попередня"):
        fines.approve_fine(first, **by_staff("2025-02-11"))
    world.run("2025-03-05")

    # (600 × 5 + 72 × 6) / 672 + 0.60 = 5.70714, on 672 kWh
    assert rows(contract, "contract") == ["replaced 3000.00", "proposed 3835.20"]
    fines.withdraw_leaving_fine(contract, today=day("2025-03-06"))
    assert rows(contract, "contract") == ["replaced 3000.00", "replaced 3835.20"]


@pytest.mark.parametrize(("paid", "amount"), [("2400", "4600.00"), ("9000", "0.00")])
def test_leaving_a_fixed_price_costs_what_is_unpaid_of_the_declared_month(world, paid, amount):
    world.prices("2024-12", "2025-01", "2025-02")
    contract = world.contract("fixed-price", group="b")
    world.forecast(contract.site, "2025-02", total_kwh=1000, received="2025-01-03")
    world.meter(contract.site, "2025-02", total_kwh=500)
    world.pay(contract, paid, "2025-01-20")
    world.run("2025-01-15", "2025-01-20")

    # 1000 kWh × 6.60, less the payment without its VAT. The act changes nothing in that.
    assert leaving(contract, "2025-02-28", "2025-02-10").amount == Decimal(amount)
    world.run("2025-03-05")
    assert leaving(contract, "2025-02-28", "2025-03-05").amount == Decimal(amount)
    assert leaving(world.contract("cost-plus"), "2025-02-28", "2025-03-05") is None
