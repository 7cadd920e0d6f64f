import re
from datetime import date
from decimal import Decimal
from html import unescape

import pytest
from django.contrib.auth.models import Permission
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from billing.models import Document, Run
from billing.reports.turnover import monthly_sums
from billing.reports.verification import findings
from billing.run.missing_data import missing_data
from billing.run.progress import progress_of
from billing.run.releases import release_bill
from billing.run.stale_rates import stale_rates
from contracts.models import BillingSettings, User
from contracts.rules import load_rules
from market.feeds.models import Feed
from offers.models import Offer
from portal.backoffice.worklist import overview, rows
from portal.tasks import count_months, start_run_again
from tests.support.cabinet import kyiv_time
from tests.support.world import day

FEBRUARY, MARCH = day("2025-02"), day("2025-03")
START = "admin:billing_start_run"


def metered(world, **kwh):
    contract = world.contract("fixed-price", group="b", end="2025-03-31")
    for month, total in zip((FEBRUARY, MARCH), kwh.values(), strict=False):
        world.meter(contract.site, month, total_kwh=total)
    return contract


def test_missing_data_is_named_before_the_close_and_only_for_offers_that_need_it(world):
    metered(world, february=1000)
    assert missing_data(FEBRUARY, load_rules()) == []
    world.contract("hourly-market", group="b")
    world.contract("active-consumer", operator="nowhere")
    world.contract("hourly-market", start="2025-03-01")

    gaps = {gap.what: gap.site_count for gap in missing_data(FEBRUARY, load_rules())}

    assert gaps["Немає даних обліку"] == gaps["Немає цін РДН за лютий 2025"] == 2
    assert gaps["Немає профілю групи «б» оператора north за лютий 2025"] == 1
    assert gaps["Немає цін негативного небалансу за лютий 2025"] == 1
    assert any("оператор nowhere" in what for what in gaps)
    world.run("2025-03-05")
    (progress,) = progress_of([FEBRUARY])
    assert (progress.closed, progress.total, progress.held) == (1, 3, 2)


def test_a_site_is_counted_once_under_the_offer_of_that_month(world):
    contract = world.contract("fixed-price")
    market = Offer.objects.get(code="hourly-market")
    contract.subscriptions.create(offer=market, start_date=MARCH, distribution="direct")
    world.meter(contract.site, FEBRUARY, 1)
    world.meter(contract.site, FEBRUARY, 2)

    february, march = (
        {gap.what: gap.site_count for gap in missing_data(month, load_rules())}
        for month in (FEBRUARY, MARCH)
    )

    assert february == {}
    assert march["Немає даних обліку"] == march["Немає цін РДН за березень 2025"] == 1


def test_a_large_suppliers_count_is_kept_and_the_worker_renews_it(world, staff, monkeypatch):
    monkeypatch.setattr(overview, "MANY_CONTRACTS", 0)
    site = world.contract("fixed-price", group="b").site
    first = overview.load_overview(MARCH)
    assert (first.counted_at, first.gaps[FEBRUARY][0].what) == (None, "Немає даних обліку")

    again = overview.load_overview(MARCH)
    assert again.counted_at
    assert again.gaps == first.gaps

    world.meter(site, FEBRUARY, total_kwh=1000)
    overview.refresh_overview(MARCH)
    renewed = overview.load_overview(MARCH)
    assert renewed.gaps[FEBRUARY] == []
    overview.refresh_overview(MARCH)
    assert overview.load_overview(MARCH).counted_at == renewed.counted_at

    count_months()
    assert "станом на" in staff.get("/admin/").text


def test_a_failed_feed_waits_on_the_work_list_while_it_is_on(staff, settings):
    Feed.objects.filter(name="nbu").update(outcome="failed", details="сервер відповів кодом 502")
    assert "кодом 502" not in staff.get("/admin/").text
    settings.FEEDS = ["nbu"]
    assert "кодом 502" in staff.get("/admin/").text


def test_every_link_of_the_work_list_opens_and_rows_follow_permissions(world, staff):
    metered(world)
    world.run("2025-03-05")
    queues = (*rows.DECISIONS, *rows.MONEY, *rows.FAILURES)

    with kyiv_time("2025-03-06 10:00"):
        page = staff.get("/admin/").text
        assert "закрито 0 із 1" in page
        assert "Запропоновані штрафи" not in page
        links = {unescape(link) for link in re.findall(r'href="(/admin/[^"]*\?[^"]*)"', page)}
        for link in (*links, *(rows.list_url(q.model, **q.lookups) for q in queues)):
            assert staff.get(link).status_code == 200, link

        clerk = User.objects.create_user("clerk@supplier.example", is_staff=True)
        staff.force_login(clerk)
        assert "Немає даних обліку" not in staff.get("/admin/").text
        clerk.user_permissions.add(Permission.objects.get(codename="view_hold"))
        page = staff.get("/admin/").text
        assert "Немає даних обліку" in page
        assert "Завантажити файли" not in page
        assert staff.post(reverse(START), {"all": "1"}).status_code == 403


def test_next_years_tariff_is_asked_for_in_december(world):
    world.rate("transmission", 700, "2025-01-01")
    assert "transmission" not in dict(stale_rates(date(2025, 11, 30)))
    assert "2026" in dict(stale_rates(date(2025, 12, 20)))["transmission"]


def test_a_trial_issues_nothing_and_one_contract_runs_alone(world, staff):
    first, _ = metered(world, february=1000), metered(world, february=500)
    world.pay(first, "920.00", "2025-03-01")

    with kyiv_time("2025-03-03 10:00"):
        page = staff.get(reverse("admin:billing_trial_close")).text.replace("\xa0", " ")
    assert "11 880,00" in page  # 1,500 kWh at 6.60, with VAT
    assert not Document.objects.exists()
    with kyiv_time("2025-03-05 10:00"):
        response = staff.post(reverse(START), {"one": "1", "contract": first.number}, follow=True)

    assert response.status_code == 200
    assert Document.objects.get(kind="act").contract == first
    billed, paid, overdue = monthly_sums(FEBRUARY, day("2025-04-01"))
    assert (billed, paid, overdue[FEBRUARY]) == ({FEBRUARY: 7920}, {MARCH: 920}, 7000)


def test_staff_are_told_when_the_broker_is_down(world, staff):
    assert "черга фонових завдань недоступна" in staff.post(reverse(START), {"all": "1"}).text


def test_a_finished_run_can_be_asked_for_again_but_not_a_going_one(world, staff, broker):
    now = timezone.now()
    run = Run.objects.create(date=timezone.localdate(), started_at=now, finished_at=now)
    assert "у черзі" in staff.post(reverse(START), {"all": "1"}, follow=True).text
    start_run_again()
    assert "завершено" in staff.get(reverse("admin:billing_run_progress")).text
    run.finished_at = None
    run.save()
    assert "уже триває" in staff.post(reverse(START), {"all": "1"}).text


@pytest.mark.parametrize("setting", ["review_volume_percent", "review_amount_percent"])
@pytest.mark.parametrize(("march", "is_held"), [(4650, False), (4651, True), (1549, True)])
def test_a_bill_is_compared_day_for_day(world, setting, march, is_held):
    BillingSettings.objects.create(**{setting: 50})
    contract = metered(world, february=2800, march=march)  # 100 kWh a day makes 3,100 in March

    world.run("2025-04-05")

    assert contract.holds.filter(cause="review").exists() == is_held
    assert contract.documents.filter(kind="act", month=MARCH).exists() != is_held


def test_a_release_covers_only_the_figures_that_staff_saw(world, staff):
    BillingSettings.objects.create(review_volume_percent=50)
    contract, clerk = metered(world, february=2800, march=31000), User.objects.get()
    world.run("2025-04-05")
    seen = contract.holds.get(cause="review")
    release_bill(seen, figures=seen.figures, by=clerk, today=day("2025-04-05"))
    world.meter(contract.site, MARCH, total_kwh=62000)

    world.run("2025-04-05")

    hold = contract.holds.get(cause="review")
    with pytest.raises(ValidationError, match="змінилися"):
        release_bill(hold, figures=seen.figures, by=clerk, today=day("2025-04-05"))
    url = reverse("admin:billing_hold_operation", args=[hold.pk, "release"])
    figures = unescape(re.search(r'name="figures" value="([^"]*)"', staff.get(url).text)[1])
    staff.post(url, {"figures": figures})
    world.run("2025-04-05")
    assert contract.documents.get(kind="act", month=MARCH).net == Decimal("409200.00")
    assert [release.released_by for release in contract.releases.all()] == [clerk, clerk]
    assert not list(findings())
