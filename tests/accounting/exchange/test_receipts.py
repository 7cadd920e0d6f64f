"""At an NBU rate of 18.25%, the penalty on 6 000.00 is 6.00 a day."""

import pytest
from django.core.exceptions import ValidationError

from accounting.exchange.progress import (
    correct_progress,
    list_late_acts,
    list_unsigned_acts,
    record_step,
)
from accounting.exchange.queueing import send_again
from accounting.models import Dispatch
from billing.documents.pdf.store import fetch_pdf
from billing.documents.reviews import accept_act, answer_deadline
from billing.documents.signatures import attach_signature
from contracts.rules import load_rules
from offers.authoring.description import describe
from offers.authoring.validation import find_offer_errors
from tests.support.cabinet import kyiv_time
from tests.support.exchange import FROM_RECEIPT, delivered_by, dispatch_of, states
from tests.support.pdfs import pages_of
from tests.support.tax import list_faults, start_tax
from tests.support.uploads import signature
from tests.support.world import balances, day, documents

HEADINGS = "Номер документа;Відправлено;Отримано;Повернуто підписаним;Трек-номер\n"
ACT, INVOICE = "АК-2025-000001", "РХ-2025-000001"


@pytest.fixture
def contract(world):
    start_tax()
    world.rate("nbu", "18.25", "2025-01-01")
    contract = delivered_by(world, "post", tax_status="no_vat")
    world.run("2025-03-05")
    return contract


def mark(step, when, today="2025-04-10"):
    return record_step(Dispatch.objects.all(), f"{step}_date", day=day(when), today=day(today))


def due(contract):
    return str(contract.demands.get(kind="final").due_date)


def test_a_late_receipt_moves_the_due_date_and_the_penalty(world, contract, client):
    assert due(contract) == "2025-03-12"
    mark("received", "2025-03-14", today="2025-03-20")
    world.pay(contract, "6000.00", "2025-03-25")
    world.run("2025-03-26", "2025-04-01")

    assert due(contract) == "2025-03-21"
    assert documents(contract, "penalty") == ["penalty 2025-03 2025-04-01 2025-04-08 24.00"]
    assert "строк 21.03.2025" in pages_of(fetch_pdf(contract.documents.get(kind="penalty")))[0]
    assert "від отримання рахунку" in pages_of(fetch_pdf(contract.documents.get(kind="final")))[0]
    client.force_login(world.user(contract))
    assert "поштою: 14000, м. Чернігів" in client.get(f"/contracts/{contract.pk}/contract/").text
    act = contract.documents.get(kind="act")
    assert answer_deadline(act, timetable=load_rules().timetable) == day("2025-03-19")
    assert list_faults() == []


def test_a_receipt_recorded_after_the_penalty_takes_it_back(world, contract):
    world.pay(contract, "6000.00", "2025-03-20")
    world.run("2025-03-20", "2025-04-01")
    assert balances(contract) == ("0.00", "-48.00")

    record_step(
        contract.dispatches.filter(month="2025-02-01"),
        "received_date",
        day=day("2025-03-14"),
        today=day("2025-04-10"),
    )
    world.run("2025-05-01")

    assert balances(contract) == ("0.00", "0.00")
    assert list_faults() == []


def test_money_goes_to_what_is_now_due_first(world):
    contract = delivered_by(world, "post", end="2025-03-31")
    world.meter(contract.site, "2025-03", total_kwh=1000)
    world.run("2025-03-05", "2025-04-05")
    world.pay(contract, "6000.00", "2025-04-07")
    world.run("2025-04-07")

    record_step(
        contract.dispatches.filter(month="2025-02-01"),
        "received_date",
        day=day("2025-04-09"),
        today=day("2025-04-09"),
    )

    unpaid = [each.month for each in contract.demands.all() if each.outstanding]
    assert unpaid == [day("2025-02")]
    assert list_faults() == []


def test_a_mistaken_receipt_is_undone_and_a_second_copy_moves_nothing(contract):
    row, today = dispatch_of(contract, "final"), day("2025-04-10")
    correct_progress(row, received_date=day("2025-03-28"), tracking="", today=today)
    correct_progress(row, received_date=None, tracking="", today=today)
    assert (due(contract), states(contract)[1]) == ("2025-03-12", "post waiting - - -")

    mark("received", "2025-03-07")
    send_again(row, way="post", reason="Загубили")
    mark("received", "2025-03-28")
    assert due(contract) == "2025-03-14"


def test_other_offers_count_from_the_issue(world):
    contract = delivered_by(world, "post", offer="fixed-price")
    world.run("2025-03-05")
    mark("received", "2025-03-14")

    assert due(contract) == "2025-03-12"


def test_the_offer_says_so_and_only_where_it_can_be(contract):
    terms = contract.documents.first().offer_version.terms
    rows = {row.label: row.text for section in describe(terms) for row in section.rows}
    assert rows["Оплата"].startswith("Протягом 5 робочих днів від отримання")
    assert "5 днів від отримання" in rows["Підписання акта"]

    source = FROM_RECEIPT + "[contract]\nobjection = { days = 5, from_receipt = true }\n"
    (flaw,) = find_offer_errors(source, code="test-receipt")
    assert (flaw.line, flaw.cause) == (11, "цей строк не можна рахувати від отримання")


def test_steps_in_bulk_keep_their_order(contract):
    assert mark("sent", "2025-03-06") == 2
    assert mark("sent", "2025-03-07") == 0
    with pytest.raises(ValidationError, match=r"АК-2025-000001: .* відправлено 06\.03\.2025"):
        mark("received", "2025-03-05")
    assert mark("returned", "2025-03-20") == 1

    assert states(contract) == ["post signed 03-06 - 03-20", "post sent 03-06 - -"]
    assert contract.documents.get(kind="act").remarks.get().kind == "acceptance"


def test_the_acts_that_have_not_come_back(world):
    ways = ("post", "post", "post", "email", "email", "other")
    posted, accepted, attached, mailed, mailed_and_accepted, returned = (
        delivered_by(world, way) for way in ways
    )
    world.run("2025-03-05")
    mark("sent", "2025-03-06")
    for each in (accepted, mailed_and_accepted):
        accept_act(each.documents.get(kind="act"), user=world.user(each), today=day("2025-03-07"))
    attach_signature(
        attached.documents.get(kind="act"), file=signature(), user=world.user(attached)
    )
    record_step(
        returned.dispatches.all(), "returned_date", day=day("2025-03-07"), today=day("2025-03-07")
    )

    assert {act.contract for act in list_unsigned_acts()} == {posted, accepted, mailed}
    assert not list_late_acts(day("2025-03-15"))
    assert {act.contract for act in list_late_acts(day("2025-03-16"))} == {posted, accepted}
    assert not mailed.dispatches.exists()


def test_dates_come_in_a_file(contract, files):
    files.load(
        "dispatches",
        f"{HEADINGS}{ACT};06.03.2025;14.03.2025;20.03.2025;0500012345678\n{INVOICE};;14.03.2025;;\n",
    )

    assert files.export("dispatches") == [
        f"{ACT},2025-03-06,2025-03-14,2025-03-20,0500012345678",
        f"{INVOICE},,2025-03-14,,",
    ]
    assert due(contract) == "2025-03-21"
    files.assert_exports_import_unchanged("dispatches")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("АК-2025-000009;06.03.2025;;;", "немає чинного акта"),
        (f"{INVOICE};04.03.2025;;;", "видано 05.03.2025"),
        (f"{INVOICE};;;20.03.2025;", "Рахунок не повертають"),
        (f"{INVOICE};;11.04.2025;;", "ще не настала"),
        (f"{ACT};07.03.2025;;;", "суперечить рядку 2"),
    ],
)
def test_a_bad_row_stores_nothing(contract, files, row, cause):
    with kyiv_time("2025-04-10 10:00"):
        assert cause in files.refusal("dispatches", f"{HEADINGS}{ACT};06.03.2025;;;\n{row}\n")


def test_the_contracts_file_has_the_way_of_delivery(world, files):
    contract = delivered_by(world, "post", offer="fixed-price")
    exported = files.run("export_data", "contracts")
    files.load("contracts", exported.replace(",post,", ",Вчасно,"))
    files.load("contracts", exported.replace(",post,", ",,"))

    contract.refresh_from_db()
    assert (contract.delivery, contract.postal_address) == ("vchasno", "14000, м. Чернігів, а/с 1")
