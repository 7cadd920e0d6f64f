import io
from datetime import date, datetime, timedelta

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.urls import reverse

from core.hours import KYIV
from market.feeds import download
from market.feeds.models import Feed
from market.feeds.operations import fetch, fetch_due
from market.importers.prices import MARKET_PRICES
from market.models import DayAheadPrices, InputChange, Rate
from market.operations import store_rates
from market.tasks import fetch_feeds

NOW = datetime(2025, 4, 3, 15, tzinfo=KYIV)
FIRST, SECOND = (f"/control/results_mo_stat_csv/DAM/2025/{number}" for number in (1, 2))
KEY = "/key?start=20220401&end=20250403&id_api=KEY_PolicyRate&json"
HEADER = "\ufeffДата;Година;Ціна, грн/МВт.год;Обсяг продажу, МВт.год;Обсяг купівлі, МВт.год\r\n"
HTML = "<!DOCTYPE html><title>Доступ заборонено</title>"


def hours(day, count=24, values="5000,50;10.5;10.5"):
    return "".join(f"{day};{hour};{values}\r\n" for hour in range(1, count + 1))


def fetched(name):
    fetch(Feed.objects.get(name=name), now=NOW)
    return Feed.objects.get(name=name)


def prices():
    return {(f"{day:%d.%m}", str(price)) for day, _, price, _ in MARKET_PRICES.rows()}


def rates(name):
    rows = Rate.objects.filter(name=name).order_by("pk")
    return [f"{rate.valid_from} {rate.value.normalize():f}" for rate in rows]


def policy(*pairs):
    return [{"dt": day, "id_api": "KEY_PolicyRate", "value": value} for day, value in pairs]


def test_only_whole_days_are_stored_and_a_repeat_writes_nothing(publisher):
    publisher.answers[FIRST] = [HEADER + hours("29.03.2025", 23) + hours("30.03.2025", 23)]
    publisher.answers[SECOND] = [HEADER + hours("01.04.2025") + hours("02.04.2025", 24, ";;")]
    feed = fetched("prices")
    assert prices() == {("30.03", "5000.50"), ("01.04", "5000.50")}
    assert feed.outcome == "updated"
    assert "неповну добу 29.03.2025" in feed.details
    assert fetched("prices").outcome == "unchanged"
    assert DayAheadPrices.objects.count() == InputChange.objects.count() == 2


def test_a_complete_previous_quarter_is_not_asked_for_again(publisher):
    days = [f"{date(2025, 1, 1) + timedelta(offset):%d.%m.%Y}" for offset in range(90)]
    quarter = "".join(hours(day, 23 if day == "30.03.2025" else 24) for day in days)
    publisher.answers = {FIRST: [HEADER + quarter], SECOND: [HEADER]}
    fetched("prices")
    fetched("prices")
    assert publisher.asked == [FIRST, SECOND, SECOND]


CHEAP = HEADER + hours("01.04.2025", 24, "1;20;20")
BAD_ANSWERS = {
    "html": (HTML, "failed", "вебсторінку"),
    "words": ("Access denied", "failed", "не схожа"),
    "nothing": ("", "failed", "порожній"),
    "intraday": (CHEAP.replace("\r\n", ";Остання ціна\r\n", 1), "failed", "внутрішньодобового"),
    "forbidden": (403, "failed", "кодом 403"),
    "empty quarter": (HEADER, "unchanged", "2 квартал 2025: жодної повної доби"),
    "partial day": (HEADER + hours("01.04.2025", 23, "1;1;1"), "unchanged", "жодної повної"),
    "zeros": (HEADER + hours("01.04.2025", 24, "0;0;0"), "unchanged", "жодної повної"),
    "cut row": (CHEAP[:-6], "unchanged", "жодної повної"),
    "cut body": (lambda to: to.send_body(CHEAP.encode(), 10**5), "failed", "обірвалася"),
    "other quarter": (CHEAP + hours("01.07.2025"), "failed", "не з цього кварталу"),
    "two prices": (CHEAP + "01.04.2025;1;2;20;20", "failed", "інше значення"),
    "huge": (CHEAP + " " * download.MAX_BYTES, "failed", "більша за 5 МБ"),
}


@pytest.mark.parametrize("case", BAD_ANSWERS)
def test_a_bad_answer_leaves_good_prices_alone(publisher, case):
    answer, outcome, cause = BAD_ANSWERS[case]
    publisher.answers = {FIRST: [HEADER], SECOND: [HEADER + hours("01.04.2025"), answer]}
    fetched("prices")
    feed = fetched("prices")
    assert (feed.outcome, prices()) == (outcome, {("01.04", "5000.50")})
    assert cause in feed.details


def test_passing_trouble_is_retried_and_one_quarter_does_not_stop_the_other(publisher):
    publisher.answers = {FIRST: [404], SECOND: [503, HTML, HEADER + hours("01.04.2025")]}
    assert fetched("prices").outcome == "failed"
    assert publisher.asked == [FIRST, SECOND, SECOND, SECOND]
    assert prices() == {("01.04", "5000.50")}


def test_a_silent_server_is_given_up_on(publisher, settings):
    settings.FEED_TIMEOUT = 0.05
    publisher.answers[KEY] = [lambda to: to.rfile.read()]
    assert fetched("nbu").details == "сервер не відповів вчасно"


def test_the_policy_rate_gets_a_row_only_where_it_changes(publisher):
    store_rates([Rate(name="nbu", valid_from=date(2024, 12, 13), value=13)])
    rows = policy(("20250307", 15.5), ("20250123", 13), ("20250124", 14.5), ("20250127", 14.5))
    publisher.answers[KEY] = [[*rows, {"dt": "20250125", "id_api": "KEY_Other", "value": 19}]]
    assert [fetched("nbu").outcome, fetched("nbu").outcome] == ["updated", "unchanged"]
    assert rates("nbu") == ["2024-12-13 13", "2025-01-24 14.5", "2025-03-07 15.5"]
    store_rates([Rate(name="nbu", valid_from=date(2025, 1, 24), value=14.5, is_withdrawn=True)])
    assert fetched("nbu").outcome == "unchanged"


@pytest.mark.parametrize(
    "answer",
    [
        *(HTML, "[{", {"message": "?"}, [{"message": "?"}], policy(("вчора", 15))),
        *(policy(("20250123", 15), ("20250124", value)) for value in (None, 0, 1550)),
        policy(("20250123", 15), ("20250123", 16)),
    ],
)
def test_a_bad_answer_stores_no_rate(publisher, answer):
    publisher.answers[KEY] = [answer]
    feed = fetched("nbu")
    assert (feed.outcome, rates("nbu")) == ("failed", [])
    assert "внутрішня" not in feed.details


def test_an_index_belongs_to_the_month_before_its_date(publisher):
    total = {"id_api": "prices_price_cpi_", "mcrd081": "Total", "ku": None, "tzep": "PCPM_"}
    others = [total | {key: "other", "value": 12} for key in total]
    for filed, value in (("202501", 1.4), ("202408", 0), ("202309", -1.4)):
        path = f"/inflation?period=m&date={filed}&json"
        publisher.answers[path] = [[*others, total | {"value": value}]]
    assert "березень 2025" in fetched("cpi").details
    assert rates("cpi") == ["2024-12-01 101.4", "2024-07-01 100", "2023-08-01 98.6"]
    assert fetched("cpi").outcome == "unchanged"
    assert len(publisher.asked) == 36 + 33


@pytest.mark.parametrize(
    ("newest", "outcome"), [(-99, "updated"), (None, "updated"), (999, "failed")]
)
def test_the_newest_month_does_not_keep_out_older_indices(publisher, newest, outcome):
    total = {"id_api": "prices_price_cpi_", "mcrd081": "Total", "ku": None, "tzep": "PCPM_"}
    for filed, value in (("202504", newest), ("202503", 0.8)):
        publisher.answers[f"/inflation?period=m&date={filed}&json"] = [[total | {"value": value}]]
    assert fetched("cpi").outcome == outcome
    assert rates("cpi") == ["2025-02-01 100.8"]


def test_beat_comes_back_sooner_after_a_failure(publisher, settings):
    settings.FEEDS, publisher.answers[KEY] = ["nbu"], [404, []]
    asked = []
    for minutes in (0, 9, 10, 249, 250):
        fetch_due(now=NOW + timedelta(minutes=minutes))
        asked.append(len(publisher.asked))
    assert asked == [1, 1, 2, 2, 3]


def test_feeds_are_off_by_default(settings):
    assert settings.FEEDS == []


def test_the_demo_fetches_nothing(publisher, world):
    world.supplier.is_demo = True
    world.supplier.save()
    fetch_feeds()
    with pytest.raises(CommandError, match="вимкнено"):
        call_command("fetch_feeds", "--only", "nbu")
    assert publisher.asked == []


@time_machine.travel(NOW)
def test_staff_see_a_failure_and_fetch_again(publisher, settings, admin_client):
    settings.FEEDS, publisher.answers[KEY] = ["nbu"], [403, policy(("20250307", 15.5))]
    with pytest.raises(CommandError):
        call_command("fetch_feeds", stdout=io.StringIO(), stderr=io.StringIO())
    pk = Feed.objects.get(name="nbu").pk
    page = admin_client.get(reverse("admin:market_feed_change", args=[pk])).text
    assert "кодом 403" in page
    assert "Отримати зараз" in page
    admin_client.post(reverse("admin:market_feed_operation", args=[pk, "fetch"]))
    fetch_feeds()
    assert rates("nbu") == ["2025-03-07 15.5"]
    assert "дані оновлено" in admin_client.get(reverse("admin:market_feed_changelist")).text
