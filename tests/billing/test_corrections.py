import pytest

from billing.books.batch import open_book, read_book
from billing.projections.month import preview_advance
from billing.steps.advance_plan import AdvancePlan
from contracts.changes import mark_for_rebilling
from offers.pricing.inputs import Plan
from offers.terms import FIVE_WORKING_DAYS
from tests.support.world import day, documents, lines


def correct(world, contract, total_kwh, on, effective="2025-02-20"):
    return world.forecast(
        contract.site, "2025-02", total_kwh=total_kwh, received=on, effective=effective
    )


@pytest.fixture
def fixed(world):
    contract = world.contract("fixed-price", group="b", end="2025-02-28")
    world.run("2025-01-15")
    return contract


@pytest.fixture
def market(world):
    """Its advance of 1000 × 5.70 × 1.2 is paid."""
    world.prices("2024-12", "2025-02")
    world.prices("2025-01", dam=9000)
    contract = world.contract("hourly-market", end="2025-02-28")
    world.pay(contract, "6840.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20")
    return contract


def test_an_increase_is_a_further_advance_from_the_day_it_is_received(world, fixed):
    correct(world, fixed, 1500, "2025-02-03")

    world.run("2025-02-02", "2025-02-03", "2025-02-04")

    assert documents(fixed)[1:] == ["advance 2025-02 2025-02-03 2025-02-10 3960.00"]


def test_a_decrease_lowers_the_demand_and_frees_what_was_paid_above_it(world, fixed):
    world.pay(fixed, "6000.00", "2025-01-24")
    correct(world, fixed, 500, "2025-02-03", effective="2025-02-10")

    world.run("2025-02-03")

    assert documents(fixed)[1:] == ["decrease 2025-02 2025-02-03 - -3960.00"]
    demand = fixed.demands.get()
    assert (str(demand.paid), str(demand.outstanding)) == ("3960.00", "0.00")
    assert str(fixed.funds.get(payment=None).unspent) == "2040.00"


def test_an_increase_that_needs_payment_takes_effect_once_paid(world, market):
    increase = correct(world, market, 1200, "2025-02-03")
    world.run("2025-02-03")
    increase.refresh_from_db()

    assert increase.status == "awaiting_payment"
    assert lines(market.documents.latest("pk")) == ["200.000 × 5.70000 = 1140.00"]

    world.pay(market, "1368.00", "2025-02-27")
    world.run("2025-03-02")
    increase.refresh_from_db()

    assert increase.status == "accepted"


def test_an_increase_still_unpaid_when_the_month_ends_lapses(world, market):
    increase = correct(world, market, 1200, "2025-02-03")
    world.pay(market, "368.00", "2025-02-10")

    world.run("2025-02-03", "2025-02-28", "2025-03-01")

    increase.refresh_from_db()
    assert increase.status == "lapsed"
    assert documents(market, "decrease") == ["decrease 2025-02 2025-03-01 - -1368.00"]
    assert not any(demand.outstanding for demand in market.demands.all())
    assert str(market.funds.get(payment=None).unspent) == "368.00"


def test_a_decrease_above_the_first_share_waits_for_the_second(world):
    world.prices("2024-12")
    contract = world.contract("split-prepayment", end="2025-02-28")
    world.run("2025-01-24")
    correct(world, contract, 100, "2025-01-27", effective="2025-02-01")

    world.run_through("2025-01-27", "2025-02-05")

    assert [row.split()[-1] for row in documents(contract)] == ["3600.00", "2400.00", "-5400.00"]
    assert str(sum(demand.outstanding for demand in contract.demands.all())) == "600.00"


def test_a_contract_that_ends_before_an_advanced_month_gets_the_advance_back(world):
    contract = world.contract("fixed-price", group="b")
    world.run("2025-01-15", "2025-02-15")
    contract.end_date = day("2025-02-21")
    contract.save()
    mark_for_rebilling(contract.pk, first=contract.end_date)

    world.run("2025-02-16")

    assert documents(contract, "decrease") == [
        "decrease 2025-02 2025-02-16 - -1980.00",  # a week of 28 days
        "decrease 2025-03 2025-02-16 - -7920.00",
    ]


def test_a_letter_entered_late_leaves_a_later_increase_waiting(world, market):
    increase = correct(world, market, 1200, "2025-02-05")

    correct(world, market, 900, "2025-02-03")

    increase.refresh_from_db()
    assert increase.status == "awaiting_payment"


def statuses(*forecasts):
    for forecast in forecasts:
        forecast.refresh_from_db()
    return [forecast.status for forecast in forecasts]


@pytest.mark.parametrize(
    "runs", [["2025-02-03", "2025-02-05", "2025-02-10"], ["2025-02-03", "2025-02-12"]]
)
def test_an_increase_paid_before_the_next_letter_outlives_its_lapse(world, market, runs):
    first = correct(world, market, 1200, "2025-02-03")
    second = correct(world, market, 1500, "2025-02-10")
    world.pay(market, "1368.00", "2025-02-05")

    world.run(*runs, "2025-03-01")

    assert statuses(first, second) == ["accepted", "lapsed"]
    # 200 and 300 kWh at 5.70 with VAT, and the 300 taken back.
    assert [row.split()[-1] for row in documents(market)[1:]] == ["1368.00", "2052.00", "-2052.00"]


def test_a_letter_below_a_paid_increase_is_a_decrease(world, market):
    first = correct(world, market, 1200, "2025-02-03")
    second = correct(world, market, 1100, "2025-02-10")
    world.pay(market, "1368.00", "2025-02-05")

    world.run("2025-02-03", "2025-02-05", "2025-02-10")

    assert statuses(first, second) == ["accepted", "accepted"]
    assert documents(market, "decrease") == ["decrease 2025-02 2025-02-10 - -684.00"]


@pytest.mark.parametrize("runs", [["2025-02-03", "2025-02-10"], ["2025-02-10"]])
def test_the_next_letter_withdraws_an_unpaid_increase(world, market, runs):
    first = correct(world, market, 1200, "2025-02-03")
    second = correct(world, market, 1500, "2025-02-10")

    world.run(*runs)

    assert statuses(first, second) == ["withdrawn", "awaiting_payment"]
    assert str(sum(demand.outstanding for demand in market.demands.all())) == "3420.00"


@pytest.mark.parametrize(("total_kwh", "status"), [(1200, "awaiting_payment"), (900, "accepted")])
def test_a_letter_entered_before_the_estimate_exists_is_compared_with_it(world, total_kwh, status):
    world.prices("2024-12", "2025-01", "2025-02")
    contract = world.contract("hourly-market", end="2025-02-28")
    letter = correct(world, contract, total_kwh, "2025-02-03")

    world.run("2025-01-15", "2025-02-03")

    assert statuses(letter) == [status]


@pytest.fixture
def two_sites(world):
    """Its advance of 2 × 1000 × 5.70 × 1.2 is paid."""
    world.prices("2024-12", "2025-01", "2025-02")
    contract = world.contract("hourly-market", end="2025-02-28")
    contract.other = world.site(contract)
    world.pay(contract, "13680.00", "2025-01-20")
    world.run("2025-01-15", "2025-01-20")
    return contract


def correct_other(world, contract, total_kwh, on):
    return world.forecast(contract.other, "2025-02", total_kwh=total_kwh, received=on, effective=on)


def owed(contract):
    return [str(d.outstanding) for d in contract.demands.order_by("document")]


@pytest.mark.parametrize(("paid", "lapsed"), [("1368.00", "2052.00"), ("2052.00", "1368.00")])
def test_each_sites_increase_depends_on_its_own_invoice(world, two_sites, paid, lapsed):
    increases = {
        "1368.00": correct(world, two_sites, 1200, "2025-02-03"),
        "2052.00": correct_other(world, two_sites, 1300, "2025-02-03"),
    }
    world.run("2025-02-03")
    world.pay(
        two_sites, paid, "2025-02-05", f"Рахунок {two_sites.documents.get(total=paid).number}"
    )

    world.run("2025-02-05")
    assert statuses(increases[paid], increases[lapsed]) == ["accepted", "awaiting_payment"]

    world.run("2025-03-01")
    assert statuses(increases[paid], increases[lapsed]) == ["accepted", "lapsed"]
    assert documents(two_sites, "decrease") == [f"decrease 2025-02 2025-03-01 - -{lapsed}"]
    assert owed(two_sites) == ["0.00"] * 3


def test_a_decrease_on_one_site_does_not_cancel_anothers_unpaid_increase(world):
    world.prices("2024-12")
    contract = world.contract("hourly-market", end="2025-02-28")
    contract.other = world.site(contract)
    world.run("2025-01-15")
    increase = correct(world, contract, 1200, "2025-02-03")
    correct_other(world, contract, 500, "2025-02-04")

    world.run("2025-02-03", "2025-02-04")

    assert statuses(increase) == ["awaiting_payment"]
    assert owed(contract) == ["10260.00", "1368.00"]


def test_a_stored_invoice_for_several_sites_decides_them_all(world, two_sites):
    first = correct(world, two_sites, 1200, "2025-02-03")
    second = correct_other(world, two_sites, 1300, "2025-02-03")
    with open_book(two_sites, today=day("2025-02-03")) as book:
        row, more = book.month(first.month), {first.site.eic: 200_000, second.site.eic: 300_000}
        quote = AdvancePlan.from_json(row.advance).quote(book, row.month, more)
        fields = {"net": quote.net, "vat_percent": 20, "details": {"is_conditional": True}}
        invoice = book.draft("advance", row.month, quote=quote, **fields)
        book.issue(book.demand(invoice, invoice.total, FIVE_WORKING_DAYS))
        row.advance = row.advance | {"invoiced": {eic: 10**6 + wh for eic, wh in more.items()}}

    world.pay(two_sites, "2052.00", "2025-02-04")
    world.run("2025-02-04")
    assert statuses(first, second) == ["awaiting_payment"] * 2

    world.pay(two_sites, "1368.00", "2025-02-05")
    world.run("2025-02-05")
    assert statuses(first, second) == ["accepted"] * 2


@pytest.mark.parametrize(
    ("runs", "totals"), [([], ["-3420.00", "1368.00"]), (["2025-02-03"], ["-3420.00"])]
)
def test_the_preview_names_the_documents_that_the_run_issues(world, two_sites, runs, totals):
    correct(world, two_sites, 1200, "2025-02-03")
    world.run(*runs)
    book, issued = read_book(two_sites, today=day("2025-02-04")), len(documents(two_sites))

    preview = preview_advance(book, day("2025-02"), plans={two_sites.other.pk: Plan(500_000)})
    correct_other(world, two_sites, 500, "2025-02-04")
    world.run("2025-02-04")

    assert [str(document.total) for document in preview.documents] == totals
    assert [row.split()[-1] for row in documents(two_sites)[issued:]] == totals
    assert str(preview.total) == "11628.00"  # 1700 kWh at 6.84
