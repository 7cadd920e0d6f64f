"""The cabinet and the API while the bill can still change."""

from datetime import datetime

import pytest
from django.utils import timezone

from contracts.outages import report_outage
from core import series
from core.hours import KYIV
from notices.mail.sending import send_due
from tests.billing.test_outlook import overrunning
from tests.portal.api.conftest import Caller, failure
from tests.portal.cabinet.routes import company_routes
from tests.portal.cabinet.test_forecasts import EARLY, Visitor, cells, money
from tests.support.cabinet import HISTORY_ENDS, contract_with_history, kyiv_time
from tests.support.pdfs import pages_of
from tests.support.world import day

MIDDLE = "2025-02-15 10:00"
SHIFT = {
    "shift-days": "working",
    "shift-first_day": "2025-03-01",
    "shift-last_day": "2025-03-31",
    "shift-start": 16,
    "shift-end": 24,
    "shift-amount": "2,5",
    "shift-unit": "kw",
}


@pytest.fixture
def visitor(world, client):
    return Visitor(world, client, "fixed-price")


def test_home_leads_to_the_correction_that_avoids_the_fine_and_it_is_taken(world, client):
    contract = overrunning(world)
    world.run("2025-01-24", "2025-02-04")
    form = f"/contracts/{contract.pk}/forecasts/2025-02/{contract.site.pk}/"

    with kyiv_time(MIDDLE):
        client.force_login(world.user(contract))
        home = money(client.get(f"/contracts/{contract.pk}/"))
        filled = client.post(form, {"do": "avoid", "seen_version": 1})
        client.post(form, filled.context["form"].data | {"do": "submit"})
        after = money(client.get(f"/contracts/{contract.pk}/"))

    for words in ("без штрафу 6 384–7 056", "≈ 55 803 грн", "≈ 8 064 грн", form):
        assert words in home
    assert "Додатковий рахунок</dt><dd>8 064,00" in money(filled)  # 1344 × 5.00 with VAT
    assert "Штраф</dt><dd>не буде" in filled.text
    assert "Штраф</dt><dd>не очікуємо" in after


def test_the_api_gives_the_projection_and_tomorrows_prices(world):
    api = Caller(world, overrunning(world, "hourly-market"))

    with kyiv_time("2025-02-14 15:00"):
        found = api.read("projection/")
        tomorrow, later = (api.read("prices/", date=f"2025-02-{n}") for n in (15, 16))
        assert failure(api.get("prices/", date="2025-01-31")) == (404, "not_supplied", None)

    names = ("projected_kwh", "forecast_kwh", "total", "fine", "band_low_kwh")
    assert [found[name] for name in names] == ["8064.000", "6720.000", "55157.76", "1344.00", None]
    assert (found["correction"]["total_kwh"], found["correction"]["fine"]) == ("8064.000", "0.00")
    assert (tomorrow["day_ahead"], tomorrow["price"]) == (["5.00000"] * 24, ["5.70000"] * 24)
    assert (later["is_published"], later["price"]) == (False, [None] * 24)


def test_asking_for_a_day_to_come_never_passes_for_today(world, client):
    contract = overrunning(world, "hourly-market")
    url = f"/contracts/{contract.pk}/consumption/?by=hours&day="

    with kyiv_time(MIDDLE):
        client.force_login(world.user(contract))
        tomorrow, later = (client.get(f"{url}2025-02-{n}", follow=True).text for n in (16, 17))

    assert "Ціни на 16.02.2025" in tomorrow
    assert "ще не опубліковано" in tomorrow
    assert "За 17.02.2025 даних про споживання немає" in later


def test_reported_hours_are_marked_on_the_charts(world, client):
    contract = overrunning(world)
    user, (start, end) = (
        world.user(contract),
        (datetime(2025, 2, 3, n, tzinfo=KYIV) for n in (9, 12)),
    )
    report_outage(
        site=contract.site,
        starts_at=start,
        ends_at=end,
        reason="Аварія",
        user=user,
        today=end.date(),
    )

    with kyiv_time(MIDDLE):
        client.force_login(user)
        page = client.get(f"/contracts/{contract.pk}/consumption/")

    assert page.context["table"].volume_chart.marked == {2}
    assert page.context["heat"].rows[2].marked == [9, 10, 11]
    assert "відключення або зупинка: 3 год" in page.text


def test_a_shift_is_added_to_chosen_days_and_hours(visitor):
    added = cells(visitor.post("shift", visitor.grid("1") | SHIFT))
    night = SHIFT | {"shift-days": "6", "shift-start": 22, "shift-end": 5}
    less = {"shift-amount": "−50", "shift-unit": "percent"}
    halved = cells(visitor.post("shift", visitor.grid("1") | night | less))

    assert [cell.text for cell in added.values()].count("3,5") == 21 * 8
    assert [added[name].text for name in ("h-3-16", "h-3-17", "h-1-17")] == ["1", "3,5", "1"]
    # The 30th has no 03:00.
    assert [n for n in range(1, 24) if halved[f"h-30-{n}"].text == "0,5"] == [1, 2, 3, 4, 22, 23]


@pytest.mark.parametrize("slip", [{"shift-amount": "багато"}, {"shift-end": 16}])
def test_a_slip_in_a_shift_changes_nothing(visitor, slip):
    page = visitor.post("shift", visitor.grid("1") | SHIFT | slip)

    assert {f"shift-{name}" for name in page.context["editor"].shift.errors} == slip.keys()
    assert {cell.text for cell in cells(page).values()} == {"1"}


def test_last_month_is_copied_by_weekdays_and_typical_days_start_from_it(world, visitor):
    assert "немає ні прогнозу" in visitor.post("copy", {}).text
    world.forecast(visitor.site, "2025-02", lambda d, _: d.weekday() + 1, received="2025-01-03")

    page = visitor.post("copy", {})

    assert [cells(page)[f"h-{n}-1"].text for n in (1, 3, 30, 31)] == ["6", "1", "7", "1"]
    assert [row.cells[0].text for row in page.context["grid"].typical] == ["3", "6"]


def test_more_than_a_site_can_draw_is_confirmed_in_the_cabinet_and_warned_of_in_the_api(
    world, client
):
    visitor = Visitor(world, client, "fixed-price", group="b", power_kw=18)

    assert "вийде 13 374 кВт·год" in money(visitor.post("submit", {"total": "15000"}))
    visitor.post("submit", {"total": "16000", "confirmed": "15000000"})
    assert not visitor.site.forecasts.exists()
    assert "Квитанція" in visitor.post("submit", {"total": "15000", "confirmed": "15000000"}).text

    api, tail = Caller(world, visitor.contract), f"sites/{visitor.site.pk}/forecasts/2025-03/"
    with kyiv_time(EARLY):
        warned, quiet = (api.post(tail, {"total_kwh": n}).json() for n in (13375, 13374))
    assert ([each["code"] for each in warned["warnings"]], quiet["warnings"]) == (
        ["over_power"],
        [],
    )


def test_group_a_may_give_hours_where_a_monthly_figure_would_do(world, client):
    visitor = Visitor(world, client, "split-prepayment")
    world.forecast(visitor.site, "2025-03", total_kwh=743, received="2025-02-03")
    assert visitor.get().context["grid"] is None
    assert "ляже порівну" in visitor.get("?by=hours", at="2025-03-10 09:00").text

    fields = visitor.grid("2") | {"seen_version": 1, "effective_date": "2025-03-31"}
    visitor.post("submit", fields, at="2025-03-10 09:00")

    assert visitor.get(at="2025-03-10 09:00").context["grid"].total_wh == 767_000


def test_an_optional_forecast_says_that_it_brings_a_fine(world, client, visitor):
    assert "можливий штраф за небаланс" in Visitor(world, client, "hourly-market").get().text
    assert "штраф" not in visitor.get().text


def test_the_receipt_is_mailed_as_the_same_pdf_and_leads_to_the_next_site(
    world, visitor, mailoutbox
):
    following = world.site(visitor.contract)

    receipt = visitor.post("submit", visitor.grid("2"))
    send_due(clock=timezone.now)
    pdf = visitor.get("1/pdf/").getvalue()

    assert receipt.context["next_page"].site == following
    assert "до 05.02.2025 включно. Строку дотримано" in pages_of(pdf)[0]
    (letter,) = (each for each in mailoutbox if each.to == [visitor.user.email])
    assert letter.attachments[0][1] == pdf


def test_one_day_is_changed_before_the_deadline_and_after_it(world):
    contract = world.contract("cost-plus")
    api, site = Caller(world, contract), contract.site

    def change(number, today, count=24):
        with kyiv_time(f"{today} 10:00"):
            body = {"date": f"2025-03-{number}", "kwh": ["3"] * count}
            return api.post(f"sites/{site.pk}/forecasts/2025-03/day/", body)

    assert failure(change(10, "2025-02-03"))[:2] == (422, "no_hours")
    world.forecast(site, "2025-03", 1, received="2025-02-03")
    assert failure(change(30, "2025-02-04")) == (400, "wrong_hours", "kwh")
    assert [change(10, "2025-02-04").status_code for _ in range(2)] == [201, 200]
    change(12, "2025-02-10")
    last = change(20, "2025-02-10").json()

    assert (last["status"], last["effective_date"]) == ("awaiting_approval", "2025-03-12")
    hours = series.unpack(site.forecasts.latest("pk").hours)
    assert [n + 1 for n in range(29) if hours[n * 24] == 3000] == [10, 12, 20]
    assert failure(change(21, "2025-03-01"))[:2] == (422, "late")


def test_switching_contract_keeps_the_page_wherever_the_other_has_it(world, client):
    with kyiv_time(HISTORY_ENDS):
        ours = contract_with_history(world, months=1)
        other = world.contract("fixed-price", group="b", start=day("2025-09-01"))
        ours.owner.memberships.create(consumer=other.consumer, role="viewer")
        client.force_login(ours.owner)
        leads = {}
        for route in company_routes():
            if route.pattern.startswith("contracts/<"):
                page = client.get(route.url(ours))
                if page.status_code == 200 and "text/html" in page["Content-Type"]:
                    leads[route.name] = dict(page.context["shell"].switches)[other]
        assert {url for url in leads.values() if client.get(url).status_code >= 400} == set()
        old = client.get(f"/contracts/{ours.pk}/account/meter-reports/?page=2")

    home = f"/contracts/{other.pk}/"
    assert leads["cabinet:payments"] == f"{home}account/payments/"
    assert leads["cabinet:document"] == f"{home}documents/"
    assert old["Location"] == f"/contracts/{ours.pk}/consumption/meter-reports/?page=2"
