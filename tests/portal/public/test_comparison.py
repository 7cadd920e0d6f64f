import io
import zipfile
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.projections.consumer_comparison import compare_for_contract
from offers.catalogue import Catalogue
from tests.portal.api.conftest import Caller
from tests.support.cabinet import contract_with_history, kyiv_time
from tests.support.pdfs import pages_of
from tests.support.world import day

OFFERS = ["hourly-market", "active-consumer", "cost-plus", "fixed-price", "split-prepayment"]
FORM = {"shape": "flat", "group": "a", "tax_status": "vat", "error_percent": 10}


def compared(contract, today="2025-04-10"):
    offers = Catalogue().versions(day(today))
    return compare_for_contract(contract, offers, error_percent=10, today=day(today))


def ask(client, content=None, **fields):
    if content is not None:
        fields["file"] = SimpleUploadedFile("hours.csv", content)
    with kyiv_time("2025-04-10 10:00"):
        return client.post("/compare/", FORM | fields)


def by_code(comparison):
    return {offer.terms.code: offer for offer in comparison.offers}


def rows(month="02", days=28):
    hours = (f"{d:02}.{month}.2025;{h};10\n" for d in range(1, days + 1) for h in range(1, 25))
    return "".join(hours).encode()


HEADER = "Дата;Година;Споживання\n".encode()


@pytest.mark.parametrize("offer", OFFERS)
def test_the_present_offer_reproduces_the_acts_as_last_corrected(world, offer):
    contract = world.contract(offer)
    world.prices("2024-11", "2024-12", "2025-01", "2025-02", "2025-03", dam="5123.45")
    if offer != "active-consumer":
        world.forecast(contract.site, "2025-02", "2.345", received="2025-01-03")
    world.meter(contract.site, "2025-02", "2.777")
    world.run("2025-03-06")
    world.meter(contract.site, "2025-02", "3.111", export=1)
    world.meter(contract.site, "2025-03", "1.999", export=3 if offer == OFFERS[1] else 0)
    world.run("2025-04-07")

    present = by_code(compared(contract))[offer]

    def issued(month, *kinds):
        return sum(d.total for d in contract.documents.filter(month=month, kind__in=kinds))

    assert contract.documents.filter(kind="adjustment").exists()
    assert [(cost.act, cost.export) for cost in present.months] == [
        (issued(month, "act", "adjustment"), issued(month, "purchase"))
        for month in (day("2025-02"), day("2025-03"))
    ]


@pytest.mark.parametrize(
    "given",
    [
        {"total": "6 720"},
        {"content": HEADER + rows()},
        {
            "month": "02.2025",
            "content": "\n".join(
                ["День;" + ";".join(map(str, range(1, 25)))]
                + [f"{d}" + ";10" * 24 for d in range(1, 29)]
            ).encode(),
        },
    ],
    ids=["figure", "list", "matrix"],
)
def test_a_visitor_gets_figures_worked_out_by_hand(world, client, given):
    world.prices("2025-02")
    world.rate("transmission", 700, since="2025-01-02")
    world.rate("distribution", 2000, operator="west", voltage_class="2")

    page = ask(client, network="west, клас 2", region="Львівська", **given)

    offers = by_code(page.context["comparison"])
    market, fixed = offers["hourly-market"], offers["fixed-price"]
    # 6 720 kWh at 5.00 + 0.20 + 0.70, and 2.00 to the operator, each with VAT.
    assert (market.act, market.direct) == (Decimal("47577.60"), Decimal("16128.00"))
    assert market.fines == Decimal("672.00")  # 1 kWh amiss each hour, at a loss of 1.00
    assert offers["active-consumer"].total == Decimal("63504.00")  # 5.175 + 0.70 + 2.00
    assert fixed.days_early == 30  # 90% of it 35 days early, and the rest 12 days late
    assert fixed.barriers == ["Область, де розташовано об’єкти: Чернігівська"]
    assert page.context["comparison"].cheapest.terms.code == "active-consumer"
    assert "split-prepayment" not in offers


def test_a_month_without_prices_or_hours_is_left_out_for_every_offer(world, client):
    world.prices("2025-02", "2025-04")

    page = ask(client, HEADER + rows("01", 31) + rows() + rows("04", 29))

    found = page.context["comparison"]
    assert found.months == [day("2025-02")]
    assert "цін РДН" in found.left_out[day("2025-01")]
    assert "30.04.2025" in found.left_out[day("2025-04")]
    assert {len(offer.months) for offer in found.offers} == {1}


def test_bad_and_oversized_files_are_refused_and_requests_are_limited(world, client):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", b"0" * 21 * 1024**2)

    assert "завеликий" in ask(client, packed.getvalue()).text
    assert "завеликий" in ask(client, b"0" * (1024**2 + 1)).text
    assert "рядок 26: 01.02.2025, година 1 повт" in ask(client, HEADER + rows(days=1) * 2).text
    assert [ask(client).status_code for _ in range(8)] == [200] * 7 + [429]


def test_a_confidential_offer_is_only_for_staff_and_its_consumers(world, client):
    own, other = world.contract("split-prepayment"), world.contract("fixed-price")
    staff = world.user(other)
    staff.is_staff = True
    staff.save()

    for user, sees in [(None, 0), (world.user(other), 0), (world.user(own), 1), (staff, 1)]:
        if user:
            client.force_login(user)
        assert ("Передоплата частинами" in client.get("/offers/").text) == sees
        for tail in ("", "pdf/"):
            answer = client.get(f"/offers/split-prepayment/{tail}")
            assert answer.status_code == (200 if sees else 404)
            assert not sees or "no-store" in answer["Cache-Control"]
    assert "60 % вартості" in " ".join(" ".join(pages_of(answer.getvalue())).split())


def test_the_api_compares_and_hides_what_is_confidential(world):
    with kyiv_time("2025-08-06 12:00"):
        contract = contract_with_history(world, months=1)
        api = Caller(world, contract)
        offers = {each["code"]: each for each in api.read("comparison/")["offers"]}
        listed = api.rows("/api/v1/offers/", "code")
        assert api.get("/api/v1/offers/split-prepayment/pdf/").status_code == 404
        assert api.get("comparison/", error_percent=51).status_code == 400

    assert {code for (code,) in listed} == offers.keys() == set(OFFERS) - {"split-prepayment"}
    act = contract.documents.get(kind="act")
    assert offers["hourly-market"]["months"][0]["act"] == str(act.total)
