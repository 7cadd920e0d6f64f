import io
from decimal import Decimal

import pytest
from django.urls import reverse
from openpyxl import load_workbook

from accounting.periods import lock_period
from billing.run.releases import close_on_estimates
from contracts.site_terms import change_site_terms
from portal.staff.roles import Role
from portfolio.results.review import review_month
from portfolio.results.summary import list_rows, summarise
from tests.support.charged import by_staff
from tests.support.world import day

PERIOD = ("--from=2025-02-01", "--to=2025-02-28")
MARGIN = "admin:billing_margin"


def closed(world, offer, planned, taken, *, export=0, **contract):
    """February has 672 hours. Its prices are 5.00 day-ahead, 6.00 short and 4.00 long."""
    contract = world.contract(offer, end="2025-02-28", **contract)
    if planned:
        world.forecast(contract.site, "2025-02", planned, received="2025-01-03")
    world.meter(contract.site, "2025-02", taken, export=export)
    world.run("2025-03-05")
    return contract


@pytest.fixture
def market(world):
    world.prices("2024-12", "2025-01", "2025-02")


def test_a_margin_is_the_act_less_networks_energy_and_imbalance(world, market, files):
    earning = closed(world, "fixed-price", 10, 11)
    losing = closed(world, "hourly-market", 10, 5, distribution="supplier")

    header, *rows = files.run("export_data", "margin", *PERIOD).splitlines()

    assert header.endswith(
        "transmission,distribution,energy_cost,imbalance_cost,export_gain,margin"
    )
    assert rows == [
        # 3 360 kWh at 7.70; as much again was sold back at 4.00
        f"{losing.number},2025-02,3360.000,25872.00,1680.00,6720.00,33600.00,-13440.00,0.00,-2688.00",
        # 7 392 kWh at 6.60, of which 672 were bought short
        f"{earning.number},2025-02,7392.000,48787.20,3696.00,0.00,33600.00,4032.00,0.00,7459.20",
    ]


def test_bought_export_earns_its_discount(world, market, files):
    closed(world, "active-consumer", None, 0, export=2)

    # 1 344 kWh are worth 6 720.00, and were bought at 95% of that.
    assert files.export("margin")[0].split(",")[-2] == "336.00"


def test_without_prices_a_figure_is_blank_until_they_come(world, files, client, work_as):
    world.prices("2024-12", "2025-01", "2025-02", negative=None)
    closed(world, "fixed-price", 10, 11)
    work_as(Role.DIRECTOR)
    assert files.export("margin")[0].endswith(",33600.00,,0.00,")
    assert "7\xa0459,20" not in client.get(reverse(MARGIN)).text
    assert "немає цін" in client.get(reverse("admin:billing_review")).text

    world.prices("2025-02")

    assert "7\xa0459,20" in client.get(reverse(MARGIN)).text


def test_an_adjustment_counts_in_its_month(world, market, files):
    contract = closed(world, "fixed-price", 10, 11)
    world.meter(contract.site, "2025-02", 10)
    world.run("2025-04-07")

    # 6 720 kWh at 6.60 − 0.50 − 5.00
    assert files.export("margin") == [
        f"{contract.number},2025-02,6720.000,44352.00,3360.00,0.00,33600.00,0.00,0.00,7392.00"
    ]


@pytest.mark.parametrize("role", Role)
def test_only_the_director_sees_the_margin(world, client, work_as, role):
    work_as(role)

    assert (client.get(reverse(MARGIN)).status_code == 200) == (role == Role.DIRECTOR)
    for page in ("/admin/", reverse("staff:sections")):
        assert (reverse(MARGIN) in client.get(page).text) == (role == Role.DIRECTOR)


def test_errors_cancel_each_other_and_the_rest_is_laid_at_someones_door(world, market):
    short = closed(world, "fixed-price", 10, 13)
    long = closed(world, "fixed-price", 10, 9)

    review = review_month(day("2025-02"))

    # Together they are 2 kWh short in every hour, at 1.00 above the day-ahead price.
    assert (review.missed_wh, review.missed_alone_wh) == (672 * 2000, 672 * 4000)
    assert (review.settled, review.cost, review.cost_alone) == (672 * 12, 672 * 2, 672 * 4)
    assert [(each.contract, each.cost_caused) for each in review.causes] == [
        (short.number, 672 * 3),
        (long.number, -672),
    ]


def test_the_summary_counts_a_consumer_once_and_spreads_its_money(world, market, client, work_as):
    world.rate("distribution", 1000, operator="south", voltage_class="1")
    chain = world.contract("fixed-price", end="2025-02-28")
    world.meter(world.site(chain, operator="south", voltage_class="1"), "2025-02", 3)
    world.meter(chain.site, "2025-02", 1)
    world.pay(chain, "4000", "2025-02-10")
    world.run("2025-03-05")
    work_as(Role.ACCOUNTANT)

    wish = {"first_day": "01.02.2025", "last_day": "28.02.2025", "format": "xlsx"}
    book = load_workbook(io.BytesIO(client.get(reverse("admin:billing_summary"), wish).getvalue()))

    def rows(sheet):
        found = list(book[sheet].values)[1:]
        return [[v if isinstance(v, str) else Decimal(str(v)) for v in row] for row in found]

    # 2 688 kWh at 6.60, with VAT, less the 4 000 paid
    total = map(Decimal, ("2688", "17740.8", "21288.96", "4000", "17288.96", "0"))
    assert rows("Разом") == [["02.2025", 1, 2, *total]]
    assert [(row[1], row[2], row[4], row[7]) for row in rows("Оператор")] == [
        ("north", 1, 672, 1000),
        ("south", 1, 2016, 3000),
    ]


def test_the_summary_divides_a_month_in_which_a_site_changed_its_class(world, market, files):
    contract = world.contract("fixed-price", end="2025-02-28")
    site = contract.site
    terms = site.terms_on(day("2025-02"))._replace(voltage_class="1")
    change_site_terms(site, terms, since=day("2025-02-08"))
    site.save()
    world.meter(site, "2025-02", 1)
    world.run("2025-03-05")

    # 21 days and 7 days of 24 kWh, at 6.60
    assert files.run("export_data", "summary", *PERIOD).splitlines()[1:] == [
        "2025-02,north,1,a,,1,1,504.000,3326.40,3991.68,0.00,3991.68,0.00",
        "2025-02,north,2,a,,1,1,168.000,1108.80,1330.56,0.00,1330.56,0.00",
    ]
    (total,) = list_rows(summarise(day("2025-02"), day("2025-02")), [], labelled=False)
    assert total[1:4] == (1, 1, 672)


def test_the_summary_has_a_first_month_whose_act_was_posted_later(world, market, files):
    lock_period(last_day=day("2025-02-28"), **by_staff("2025-03-01"))
    closed(world, "fixed-price", 1, 1)

    assert files.export("summary") == [
        "2025-02,north,2,a,,1,1,672.000,4435.20,5322.24,0.00,0.00,0.00",
        "2025-03,north,2,a,,0,0,0.000,0.00,0.00,0.00,5322.24,0.00",
    ]


def test_a_month_closed_on_estimates_costs_its_forecast(world, market, files):
    contract = world.contract("fixed-price", end="2025-02-28")
    world.forecast(contract.site, "2025-02", 10, received="2025-01-03")
    staff = by_staff("2025-03-05")
    close_on_estimates(
        [contract],
        month=day("2025-02"),
        reason="Немає даних",
        by=staff["user"],
        today=staff["today"],
    )
    world.run("2025-03-05")

    assert files.export("margin")[0].endswith(",44352.00,3360.00,0.00,33600.00,0.00,0.00,7392.00")
