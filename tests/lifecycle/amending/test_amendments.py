from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.documents.hourly_detail.act import build_workbook
from contracts.models import AmendmentPdf, PriceCaps
from lifecycle.amending.operations import withdraw_amendment
from lifecycle.amending.reports import list_price_reviews
from lifecycle.amending.sheet import fetch_amendment_pdf
from lifecycle.changing.prices import agree_price
from lifecycle.changing.switching import switch_offer
from tests.support.changes import offer, on
from tests.support.pdfs import pages_of
from tests.support.spreadsheets import Spreadsheet
from tests.support.tenders import amend, public_buyer
from tests.support.world import day, documents, lines


def act(contract, month):
    return contract.documents.get(kind="act", month=day(month))


def test_a_price_from_inside_a_month_splits_its_volume(world):
    contract = public_buyer(world)
    hourly, own = world.site(contract), world.site(contract, group="b")
    amend(contract, "2025-02-01", number="", eic=own.eic, price="4")
    amend(contract, "2025-02-15", price="5.2")
    world.meter(contract.site, "2025-02", total_kwh=2800)
    world.meter(hourly, "2025-02", lambda date, _: 1 if date.day < 15 else 3)
    world.meter(own, "2025-02", total_kwh=100)

    world.run("2025-03-05")

    # Half of group b's days, and 336 hours of 1 and of 3 kWh. A site's own price stays.
    assert lines(act(contract, "2025-02")) == [
        "1736.000 × 5.50000 = 9548.00",
        "2408.000 × 5.70000 = 13725.60",
        "100.000 × 4.50000 = 450.00",
    ]
    workbook = Spreadsheet(build_workbook(act(contract, "2025-02")))
    assert workbook.figure("Разом без ПДВ") == pytest.approx(23723.60)


def test_market_terms_stay_one_figure_and_an_advance_takes_the_first_day(world):
    world.prices("2024-12", "2025-02", dam=lambda date, _: 4000 if date.day < 15 else 6000)
    contract = world.contract("hourly-market")
    amend(contract, "2025-02-15", signed="2025-01-10", margin="0.1")
    world.meter(contract.site, "2025-02", 1)

    world.run("2025-01-15", "2025-03-05")

    (advance,) = contract.documents.get(kind="advance", month="2025-02-01").quote.lines
    assert advance.price.components["margin"] == Decimal("0.2")
    assert lines(act(contract, "2025-02")) == [
        "336.000 × 5.70000 = 1915.20",
        "336.000 × 5.60000 = 1881.60",
    ]


def test_one_that_reaches_a_closed_month_adjusts_it_until_withdrawn(world):
    contract = public_buyer(world)
    world.meter(contract.site, "2025-02", total_kwh=2800)
    world.run("2025-03-05")

    amendment = amend(contract, "2025-02-22", signed="2025-03-06", price="6").amendment
    world.run("2025-03-07")
    withdraw_amendment(amendment, reason="Не той договір", **on("2025-03-08"))
    world.run("2025-03-09")

    totals = contract.documents.filter(kind="adjustment").order_by("pk").values_list("total")
    assert list(totals) == [(Decimal("840.00"),), (Decimal("-840.00"),)]  # 700 kWh × 1.00 × 1.2
    assert contract.notices.filter(event__startswith="amendment").count() == 2


def test_a_price_belongs_to_its_offer_and_to_its_amendment(world):
    world.prices("2025-02", "2025-03")
    contract = world.contract("hourly-market")
    amend(contract, "2025-02-01", margin="0.9")
    with pytest.raises(ValidationError, match="додатковою угодою"):
        agree_price(contract, name="margin", value=1, month=day("2025-03"), **on("2025-02-02"))
    switch_offer(
        contract,
        offer=offer("split-prepayment"),
        month=day("2025-03"),
        by_staff=True,
        **on("2025-02-02"),
    )
    world.forecast(contract.site, "2025-03", 1, received="2025-02-02")
    world.meter(contract.site, "2025-03", 1)

    world.run("2025-04-05")

    assert lines(act(contract, "2025-03")) == ["743.000 × 5.60000 = 4160.80"]


def test_an_end_moves_and_comes_back(world):
    contract = public_buyer(world, end="2025-12-31")
    amendment = amend(contract, "2025-12-01", ground="extension", end="2026-01-31").amendment
    contract.refresh_from_db()
    extended = contract.end_date

    withdraw_amendment(amendment, reason="Помилка", **on("2025-12-02"))

    contract.refresh_from_db()
    assert (extended, contract.end_date) == (day("2026-01-31"), day("2025-12-31"))


def test_an_end_cannot_reach_into_the_next_contract(world):
    contract = public_buyer(world, end="2025-12-31")
    successor = world.contract("fixed-price", start="2026-01-01", eic=contract.site.eic)
    with pytest.raises(ValidationError, match=successor.number):
        amend(contract, "2025-12-01", end="2026-01-31")


@pytest.fixture
def rising(world):
    """The market is up 8% by February, and 20% more by March."""
    for month, price in (("2024-12", 5000), ("2025-02", 5400), ("2025-03", 6480)):
        world.prices(month, dam=price)
    return public_buyer(world, limit_sum="100000")


@pytest.mark.parametrize(
    ("values", "signed", "breach"),
    [
        ({"price": "5.40"}, "2025-03-03", None),
        ({"price": "4"}, "2025-03-03", None),
        # The whole price grows by 7.45%, but the energy in it by 8.2%.
        ({"price": "5.41"}, "2025-03-03", "на 8,2\xa0%, а ринок змінився на 8\xa0%"),
        ({"price": "5.55"}, "2025-04-03", "на 11\xa0%, а за раз можна на 10\xa0%"),
        ({"price": "5.01"}, "2025-06-03", "не завантажено"),
        ({"limit_sum": "100001"}, "2025-03-03", "не може зрости"),
    ],
)
def test_a_rise_above_a_cap_needs_a_reason(rising, values, signed, breach):
    if breach:
        with pytest.raises(ValidationError) as refusal:
            amend(rising, signed, ground="market", **values)
        assert breach in refusal.value.messages[0]
        assert not rising.amendments.exists()

    recorded = amend(rising, signed, ground="market", reason=breach or "", **values)

    assert len(recorded.amendment.breaches) == bool(breach)


def test_caps_are_dated_and_a_large_total_warns(rising):
    amend(rising, "2025-03-03", ground="market", price="5.40")
    PriceCaps.objects.create(valid_from=day("2025-04-05"), total_percent=15)

    with pytest.raises(ValidationError, match="можна 15"):
        amend(rising, "2025-04-05", number="2", ground="market", price="5.90")
    found = amend(rising, "2025-04-04", number="2", ground="market", price="5.90").findings

    assert found.breaches == []
    assert "вища за початкову на 18\xa0%" in found.warnings[0]


def test_a_private_buyer_has_no_caps(rising):
    rising.category = "commercial"
    rising.save()
    assert amend(rising, "2025-03-03", ground="market", price="9").findings.breaches == []


def test_the_work_list_has_fixed_prices_that_the_market_has_left(world, rising):
    floating = world.contract("hourly-market")
    floating.category, floating.signed_date = "budget", rising.signed_date
    floating.save()

    def listed(today):
        found = list_price_reviews(day(today))
        return [(each.contract, each.move.percent, each.allowed_percent) for each in found]

    assert listed("2025-04-02") == [(rising, Decimal("29.6"), 10)]
    amend(rising, "2025-04-03", ground="market", price="5.5")
    assert listed("2025-04-04") == []
    world.prices("2025-04", dam=3240)
    assert listed("2025-05-02") == [(rising, -50, -50)]


def test_the_pdf_shows_components_evidence_and_what_the_rest_buys(world, rising):
    world.meter(rising.site, "2025-02", total_kwh=1000)
    world.run("2025-03-05")
    assert documents(rising, "act") == ["act 2025-02 2025-03-05 - 6600.00"]
    amendment = amend(rising, "2025-03-10", ground="market", price="5.40").amendment

    (text,) = pages_of(fetch_amendment_pdf(amendment))

    for expected in (
        "№ 7 від 23.01.2025",
        "UA-2025-01-02-000123-a",
        "Електрична енергія 5,00000 5,40000 Передача 0,50000 0,50000",
        "Ціна з ПДВ 6,60000 7,08000",
        "грудень 2024 року — 5,00000",
        "Зміна становить +8 %",
        "Залишок 93 400,00 грн",
        "13 192 кВт·год",  # 93 400 ÷ 7.08 = 13 192.09
    ):
        assert expected in text
    assert fetch_amendment_pdf(amendment) == AmendmentPdf.objects.get().file.read()


def test_a_pdf_without_its_evidence_is_not_kept(rising):
    amendment = amend(rising, "2025-06-03", ground="market", reason="Лист", price="5.1").amendment
    assert "бракує тарифу або цін РДН" in pages_of(fetch_amendment_pdf(amendment))[0]
    assert not AmendmentPdf.objects.exists()
