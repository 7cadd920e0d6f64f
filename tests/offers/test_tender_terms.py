"""The parts of the offer language that tenders need."""

from decimal import Decimal

import pytest

from billing.documents.pdf.late_working import LateWorking
from billing.documents.pricing_inputs import recorded_inputs
from billing.projections.backtest import try_terms
from billing.run.progress import list_due_promises
from contracts.rules import load_rules
from offers.authoring.description import describe
from offers.authoring.validation import find_offer_errors, read_terms
from offers.pricing.month import price_month
from tests.support.offer_examples import command, example
from tests.support.tenders import OFFER
from tests.support.world import day, documents, holds, lines

FOLLOWS_MARKET = OFFER.replace(
    '"price" }', '"price * market_average_of(0) / market_average_of(-1, 29, 31)" }'
)


def take(world, tmp_path, source, **more):
    (path := tmp_path / "offer.toml").write_text(source)
    command("import_data", f"offers={path}")
    return world.contract(read_terms(source).code, group="b", **more)


def test_an_earlier_months_price_is_recorded_and_its_correction_adjusts(world, tmp_path):
    contract = take(world, tmp_path, FOLLOWS_MARKET, start="2025-03-01")
    world.prices("2025-02", dam=lambda date, _: 4000 if date.day == 28 else 9000)
    world.prices("2025-03", dam=4400)
    world.meter(contract.site, "2025-03", total_kwh=100)
    world.run("2025-04-05")
    world.prices("2025-02", dam=4400)
    world.run("2025-04-06")

    act, adjustment = contract.documents.filter(kind__in=["act", "adjustment"]).order_by("pk")
    assert lines(act) == ["100.000 × 6.00000 = 600.00"]  # February has no 29th: its last day.
    assert adjustment.net == -50
    assert price_month(recorded_inputs(act)).act.net == 600
    draft = read_terms(OFFER.replace('"price" }', '"market_average_of(-1)" }'))
    assert try_terms(draft, billed_under=None).total.would_be == 490


def test_an_index_holds_for_its_month_and_a_part_advance_changes_in_part(world, tmp_path):
    contract = take(world, tmp_path, example("tender-index").read_text())
    (rates := tmp_path / "rates.csv").write_text(
        "rate,valid_from,value\nСобівартість закупівлі постачальника,2025-02-01,4880\n"
    )
    command("import_data", f"rates={rates}")
    world.prices("2025-01", "2025-02", "2025-03")
    world.forecast(contract.site, "2025-02", total_kwh=1000, received="2025-01-03")
    world.run("2025-01-15")
    world.forecast(
        contract.site, "2025-02", total_kwh=600, received="2025-01-20", effective="2025-02-01"
    )
    world.run("2025-01-20")
    for month in ("2025-02", "2025-03"):
        world.meter(contract.site, month, total_kwh=600)
    world.run("2025-04-05")

    totals = [row.split()[-1] for row in documents(contract, month="2025-02")]
    assert totals == ["1650.00", "-660.00", "3960.00", "3960.00"]
    assert holds(contract)[0] == (
        "2025-03 close: Немає індексу «собівартість закупівлі постачальника» за березень 2025"
    )


def test_a_day_of_a_month_is_due_and_a_daily_penalty_is_capped(world, tmp_path):
    contract = take(world, tmp_path, example("tender-price").read_text(), end="2025-02-28")
    world.rate("nbu", 15, "2025-01-01")
    world.rate("nbu", "7.3", "2025-03-30")  # Twice that is 0.04% a day.
    world.meter(contract.site, "2025-02", total_kwh=10_000)
    promised = [
        list_due_promises([day("2025-02")], load_rules(), today=day(f"2025-03-0{n}"))
        for n in (7, 8)
    ]
    world.run("2025-03-05", "2025-04-01")

    assert [[(p.by_date.day, p.count) for p in each] for each in promised] == [[], [(10, 1)]]
    assert documents(contract, "final") == ["final 2025-02 2025-03-05 2025-03-25 70800.00"]
    charges = contract.documents.get(kind="penalty").facts.charges
    assert [charge.amount for charge in charges] == [Decimal("141.60"), Decimal("56.64")]
    assert LateWorking.of(charges).rows[0][1].formula.endswith("× 0,05\xa0% на день × 4")


def test_the_description_words_them():
    texts = [example(code).read_text() for code in ("tender-index", "tender-price")]
    rows = [row.text for text in texts for part in describe(read_terms(text)) for row in part.rows]
    for expected in (
        "Середньозважена ціна РДН за 1–10 число попереднього місяця",
        "За рахунком на остаточний розрахунок",
        "До 25 числа наступного місяця",
        "0,05\xa0% за кожен день, але не більше ніж за облікову ставку НБУ × 2",
    ):
        assert expected in rows


@pytest.mark.parametrize(
    ("formula", "more", "cause"),
    [
        ("market_average_of(1)", "", "від -12 до 0"),
        ("market_average_of(price)", "", "ціле число"),
        ("market_average_of(0, 5)", "", "1 або 3"),
        ("market_average_of(0, 20, 10)", "", "раніше за перший"),
        ("price", '[indices]\nvat = { label = "х" }', "зайняте"),
        ("price", "[late_payment]\ndaily_percent = 0.1\nnbu_multiple = 0", "з нулем"),
        ("price", "[settlement]\ndue = { day = 32 }", "не більше за 31"),
    ],
)
def test_a_slip_is_named(formula, more, cause):
    source = OFFER.replace('"price" }', f'"{formula}" }}') + more
    (flaw,) = find_offer_errors(source, code="test-tender")
    assert cause in str(flaw)
