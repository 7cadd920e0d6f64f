from datetime import date
from decimal import Decimal

import pytest
from django.test import Client
from django.views.defaults import server_error

from billing.queries import list_documents, payment_state, sum_dues
from tests.support.cabinet import billed_contract, kyiv_time


def test_dues_tell_the_overdue_from_the_next_payment(world):
    contract, today = billed_contract(world), date(2025, 3, 17)

    dues = sum_dues(contract, today=today)

    assert (dues.total, dues.overdue) == (Decimal(17424), Decimal(1584))
    assert (dues.next_date, dues.next_amount) == (date(2025, 3, 24), Decimal(15840))
    states = [payment_state(document, today=today) for document in list_documents(contract)]
    assert states == ["due", "overdue", None, "paid"]


def test_an_advance_left_unpaid_is_closed_by_its_act_and_not_owed_twice(world):
    contract, today = world.contract("fixed-price", group="b"), date(2025, 3, 5)
    world.meter(contract.site, "2025-02", total_kwh=1200)
    world.run("2025-01-15", today)

    advance = list_documents(contract).get(kind="advance", month=date(2025, 2, 1))
    assert payment_state(advance, today=today) == "closed"
    owed = [d.outstanding for d in sum_dues(contract, today=today).demands if d.month.month == 2]
    assert owed == [Decimal(9504)]


@pytest.fixture
def site(world):
    return world.contract("fixed-price", group="b").site


@pytest.fixture
def send(world, client, site):
    """March's forecast, which is due on 5 February."""
    user = world.user(site.contract, "energy_manager")

    def send(total, *, at="2025-02-03 12:00", seen=0):
        with kyiv_time(at):
            client.force_login(user)
            url = f"/contracts/{site.contract_id}/forecasts/2025-03/{site.pk}/"
            return client.post(url, {"total": total, "seen_version": seen})

    return send


def stored(site):
    return [forecast.total_wh for forecast in site.forecasts.order_by("version")]


def test_the_deadline_is_the_end_of_the_kyiv_day(send, site):
    assert send("1 200,5", at="2025-02-05 23:58").status_code == 302
    late = send("1300", at="2025-02-06 00:00", seen=1)  # still the 5th in UTC

    assert "минув 05.02.2025" in late.text
    assert stored(site) == [1_200_500]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("-5", "від’ємним"), ("12.500", "відділено тисячі"), ("9000000", "забагато")],
)
def test_a_bad_figure_is_explained_and_kept(send, site, typed, cause):
    page = send(typed).text

    assert cause in page
    assert f'value="{typed}"' in page
    assert stored(site) == []


def test_a_double_click_adds_nothing_and_a_colleague_is_not_overwritten_unseen(send, site):
    assert [send("100").status_code, send("100").status_code] == [302, 302]

    conflict = send("200").text

    assert "цей прогноз змінили" in conflict
    assert 'name="seen_version" value="1"' in conflict
    assert stored(site) == [100_000]


def test_a_form_without_its_token_and_a_fault_get_pages_of_their_own(db, rf):
    refusal = Client(enforce_csrf_checks=True).post("/accounts/login/")

    assert (refusal.status_code, "Сторінка застаріла" in refusal.text) == (403, True)
    assert "Стався збій" in server_error(rf.get("/")).content.decode()
