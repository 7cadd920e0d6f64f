import csv

import pytest


@pytest.fixture
def contract(world, client):
    contract = world.contract("hourly-market", start="2024-10-01")
    client.force_login(world.user(contract, "viewer"))
    return contract


def page(client, contract, **query):
    return client.get(f"/contracts/{contract.pk}/consumption/", query)


def exported(client, contract, **query):
    file = client.get(f"/contracts/{contract.pk}/consumption/table.csv", query)
    return [" | ".join(row) for row in csv.reader(file.getvalue().decode().splitlines())][1:]


def test_the_day_the_clocks_go_back_has_25_hours(world, client, contract):
    world.meter(contract.site, "2024-10", 2, export=1)

    hours = exported(client, contract, by="hours", day="2024-10-27")

    assert len(hours) == 25
    assert hours[3:5] == [f"2024-10-27 | {n} | 03:00–04:00 | 2.000 | 1.000 | " for n in (4, 5)]
    assert exported(client, contract)[26] == "2024-10-27 | 50.000 | 25.000 | доба має 25 год"
    assert len(exported(client, contract, every_hour="")) == 745
    assert "переводили годинник" in page(client, contract, by="hours", day="2024-10-27").text


def test_a_gap_is_not_a_zero(world, client, contract):
    late = world.site(contract, start_date="2024-10-02")
    world.meter(contract.site, "2024-10", 1)
    world.meter(late, "2024-10", lambda day, hour: 2 if (day.day, hour) <= (3, 10) else None)

    assert exported(client, contract)[:4] == [
        "2024-10-01 | 24.000 | ",
        "2024-10-02 | 72.000 | ",
        "2024-10-03 | 30.000 | неповні дані",
        "2024-10-04 |  | ",
    ]
    assert exported(client, contract, site=contract.site.pk)[3] == "2024-10-04 | 24.000 | "


def test_a_monthly_meter_counts_in_months_and_is_given_no_hours(world, client, contract):
    monthly = world.site(contract, group="b")
    world.meter(contract.site, "2024-10", 1)
    world.meter(monthly, "2024-10", total_kwh=255)
    world.meter(monthly, "2024-11", total_kwh=300)

    assert exported(client, contract, by="months") == [
        "2024-10 | 1000.000 | ",
        "2024-11 | 300.000 | неповні дані",
    ]
    assert exported(client, contract, day="2024-10-01")[0] == "2024-10-01 | 24.000 | "
    assert "Погодинного обліку немає" in page(client, contract, by="days", site=monthly.pk).text


def test_a_wrong_choice_is_named_and_the_page_still_opens(world, client, contract):
    foreign = world.contract("cost-plus").site

    assert "такого об’єкта немає" in page(client, contract, site=foreign.pk).text
    assert "Такої дати немає" in page(client, contract, day="2025-02-30").text
    for day in ("0001-01-01", "9999-12-31"):
        assert "Даних обліку ще немає" in page(client, contract, by="months", day=day).text
    file = f"/contracts/{contract.pk}/consumption/table"
    assert client.get(f"{file}.csv", {"site": foreign.pk}).status_code == 404
    assert client.get(f"{file}.pdf").status_code == 404
