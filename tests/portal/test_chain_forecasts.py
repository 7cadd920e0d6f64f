from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from contracts.models import Forecast
from core.hours import month_hours
from core.series import unpack
from tests.portal.api.conftest import Caller, failure
from tests.support.cabinet import kyiv_time
from tests.support.world import day


@pytest.fixture
def chain(world, client):
    """Forecasts for April are due by 5 March. The first site, of group a, must give hours."""
    with kyiv_time("2025-03-03 10:00"):
        contract = world.contract("fixed-price", expected_kwh=3000)
        contract.shops = [contract.site, *(world.site(contract, group="b") for _ in range(2))]
        contract.url = f"/contracts/{contract.pk}/forecasts/2025-04/"
        client.force_login(world.user(contract))
        yield contract


def totals(chain):
    latest = [
        site.forecasts.filter(month="2025-04-01").order_by("version").last() for site in chain.shops
    ]
    return [each and each.total_wh / 1000 for each in latest]


def send_file(client, chain, content, name="chain.csv"):
    content = content if isinstance(content, bytes) else content.encode()
    return client.post(chain.url, {"do": "upload", "file": SimpleUploadedFile(name, content)})


def test_a_total_is_spread_by_daily_use_and_sent_with_one_receipt(world, client, chain):
    world.meter(chain.shops[2], "2025-02", total_kwh=5600)  # 200 a day, beside 100 and 33.333

    spread = client.post(chain.url, {"do": "spread", "total": "10 001"})
    assert totals(chain) == [None] * 3
    client.post(chain.url, {"do": "submit", "draft": spread.context["draft"]})

    assert totals(chain) == [3000, 1000, 6001]
    assert set(unpack(chain.site.forecasts.get().hours).tolist()) == {4166, 4167}
    assert [n.subject for n in chain.notices.all()] == [
        "Отримано прогнози на квітень 2025, об’єктів: 3"
    ]


def test_one_fault_stores_nothing_and_a_doubt_needs_a_tick(client, chain):
    first, second, _ = (f"kwh-{site.pk}" for site in chain.shops)
    sent = {"do": "submit", first: "720"}

    for slip, words in (("12о", "12о"), ("900000", "Перевірте одиниці"), ("90000", "цілодобово")):
        refusal = client.post(chain.url, sent | {second: slip})
        (row,) = refusal.context["page"]
        assert (row.site, words in row.error) == (chain.shops[1], True)
        assert not Forecast.objects.exists()
    client.post(chain.url, sent | {second: "90000", "confirmed": "on"})
    assert totals(chain) == [720, 90000, None]


def test_a_colleagues_forecast_is_not_replaced_unseen(world, client, chain):
    draft = client.get(chain.url).context["draft"]
    world.forecast(chain.shops[1], "2025-04", total_kwh=5, received="2025-03-03")

    sent = {"do": "submit", "draft": draft, f"kwh-{chain.shops[1].pk}": "7"}
    refusal = client.post(chain.url, sent)
    assert "цей прогноз змінили" in refusal.text
    client.post(chain.url, sent | {"draft": refusal.context["draft"]})
    assert totals(chain) == [None, 7, None]


def test_the_template_comes_back_filled_in_part(client, chain):
    book = load_workbook(BytesIO(client.get(f"{chain.url}xlsx/").getvalue()))
    book.active["F3"], saved = 1250.5, BytesIO()
    book.save(saved)

    assert send_file(client, chain, saved.getvalue(), "chain.xlsx").status_code == 302
    assert totals(chain) == [None, 1250.5, None]


def test_a_file_takes_hours_beside_totals_and_names_each_fault(world, client, chain):
    hourly, monthly, last = (site.eic for site in chain.shops)
    stranger = world.contract("fixed-price").site.eic
    hours = "".join(f"{hourly};{when};{hour};2\n" for when, hour in month_hours(day("2025-04")))
    text = f"EIC;Дата;Година;Прогноз\n{monthly};;;800\n{hours}"

    for row, words in (
        (f"{stranger};;;5", "рядок 723, стовпець «EIC»: серед ваших"),
        (f"{monthly};;;5", "уже є прогноз у рядку 2"),
        (f"{last};2025-05-01;1;5", "інший місяць"),
        (f"{last};2025-04-01;1;5", f"рядок 723: об’єкт {last}"),
    ):
        assert words in send_file(client, chain, text + row).text
        assert not Forecast.objects.exists()
    send_file(client, chain, text)
    assert totals(chain) == [1440, 800, None]


def test_the_api_sends_all_or_nothing_and_later_corrects(world, chain):
    api, url = Caller(world, chain), "forecasts/2025-04/"
    sites = [{"eic": site.eic, "total_kwh": "720"} for site in chain.shops]

    absurd = [*sites[:2], sites[2] | {"total_kwh": "900000"}]
    assert failure(api.post(url, {"sites": absurd})) == (422, "absurd", "sites.2")
    assert not Forecast.objects.exists()
    assert [api.post(url, {"sites": sites}).status_code for _ in range(2)] == [201, 200]
    file = SimpleUploadedFile("chain.csv", f"eic,kwh\n{chain.shops[2].eic},730".encode())
    assert api.client.post(api.url(url), {"file": file}).status_code == 201
    assert totals(chain) == [720, 720, 730]

    with kyiv_time("2025-04-02 10:00"):
        assert api.post(url, {"total_kwh": "5000"}).json()["errors"][0]["code"] == "late"
        api.post(url, {"total_kwh": "5000", "effective_date": "2025-04-16"})
    assert totals(chain) == [3000, 1000, 1000]
    assert unpack(chain.site.forecasts.latest("version").hours)[:360].sum() == 360_000
