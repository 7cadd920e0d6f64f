"""Whose a payment is, and which invoice it pays.

By 19 March every contract owes February's final invoice and March's and April's advances.
"""

from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.models import Document, Payment
from billing.payments.allocations import find_paid_parts
from billing.payments.directory import Directory
from billing.payments.matching import find_funds
from billing.payments.remembering import remember_payer
from billing.reports.verification import findings
from billing.run.daily import book_new_payments
from contracts.models import Contract, Forecast, User
from tests.support.world import balances, day, documents

STRANGER = "39999990"
# The payer, the purpose of 100.00, and where it goes: contract:invoice's number[:sum], or nowhere.
# Bakery has contract 41, mill has 5001 and 5002, school has 7/25 and depot has 7/25-Е.
# In that order, invoices 6 to 10 are for March, 11 to 15 for February and 16 to 20 for April.
CASES = """
bakery | за електроенергію | 41:6
bakery | | 41:6
bakery | рах. 16 | 41:16
bakery | згідно рахунку на оплату №16 від 15.03.2025 р., у т.ч. ПДВ 16,67 грн | 41:16
bakery | згідно №16 від 15.03.25 | 41:16
bakery | PX-25-OOOO16 | 41:16
bakery | аванс за 04 міс. 2025 | 41:16
bakery | за актом № 1 від 05.03.25 | 41:11
bakery | зг. АК-2025-000001 | 41:11
bakery | рах. РХ-2025-000001 | 41:11
bakery | рах. 11 - 30 грн, рах. 16 - 70 грн | 41:11:30 41:16:70
bakery | за лютий 30 грн, за квітень 70 грн | 41:11:30 41:16:70
bakery | рах. 17 | 41:6
bakery | за ел.ен. дог. 777 | 41:6
bakery | дог. 777 |
bakery | за ел.ен. дог. 5001 |
bakery | рах. 16, дог. 5001 |
bakery | РХ-2025-000017 |
bakery | за ел.ен., дод. угода № 5001, накладна № 5002, лист № 7/25 | 41:6
bakery | 5001;2273; за ел.ен. | 41:6
bakery | за ТОВ «Млин» код {mill}, дог. 5002 | 5002:8
bakery | за ТОВ «Млин» ({mill}) рах. № 18 | 5002:18
bakery | за ел.ен. за ТОВ «Млин», ЄДРПОУ {mill} |
bakery | за ел.ен. за ТОВ «Млин» |
bakery | за ТОВ «Млин», ЄДРПОУ {mill}, дог. 7/25 |
bakery | за ел.ен., ЄДРПОУ {bakery} | 41:6
bakery | поворотна фін. допомога за дог. 41 |
bakery | оренда приміщення за березень |
bakery | страховий платіж |
bakery | повернення коштів за рах. 16 |
bakery | за природний газ |
bakery | сплата процентів за договором 41 |
bakery | повернення боргу за ел.ен. орендованого цеху | 41:6
bakery | за ел.ен., ПрАТ «Страхова група» | 41:6
mill | за електроенергію |
mill | дог. 5002 | 5002:8
mill | е/е 5002 | 5002:8
mill | рах. 17 | 5001:17
mill | дог. 5001, 5002 |
mill | дог. 5001, рах. 18 |
mill | рах. 16 |
mill | дог. 5001 - 40 грн, 5002 - 60 грн | 5001:7:40 5002:8:60
mill | 40,00 за дог. 5001; 60,00 за дог. 5002; разом 100,00 | 5001:7:40 5002:8:60
mill | рах. 17 на суму 40,00 (ПДВ 6,67), рах. 13 на суму 60,00 | 5002:13:60 5001:17:40
mill | за квітень дог.№5001-40грн №5002-60грн | 5001:17:40 5002:18:60
mill | дог. 5001 - 40 грн, 5002 - 70 грн |
school | дог. № 7/25 е/е | 7/25:9
school | дог. № 7/25 Е |
depot | дог. № 7/25 E від 01.02.25 | 7/25-Е:10
depot | дог. 7-25е | 7/25-Е:10
depot | за ел.ен. дог. № 7/25 |
stranger | за ел.енергію, дог. № 41 | 41:6
stranger | 0611021;2273;д.№41 в.01.02.25;р.№16 в.15.03.25 | 41:16
stranger | рах. РХ-2025-000016 | 41:16
stranger | за дог. № 41 |
stranger | за ел.ен. рах. № 16 |
stranger | за ел.ен., школа № 41 |
stranger | за ел.ен. зг. договору 41 100,00 грн |
stranger | за ел.ен. дог. № 41, рах. № 17 від 15.03.25 |
stranger | за ел.ен. дог. № 41, № 5001 |
stranger | відсотки за депозитом, дог. № 41 |
supplier | за ел.ен. дог. № 41 |
"""


@pytest.fixture
def book(world):
    """Contracts by their consumers' names; the mill's is its first."""
    contracts = {name: world.contract("fixed-price", group="b") for name in ("bakery", "mill")}
    world.contract("fixed-price", group="b", consumer=contracts["mill"].consumer)
    contracts |= {name: world.contract("fixed-price", group="b") for name in ("school", "depot")}
    numbers = ("41", "5001", "5002", "7/25", "7/25-Е")
    for contract, number in zip(Contract.objects.order_by("pk"), numbers, strict=True):
        Contract.objects.filter(pk=contract.pk).update(number=number)
        world.meter(contract.sites.get(), "2025-02", total_kwh=1000)
    world.run("2025-01-15", "2025-02-15", "2025-03-05", "2025-03-15")
    for contract in contracts.values():
        contract.refresh_from_db()
    return contracts


def pay_as(world, code, purpose, *, on="2025-03-19"):
    contract = Contract.objects.select_related("consumer").first()
    contract.consumer.edrpou = code
    return world.pay(contract, "100.00", on, purpose)


def paid(payment):
    parts = find_paid_parts(Payment.objects.filter(pk=payment.pk))
    return " ".join(
        f"{part.contract}:{int(part.document[-6:] or 0)}:{part.amount:.0f}".removesuffix(":100")
        for part in parts
    )


def test_money_goes_only_where_the_evidence_says(world, book):
    codes = {name: contract.consumer.edrpou for name, contract in book.items()}
    codes |= {"stranger": STRANGER, "supplier": world.supplier.edrpou}
    cases = [[cell.strip() for cell in line.split("|")] for line in CASES.strip().splitlines()]
    payments = [pay_as(world, codes[payer], text.format(**codes)) for payer, text, _ in cases]

    world.run("2025-03-19")

    outcomes = zip(cases, map(paid, payments), strict=True)
    assert [(*case, found) for case, found in outcomes if found != case[2]] == []
    assert not Payment.objects.filter(status="unmatched", doubt="").exists()
    assert list(findings()) == []


def test_a_remembered_payer_is_trusted_only_as_far_as_staff_said(world, book):
    clerk = User.objects.create_user("clerk@supplier.example")
    bakery, mill = book["bakery"], book["mill"]
    for code, purpose, contract in (
        (STRANGER, "за світло", bakery),
        (mill.consumer.edrpou, "за світло", mill),
        (bakery.consumer.edrpou, "дог. 7/25", bakery),  # its paper copy bears that number
        (bakery.consumer.edrpou, "дог. 5001", mill),
    ):
        payment = pay_as(world, code, purpose, on="2025-03-20")
        remember_payer(payment, contract, by=clerk, today=day("2025-03-19"))
    expected = {
        (STRANGER, "оплата"): "41:6",
        (STRANGER, "позика"): "",
        (STRANGER, "за ел.ен. дог. 5002"): "5002:8",
        (mill.consumer.edrpou, "оплата"): "5001:7",
        (mill.consumer.edrpou, "дог. 5002"): "5002:8",
        (bakery.consumer.edrpou, "дог. 7/25"): "41:6",
        (bakery.consumer.edrpou, "дог. 5001"): "5001:7",
        (bakery.consumer.edrpou, "дог. 5002"): "",
        (bakery.consumer.edrpou, "оплата"): "41:6",
    }
    payments = {case: pay_as(world, *case) for case in expected}

    world.run("2025-03-19")

    assert {case: paid(payment) for case, payment in payments.items()} == expected


def test_matching_reads_only_what_the_payments_name(world, book):
    payments = [pay_as(world, book["bakery"].consumer.edrpou, "рах. 16")]
    with CaptureQueriesContext(connection) as captured:
        directory = Directory(payments)
        find_funds(payments, directory)

    assert [each.number for each in directory.contracts.values()] == ["41"]
    with connection.cursor() as cursor:
        # Only bitmap scans remain, and each of those needs a condition that an index serves.
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")
        for query in captured:
            cursor.execute(f"EXPLAIN {query['sql']}")
            plan = str(cursor.fetchall())
            assert "Seq Scan on billing_document" not in plan
            assert "Seq Scan on contracts_con" not in plan
            assert "translate(" not in query["sql"] or "contracts_by_retyped_number" in plan


@pytest.mark.parametrize("is_imported_first", [True, False])
@pytest.mark.parametrize("purpose", ["РХ-2025-000002", "рах. 2 від 15.02.25", "за березень"])
def test_a_payment_pays_the_invoice_of_its_own_day(world, purpose, is_imported_first):
    contract = world.contract("fixed-price")
    world.run("2025-01-15")
    if not is_imported_first:
        world.run("2025-02-15")
    payment = world.pay(contract, "100", "2025-02-15", purpose)
    world.run("2025-02-15")
    assert paid(payment) == f"{contract.number}:2"

    world.pay(contract, "1", "2025-02-10")  # which replays the history
    world.run("2025-02-16")
    assert paid(payment) == f"{contract.number}:2"
    assert list(findings()) == []


def test_an_increase_paid_on_its_own_day_takes_effect_at_once(world):
    contract = world.contract("hourly-market", group="b")
    world.prices("2024-12", "2025-01")
    world.run("2025-01-15")
    days = {"received": "2025-02-03", "effective": "2025-02-04"}
    increase = world.forecast(contract.site, "2025-02", total_kwh=1500, **days)
    world.run("2025-02-03")
    further = Document.objects.latest("pk")
    world.pay(contract, further.total, "2025-02-03", f"за 02.2025, рах. № {further.number}")

    book_new_payments(day("2025-02-03"))

    assert Forecast.objects.get(pk=increase.pk).status == "accepted"
    assert [demand.paid for demand in contract.demands.order_by("pk")] == [0, further.total]


def test_booking_between_runs_issues_nothing_and_skips_what_is_yet_to_come(world):
    contract = world.contract("fixed-price")
    world.run("2025-01-15")
    world.pay(contract, "8000", "2025-02-14")
    world.pay(contract, "5", "2025-02-17")

    book_new_payments(day("2025-02-16"))

    assert (balances(contract)[0], len(documents(contract))) == ("8000.00", 1)
    parts = find_paid_parts(Payment.objects.all())
    assert [part[3:] for part in parts] == [("РХ-2025-000001", 7920), ("", Decimal(80))]
    world.run("2025-02-15")  # The books stand at the payment's day, so a missed night still runs.
    assert documents(contract)[-1].startswith("advance 2025-03 2025-02-15")


def test_the_export_gives_each_invoice_paid_and_the_credit(world):
    contract = world.contract("fixed-price")
    world.run("2025-01-15")
    Payment.objects.filter(pk=world.pay(contract, "8000", "2025-01-20").pk).update(reference="A1")
    world.pay(contract, "1", "2025-01-20", "позика")
    world.pay(contract, "2", "2025-01-21")
    world.run("2025-01-21")

    call_command("export_data", "allocations", "--to", "2025-01-20", stdout=(out := StringIO()))

    assert out.getvalue().splitlines() == [
        "reference,date,contract,document,amount",
        f"A1,2025-01-20,{contract.number},РХ-2025-000001,7920.00",
        f"A1,2025-01-20,{contract.number},,80.00",
    ]
