from django.core.cache import cache
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from portal.api.urls import endpoints
from tests.portal.api.conftest import Caller, real_ids
from tests.support.cabinet import kyiv_time


def test_the_balance_statement_and_payments_tell_one_story(api):
    assert api.read("balance/") == {
        "energy": "-1584.00",
        "sanctions": "0.00",
        "to_pay": "17424.00",
        "overdue": "1584.00",
        "next_due_date": "2025-03-24",
        "next_amount": "15840.00",
    }
    statement = api.read("statement/")
    assert [row["balance"] for row in statement["rows"]] == ["7920.00", "-1584.00"]
    assert api.read("statement/", date_from="2025-02-01")["opening"] == "7920.00"
    (payment,) = api.read("payments/")["results"]
    assert {part["amount"] for part in payment["paid_for"]} == {"7920.00"}
    assert api.rows("payments/", "id", date_from="2025-01-21") == []
    assert ("payment", "2025-03-24", "15840.00") in api.rows("deadlines/", "kind", "date", "amount")


def test_documents_are_filtered_paged_explained_and_printed(api):
    unpaid = api.read("documents/", unpaid="true")["results"]
    assert [(row["kind"], row["payment"]["state"]) for row in unpaid] == [
        ("advance", "due"),
        ("final", "overdue"),
    ]
    assert api.read(f"documents/{unpaid[1]['id']}/")["pay_to"]["amount"] == "1584.00"
    first = api.read("documents/", page_size=1)
    assert api.client.get(first["next"]).json()["results"] != first["results"]

    ((act,),) = api.rows("documents/", "id", kind="act", month_from="2025-02", month_to="2025-02")
    (line,) = api.read(f"documents/{act}/")["lines"]
    assert (line["kwh"], line["price"], line["amount"]) == ("1200.000", "6.60000", "7920.00")
    assert "600.00" in [part["amount"] for part in line["components"]]  # transmission at 0.50
    pdf = api.client.get(api.url(f"documents/{act}/pdf/"), headers={"Accept": "application/pdf"})
    assert pdf.getvalue().startswith(b"%PDF")
    assert api.get(f"documents/{act}/xlsx/").getvalue().startswith(b"PK")


def test_meter_hours_keep_gaps_and_the_short_day_and_price_the_month_so_far(world):
    contract = world.contract("fixed-price", start="2025-03-01")
    world.prices("2025-03")
    world.meter(contract.site, "2025-03", lambda day, _: "1.5" if day.day <= 10 else None)
    api = Caller(world, contract)

    assert api.rows("meter-data/", "import_kwh", "hours_with_data") == [("360.000", 240)]
    days = api.read(f"sites/{contract.site.pk}/meter-data/2025-03/")["import_days"]
    assert days[0]["kwh"] == ["1.500"] * 24
    assert days[29] == {"date": "2025-03-30", "kwh": [None] * 23}
    with kyiv_time("2025-03-17 10:00"):
        estimate = api.read("month-so-far/")["estimate"]
        suggestion = api.read(f"sites/{contract.site.pk}/forecasts/2025-04/suggestion/")
    assert (estimate["last_day"], estimate["total"]) == ("2025-03-10", "2851.20")  # 360 × 7.92
    assert suggestion["total_kwh"] == "1080.000"  # 720 hours of 1.5


def test_no_answer_takes_more_queries_as_history_grows(world, contract, api):
    ids = real_ids(contract)
    urls = [
        reverse(f"api:{route.name}", kwargs={name: ids[name] for name in route.pattern.converters})
        for route in endpoints
        if hasattr(route.callback.cls, "get")
    ]

    def count(url):
        cache.clear()  # or so many calls would be throttled
        api.get(url)  # stores the PDF and the token's last use
        with CaptureQueriesContext(connection) as queries:
            assert api.get(url).status_code == 200, url
        return len(queries)

    before = {url: count(url) for url in urls}
    world.contract("cost-plus", consumer=contract.consumer)
    for month, closing in (("2025-03", "2025-04-05"), ("2025-04", "2025-05-05")):
        world.meter(contract.site, month, total_kwh=900)
        world.pay(contract, "5000", closing)
        world.run(closing)
    assert [url for url in urls if count(url) > before[url]] == []
