"""Readings, from the consumer's form or staff's file to the act. A kWh costs 6.60 with VAT."""

from decimal import Decimal
from io import BytesIO

import pytest
from django.core.exceptions import ValidationError
from django.test import Client

from billing.documents.corrected import Correction
from billing.documents.pdf.store import fetch_pdf
from contracts.meters.operations import Entry, send_readings, withdraw_reading
from contracts.models import MeterData, MeterReading, User
from market.importers.kinds import import_file
from notices.models import Notice
from portal.kinds import EXPORTS, IMPORTS
from tables.problems import FileRefused
from tests.portal.api.conftest import Caller
from tests.support.cabinet import kyiv_time
from tests.support.pdfs import pages_of
from tests.support.tenders import public_buyer
from tests.support.world import day, holds


@pytest.fixture
def contract(world):
    return public_buyer(world)


def load(site, *rows):
    lines = ["eic,meter,date,reading,multiplier,digits", *(f"{site.eic},{row}" for row in rows)]
    return import_file(IMPORTS["readings"], BytesIO("\n".join(lines).encode()), name="r.csv")


def send(site, on, value, meter="1", **more):
    entries = [Entry(meter, Decimal(value))]
    return send_readings(site, day(on), entries, user=None, today=day(on), **more)[0][0]


def volumes(site):
    current = MeterData.objects.filter(site=site, is_current=True).order_by("month")
    return {f"{row.month:%m}": row.total_wh / 1000 for row in current}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["1,2025-02-01,100,40,", "1,2025-02-28,125.5,,"], {"02": 1020}),
        (["1,2025-01-30,99700,,", "1,2025-03-03,600,,5"], {"02": 900}),  # past zero
        (["1,2025-02-01,0,,", "1,2025-04-01,1770,,"], {"02": 840, "03": 930}),  # 30 a day
        (["1,2025-02-10,0,,", "1,2025-03-01,700,,"], {}),  # the first days are unknown
        (["1,2025-02-01,0,,", "1,2025-02-20,700,,"], {}),
        (["1,2025-02-01,0,,", "2,2025-02-01,0,,", "1,2025-03-01,700,,"], {}),  # one is unread
        (
            ["1,2025-02-01,0,,", "2,2025-02-01,5,10,", "1,2025-03-01,700,,", "2,2025-03-01,35,,"],
            {"02": 1000},
        ),
        (  # replaced on the 12th
            ["1,2025-02-01,50,,", "1,2025-02-12,450,,", "2,2025-02-12,3,20,", "2,2025-03-01,33,,"],
            {"02": 1000},
        ),
    ],
)
def test_readings_give_whole_months(contract, rows, expected):
    load(contract.site, *rows)
    assert volumes(contract.site) == expected
    assert load(contract.site, *rows).tally.unchanged == len(rows)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("01,2025-03-01,4999,,", "менший за попередній"),
        ("01,2025-03-01,100000,,", "їх більше"),
        ("01,2025-02-02,99000,,", "забагато"),
        ("01,2025-03-01,6000,40,", "вже вказано 1"),
        ("1,2025-03-01,6000,,", "є лічильник № 01"),
        ("01,2024-03-01,10,,", "не має постачання"),
        ("01,2099-03-01,6000,,", "ще не настало"),
    ],
)
def test_an_impossible_reading_refuses_its_file(contract, row, cause):
    load(contract.site, "01,2025-02-01,5000,1,5")
    with pytest.raises(FileRefused, match=cause):
        load(contract.site, row)
    assert MeterReading.objects.count() == 1


def test_the_act_prints_its_readings_until_the_operator_says_otherwise(world, contract):
    site = contract.site
    load(site, "77,2025-02-01,9990,40,4", "77,2025-02-28,15,,")
    world.run("2025-03-05")
    act = contract.documents.get(kind="act")
    assert act.total == Decimal("6600.00")
    printed = pages_of(fetch_pdf(act))[0]
    assert all(part in printed for part in ("Покази лічильників", "№ 77", "9 990", "через нуль"))
    assert not list(EXPORTS["meter-data"].rows())

    send(site, "2025-03-01", 15, "77")  # no nearer than the last day's
    load(site, "77,2025-02-28,14,,")
    world.run("2025-03-06")
    world.meter(site, "2025-02", total_kwh=1100)
    load(site, "77,2025-02-28,13,,")
    world.run("2025-03-07")

    by_reading, by_operator = contract.documents.filter(kind="adjustment").order_by("pk")
    assert (by_reading.total, by_operator.total) == (Decimal("-264.00"), Decimal("924.00"))
    assert "замінено даними обліку" in Correction(by_operator).causes[0]
    assert "Покази лічильників" not in " ".join(pages_of(fetch_pdf(by_operator)))
    months = Caller(world, contract).rows(
        f"sites/{site.pk}/readings/months/", "readings_kwh", "operator_kwh", "difference_kwh"
    )
    assert months == [("920.000", "1100.000", "180.000")]


def test_an_equal_figure_of_the_operator_also_stays(world, contract):
    load(contract.site, "1,2025-02-01,0,,", "1,2025-03-01,1000,,")
    world.meter(contract.site, "2025-02", total_kwh=1000)
    load(contract.site, "1,2025-03-01,900,,")
    assert volumes(contract.site) == {"02": 1000}


def test_a_withdrawn_reading_takes_its_volume_with_it(world, contract):
    opening = send(contract.site, "2025-02-01", 0)
    closing, user = send(contract.site, "2025-03-01", 900), world.user(contract)
    with pytest.raises(ValidationError, match="лише постачальник"):
        withdraw_reading(opening, user=user, today=day("2025-04-01"))
    withdraw_reading(closing, user=user, today=day("2025-03-02"))
    world.run("2025-03-05")
    assert len(holds(contract)) == 1


def test_a_doubtful_reading_is_confirmed_and_then_waits_for_staff(world, contract):
    site, client, staff = contract.site, Client(), Client()
    url = f"/contracts/{contract.pk}/consumption/readings/sites/{site.pk}/"
    with kyiv_time("2025-03-01 10:00"):
        client.force_login(world.user(contract))
        staff.force_login(User.objects.create_superuser("staff@supplier.example"))
        client.post(url, {"day": "2025-02-01", "number": "1", "first": "10,5", "multiplier": "1"})
        assert "Передайте покази за лютий 2025" in client.get(f"/contracts/{contract.pk}/").text
        form = {"day": "2025-03-01", f"meter_{site.meters.get().pk}": "9 010,5"}
        doubted = client.post(url, form)
        assert "виходить 9\xa0000 кВт·год, а зазвичай за такий час — близько 933" in doubted.text
        client.post(url, form | {"confirmed": doubted.context["form"].fingerprint})
        assert volumes(site) == {}

        assert "Сумнівні покази" in staff.get("/admin/").text
        waiting = MeterReading.objects.get(status="waiting")
        staff.post(f"/admin/contracts/meterreading/{waiting.pk}/do/accept/")
        assert volumes(site) == {"02": 9000}
        assert contract.notices.filter(subject__endswith="01.03.2025 прийнято").exists()

        correction = {"multiplier": "2", "reason": "За актом пломбування"}
        staff.post(f"/admin/contracts/meter/{waiting.meter_id}/do/correct/", correction)
        assert volumes(site) == {"02": 18000}


def test_a_meter_is_replaced_through_the_api(world, contract):
    tail = f"sites/{contract.site.pk}/readings/"
    with kyiv_time("2025-03-02 10:00"):
        api = Caller(world, contract)
        for body in (
            {"meter": "A", "date": "2025-02-01", "reading": "100"},
            {"meter": "A", "date": "2025-02-15", "reading": "600", "is_final": True},
            {"meter": "B", "date": "2025-02-15", "reading": "0", "multiplier": "30"},
            {"meter": "B", "date": "2025-03-01", "reading": "15"},
        ):
            assert api.post(tail, body).status_code == 201
        assert api.post(tail, body).status_code == 200
        assert "implausible" in api.post(tail, body | {"reading": "150"}).text
    assert volumes(contract.site) == {"02": 950}


def test_only_those_who_owe_readings_are_reminded_once(world, contract):
    asked = world.contract("cost-plus", group="b")  # its offer names the 3rd
    done, _never_sends = public_buyer(world), public_buyer(world)
    load(contract.site, "1,2025-02-01,0,,")
    load(done.site, "1,2025-02-01,0,,", "1,2025-02-28,900,,")

    world.run_through("2025-02-27", "2025-03-04")

    told = Notice.objects.filter(key__startswith="readings-due").order_by("pk")
    assert [(each.contract, each.subject[-10:]) for each in told] == [
        (asked, "03.03.2025"),
        (contract, "04.03.2025"),
    ]


def test_one_reading_closes_a_contract_and_opens_the_next(world):
    old = public_buyer(world, end="2025-02-14")
    new = public_buyer(world, start="2025-02-15", eic=old.site.eic)
    load(old.site, "1,2025-02-01,0,,", "1,2025-02-15,400,,", "1,2025-03-01,1000,,")
    assert (volumes(old.site), volumes(new.site)) == ({"02": 400}, {"02": 600})


def test_a_new_meter_without_a_multiplier_is_pointed_out_once(contract):
    rows = ("1,2025-02-01,0,,", "1,2025-03-01,7,,", "2,2025-02-01,0,,", "2,2025-03-01,7,40,")

    (warning,) = load(contract.site, *rows).warnings

    assert "лічильник № 1 новий, а коефіцієнта не вказано" in str(warning)
    assert not load(contract.site, *rows).warnings
