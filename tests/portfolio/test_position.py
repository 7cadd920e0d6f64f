import io
from datetime import datetime

import pytest
import time_machine
from django.urls import reverse
from openpyxl import load_workbook

from billing.run.releases import close_on_estimates
from contracts.outages import report_outage
from contracts.rules import load_rules
from contracts.site_terms import change_site_terms
from core.hours import DAY, KYIV, Period
from portal.staff.roles import Role
from portfolio.models import TakenPosition
from portfolio.position.curves import build_position
from portfolio.purchases import enter_purchase
from tests.support.charged import by_staff
from tests.support.world import by_day, day

PAGE = "admin:billing_position"


def position(on, today="2025-03-01"):
    return build_position(Period(day(on), day(on) + DAY), rules=load_rules(), today=day(today))


def kwh(hours):
    return (hours / 1000).tolist()


def buy(on, kw, deal="Лот"):
    days = {"first_day": day(on), "last_day": day(on)}
    return enter_purchase(deal=deal, segment="bilateral", profile=[kw * 1000] * 24, price=1, **days)


def stop(world, contract, on, first, last):
    start, end = (datetime.fromisoformat(f"{on} {at}").replace(tzinfo=KYIV) for at in (first, last))
    user = world.user(contract)
    about = {"site": contract.site, "reason": "Ремонт", "user": user, "today": day(on)}
    return report_outage(starts_at=start, ends_at=end, **about)[0]


def test_an_hour_is_both_groups_less_what_is_bought(world, files):
    plant = world.contract("fixed-price")
    world.forecast(plant.site, "2025-04", by_day(30, 10), received="2025-03-01")
    shop = world.contract("fixed-price", group="b", operator="south")
    world.forecast(shop.site, "2025-04", total_kwh=720 * 2, received="2025-03-01")
    world.contract("fixed-price", expected_kwh=720 * 3)  # declares nothing
    world.contract("fixed-price", end="2025-04-09", expected_kwh=9999)
    world.contract("fixed-price", start="2025-04-11", expected_kwh=9999)
    buy("2025-04-10", 20)

    rows = files.run("export_data", "position", "--from=2025-04-10", "--to=2025-04-10").splitlines()

    assert rows[0] == "date,hour,group_a_kwh,group_b_kwh,export_kwh,bought_kwh,open_kwh"
    assert rows[6:8] == [
        "2025-04-10,6,13.000,2.000,0.000,20.000,-5.000",
        "2025-04-10,7,33.000,2.000,0.000,20.000,15.000",
    ]
    found = position("2025-04-10")
    sums = {
        name: hours.sum() // 1000 for name, hours in (found.by_basis | found.by_operator).items()
    }
    assert sums == {"hourly": 480, "monthly": 48, "estimate": 72, "north": 552, "south": 48}


@pytest.mark.parametrize(("on", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_a_day_on_which_the_clock_changes(world, on, hours):
    plant = world.contract("fixed-price")
    world.forecast(plant.site, on[:7], lambda _, hour: hour, received="2025-02-01")
    buy(on, 1)

    assert kwh(position(on).open) == list(range(hours))
    assert kwh(position(day(on) + DAY).open) == list(range(1, 25))


def test_a_monthly_figure_takes_the_sites_own_shape_then_its_operators_then_none(world):
    known = world.contract("fixed-price")
    world.meter(known.site, "2025-02", by_day(3, 1))
    profiled = world.contract("fixed-price", group="b", operator="south")
    world.profile("2025-02", by_day(1, 4), operator="south")
    new = world.contract("fixed-price", operator="west")
    for contract, total in ((known, 30 * 480), (profiled, 30 * 600), (new, 720)):
        world.forecast(contract.site, "2025-04", total_kwh=total, received="2025-03-01")

    curves = {name: kwh(hours) for name, hours in position("2025-04-10").by_operator.items()}

    assert curves == {
        "north": [10] * 6 + [30] * 12 + [10] * 6,
        "south": [40] * 6 + [10] * 12 + [40] * 6,
        "west": [1] * 24,
    }


def test_a_weekly_rhythm_is_kept_and_a_past_outage_is_not(world):
    plant = world.contract("fixed-price")

    def load(on, hour):
        return 0 if on == day("2025-02-25") else 1 if on.weekday() > 4 else 5

    world.meter(plant.site, "2025-02", load)
    stop(world, plant, "2025-02-25", "00:00", "23:59")
    # April has 22 working days and 8 days off.
    world.forecast(plant.site, "2025-04", total_kwh=24 * (22 * 5 + 8), received="2025-03-01")

    assert set(kwh(position("2025-04-08").open)) == {5}
    assert set(kwh(position("2025-04-12").open)) == {1}


def test_a_reported_stop_is_taken_off(world):
    plant = world.contract("fixed-price")
    world.forecast(plant.site, "2025-04", 7, received="2025-03-01")
    stop(world, plant, "2025-04-10", "09:00", "10:30")

    assert kwh(position("2025-04-10").open) == [7] * 9 + [0, 0] + [7] * 13


def test_an_active_consumer_gives_what_it_gave_in_its_last_closed_month(world):
    world.prices("2024-12", "2025-01", "2025-02")
    farm = world.contract("active-consumer")
    world.meter(farm.site, "2025-02", 2, export=lambda _, hour: 12 if hour == 13 else 1)
    world.run("2025-03-05")

    found = position("2025-04-10", today="2025-03-06")

    assert kwh(found.export) == [0] * 12 + [10] + [0] * 11
    assert kwh(found.open)[12] == kwh(found.group_a)[12] - 10


def test_the_estimate_is_the_one_that_the_advance_then_bills(world):
    world.prices("2024-12", "2025-01", "2025-02")
    plant = world.contract("hourly-market")
    world.meter(plant.site, "2025-02", 2)
    world.run("2025-03-05")
    before = position("2025-04-10", today="2025-03-06")

    world.run("2025-03-15")

    assert plant.documents.get(kind="advance", month=day("2025-04")).volume_wh == 720 * 2000
    assert kwh(before.open) == kwh(position("2025-04-10", today="2025-03-16").open) == [2] * 24


def test_a_trader_takes_a_bid_and_later_sees_who_changed_what(world, client, work_as):
    plant, other = world.contract("fixed-price"), world.contract("fixed-price")
    for contract in (plant, other):
        world.forecast(contract.site, "2025-04", by_day(1500, 100), received="2025-03-01")
    buy("2025-04-10", 500)
    link = f"{reverse(PAGE)}?day=10.04.2025"

    with time_machine.travel(datetime(2025, 4, 1, 9, tzinfo=KYIV)):
        work_as(Role.TRADER)
        bid = load_workbook(io.BytesIO(client.post(link).getvalue()))
        assert "нічого не змінилося" in client.get(link).text

        engineer = world.user(plant)
        new = {"received": "2025-04-01", "effective": "2025-04-09", "user": engineer}
        world.forecast(plant.site, "2025-04", by_day(1400, 100), **new)
        changed = client.get(link).text.replace("\xa0", " ")

    rows = [row[1:] for row in bid["Заявка"].values]
    assert rows[0] == ("Година", "Початок", "Купівля, МВт·год", "Продаж, МВт·год")
    assert rows[6:8] == [(6, "05:00", 0, 0.3), (7, "06:00", 2.5, 0)]
    assert f"Коригування: {engineer}" in changed
    assert "1 200,000" in changed  # twelve hours of 100 kWh
    assert f"№ {other.number}" not in changed


def test_who_only_looks_gets_the_file_without_taking_the_position(world, client, work_as):
    world.contract("fixed-price")
    work_as(Role.DIRECTOR)

    assert client.get(reverse(PAGE), {"span": "month", "format": "xlsx"}).getvalue()[:2] == b"PK"
    assert client.post(reverse(PAGE)).status_code == 403
    assert client.get(reverse(PAGE), {"day": "31.02.2025"}).context["form"].errors
    assert not TakenPosition.objects.exists()


def test_a_site_is_its_new_operators_from_the_day_of_the_change(world):
    site = world.contract("fixed-price").site
    terms = site.terms_on(day("2025-02"))._replace(operator="south")
    change_site_terms(site, terms, since=day("2025-02-08"))
    site.save()
    world.forecast(site, "2025-02", 1, received="2025-01-03")
    month = build_position(
        Period.of_month(day("2025-02")), rules=load_rules(), today=day("2025-02")
    )

    assert [
        {name: hours.sum() / 1000 for name, hours in each.by_operator.items() if hours.any()}
        for each in (position("2025-02-07"), position("2025-02-08"), month)
    ] == [{"north": 24}, {"south": 24}, {"north": 7 * 24, "south": 21 * 24}]


@time_machine.travel(datetime(2025, 2, 10, tzinfo=KYIV))
@pytest.mark.parametrize(
    ("bounds", "hours"),
    [
        (["--from=0001-01-02", "--to=9999-01-01"], 672 + 743),  # February and March
        (["--from=9999-12-01"], 0),
        (["--to=1900-01-01"], 0),
    ],
)
def test_far_off_bounds_give_what_is_known(world, files, bounds, hours):
    world.contract("fixed-price")

    assert len(files.run("export_data", "position", *bounds).splitlines()) == 1 + hours


def test_a_close_on_estimates_does_not_stop_the_expected_export(world):
    world.prices("2025-01", "2025-02", "2025-03")
    contract, staff = world.contract("active-consumer"), by_staff("2025-03-25")
    world.meter(contract.site, "2025-02", by_day(0, 5), export=by_day(7, 0))
    world.run("2025-03-05")
    close_on_estimates(
        [contract], month=day("2025-03"), reason="Збій", by=staff["user"], today=staff["today"]
    )
    world.run("2025-03-25")

    assert contract.documents.filter(kind="act").count() == 2
    assert kwh(position("2025-04-01", today="2025-03-31").export) == [0] * 6 + [7] * 12 + [0] * 6
