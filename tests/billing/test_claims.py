"""At an NBU rate of 18.25% the penalty is 0.1% a day, and prices grow 1% a month."""

import re
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.exceptions import ValidationError
from openpyxl import load_workbook

from accounting.entries import list_entries
from accounting.models import TaxMethod
from billing.books.reissuing import reissue_document
from billing.documents.pdf.store import fetch_pdf, file_name
from billing.documents.register import write_register
from billing.documents.signatures import attach_signature
from billing.dunning import claims, write_offs
from billing.dunning.claim_calculation import calculate_claim
from billing.models import Account
from billing.queries import payment_state
from billing.reports import claim_files
from billing.reports.reconciliation import reconcile
from billing.sanctions.late_charges import waive_late_charges
from billing.transfers.refunds import request_refund
from contracts.models import Consumer, Supplier
from notices.models import Notice
from tests.support.cabinet import kyiv_time
from tests.support.charged import by_staff, debtor
from tests.support.pdfs import pages_of
from tests.support.tax import list_faults, start_tax, tax_documents
from tests.support.uploads import signature
from tests.support.world import OWN_IBAN, balances, day, documents


@pytest.fixture
def contract(world):
    start_tax()
    return debtor(world)


def summary(contract, as_of):
    found = calculate_claim(contract, as_of=day(as_of))
    return [f"{label} {amount}" for label, amount in [*found.summary, ("=", found.total)]]


def draw_up(contract, today="2025-05-10", **days):
    days = {"as_of": today, "due_date": "2025-06-09"} | days
    return claims.draw_up_claim(contract, **{k: day(v) for k, v in days.items()}, **by_staff(today))


def write_off(contract, *kinds, on="2025-05-10"):
    ids = list(contract.documents.filter(kind__in=kinds).values_list("pk", flat=True))
    return write_offs.write_off_debts(contract, document_ids=ids, reason="Банкрут", today=day(on))


def test_a_claim_counts_from_the_first_day_of_delay_to_its_own(contract):
    # 6 189.12 for 19 days of March and 10 of April, then 5 000.00 for 20 days and 10 of May.
    # Penalty: 117.59 + 61.89 + 100.00 + 50.00. At 3% a year: 9.67 + 5.09 + 8.22 + 4.11.
    # Inflation: 61.8912 for March, and 1% of 5 061.8912 for April. May's index is not out.
    assert summary(contract, "2025-05-10") == [
        "Основний борг 5000.00",
        "Пеня 329.48",
        "Відсотки річних 27.09",
        "Інфляційні втрати 112.51",
        "= 5469.08",
    ]
    # An earlier day knows nothing of the later payment and invoices.
    assert summary(contract, "2025-03-14") == [
        "Основний борг 6189.12",
        "Пеня 12.38",
        "Відсотки річних 1.02",
        "= 6202.52",
    ]


def test_what_was_paid_or_waived_is_not_claimed(world, contract):
    world.pay(contract, "100.00", "2025-05-05", purse="sanctions")
    world.run("2025-05-05")
    assert summary(contract, "2025-05-10")[-2:] == [
        "З цих нарахувань уже сплачено або списано -100.00",
        "= 5369.08",
    ]

    april = contract.documents.filter(kind="penalty").latest("pk")
    waive_late_charges(april, reason="Домовилися", today=day("2025-05-06"))
    assert summary(contract, "2025-05-10")[1:3] == ["Пеня 167.59", "Відсотки річних 13.78"]
    assert summary(contract, "2025-05-10")[-1] == "= 5193.88"  # less April's 175.20


def test_paying_a_claim_on_its_day_leaves_nothing_on_the_books(world, contract):
    world.pay(contract, "5000.00", "2025-05-10")
    world.pay(contract, "469.08", "2025-05-10", purse="sanctions")
    world.run("2025-05-10", "2025-06-01")

    assert balances(contract) == ("0.00", "0.00")
    with pytest.raises(ValidationError, match="немає ні простроченого боргу"):
        draw_up(contract, "2025-06-02")


def test_the_papers_agree_and_keep_their_figures(world, contract):
    claim = draw_up(contract)
    world.pay(contract, "5000.00", "2025-05-02")
    world.run("2025-05-12")

    archive = ZipFile(claim_files.stream_claim(claim, today=day("2025-05-12")))

    (letter,) = pages_of(archive.read("Претензія_ПР-2025-000001.pdf"))
    assert "Вимагаємо сплатити 5 469,08 грн не пізніше 09.06.2025" in letter
    assert "469,08 грн на поточний рахунок" in letter
    assert "копії актів і рахунків (4)" in letter
    sheet = " ".join(pages_of(archive.read("Розрахунок_ПР-2025-000001.pdf")))
    assert "5 000,00 × 36,5 % × 10 ÷ 365 50,00" in sheet
    assert "по квітень 2025 року включно" in sheet
    book = load_workbook(BytesIO(archive.read("Розрахунок_ПР-2025-000001.xlsx")))
    sums = [
        row[-1]
        for name in book.sheetnames[1:]
        if name != "Оплати"
        for row in list(book[name].values)[1:]
    ]
    assert sum(Decimal(str(each or 0)) for each in sums) == Decimal("5469.08")
    papers = [name.split("/")[1][:2] for name in archive.namelist() if "/" in name]
    assert papers == ["АК", "РХ", "ПН", "ПН"]


def test_a_claims_days_are_checked_and_its_stages_kept(contract):
    with pytest.raises(ValidationError, match="що вже настав"):
        draw_up(contract, as_of="2025-05-11")
    with pytest.raises(ValidationError, match="пізніше за сьогодні"):
        draw_up(contract, due_date="2025-05-10")
    claim, staff = draw_up(contract), by_staff("2025-06-10")
    with pytest.raises(ValidationError, match=r"від 10\.05\.2025"):
        claims.record_stage(claim, stage="sent", day=day("2025-05-09"), **staff)

    claims.record_stage(claim, stage="sent", day=day("2025-05-12"), **staff)
    assert list(claims.list_lapsed_claims(day("2025-06-10"))) == [claim]
    claims.record_stage(claim, stage="in_court", day=day("2025-06-10"), **staff)
    assert not claims.list_lapsed_claims(day("2025-06-10"))
    assert [step.stage for step in claim.steps.all()] == ["drawn_up", "sent", "in_court"]


@pytest.mark.parametrize("method", TaxMethod.Method.values)
def test_a_write_off_is_a_loss_with_no_tax_document_and_no_more_charges(world, method):
    start_tax()
    TaxMethod.objects.create(valid_from=day("2025-01"), method=method)
    contract = debtor(world)
    taxed, billed = tax_documents(contract), documents(contract, "penalty")

    notes = write_off(contract, "final", "penalty")
    world.run("2025-06-01", "2025-07-01")

    assert balances(contract) == ("0.00", "0.00")
    assert (tax_documents(contract), documents(contract, "penalty")) == (taxed, billed)
    rows = list_entries(day("2025-05-10"), day("2025-07-01"))
    assert [f"{row.debit} {row.credit} {row.amount}" for row in rows] == [
        "944 361 5000.00",
        "944 374 127.26",
        "944 374 175.20",
    ]
    final = contract.documents.get(kind="final")
    assert payment_state(final, today=day("2025-07-01")) == "written_off"
    assert [each.number for each in notes] == [f"СБ-2025-00000{n}" for n in (1, 2, 3)]
    assert list_faults() == []
    with pytest.raises(ValidationError, match="уже погашено"):
        write_off(contract, "final", on="2025-07-01")


@pytest.mark.parametrize("paid_date", ["2025-05-08", "2025-05-12"])
def test_money_for_a_written_off_debt_waits_until_it_is_restored(world, contract, paid_date):
    (note,) = write_off(contract, "final")
    world.pay(contract, "2000.00", paid_date)
    world.run("2025-05-12")
    assert list(write_offs.list_write_offs_with_credit()) == [note]
    assert list_faults() == []

    restored = write_offs.restore_debt(note, reason="Сплачує", today=day("2025-05-13"))
    world.run("2025-06-01")

    assert contract.demands.get(kind="final").outstanding == 3000
    assert balances(contract)[0] == "-3000.00"
    assert documents(contract, "penalty", month="2025-05")
    assert sum(each.total for each in contract.tax_documents.all()) == Decimal("3189.12")
    assert not write_offs.list_write_offs_with_credit()
    assert list_faults() == []
    for document in (note, restored):
        with pytest.raises(ValidationError, match="уже поновлено"):
            write_offs.restore_debt(document, reason="Ще раз", today=day("2025-06-01"))


def test_a_debt_from_the_earlier_system_is_claimed_and_written_off(world):
    start_tax()
    Supplier.objects.update(billing_start=day("2025-02"))
    contract = world.contract("fixed-price", start="2024-01-01", end="2025-01-31")
    contract.opening_balances.create(
        date=day("2025-02"), purse="energy", amount=-900, due_date=day("2025-01-20")
    )
    world.pay(contract, "300.00", "2025-02-03")
    world.run("2025-02-01", "2025-02-03")
    assert summary(contract, "2025-05-10") == ["Основний борг 600.00", "= 600.00"]

    write_off(contract, "opening")

    assert (balances(contract)[0], tax_documents(contract)) == (
        "0.00",
        ["invoice 2025-02-03 300.00"],
    )
    assert list_faults() == []


def test_an_advance_is_not_written_off(world):
    contract = world.contract("fixed-price")
    world.run("2025-01-15")

    with pytest.raises(ValidationError, match="Оберіть несплачені"):
        write_off(contract, "advance")


def test_a_debtor_cannot_take_back_what_a_write_off_turned_into_credit(world, contract):
    Consumer.objects.update(iban=OWN_IBAN)
    write_off(contract, "final")
    world.meter(contract.site, "2025-02", "0.5")
    world.run("2025-05-12")
    wish = {"amount": Decimal("3094.56"), "user": None, "today": day("2025-05-12")}

    with pytest.raises(ValidationError, match="є списаний борг"):
        request_refund(contract, **wish)
    assert request_refund(contract, **wish, by_staff=True)[0].total == Decimal("3094.56")


@pytest.mark.parametrize(("is_written_off", "refunds"), [(False, 1), (True, 0)])
def test_a_close_refunds_no_surplus_while_a_debt_is_written_off(world, is_written_off, refunds):
    contract = world.contract("fixed-price", group="b")
    world.meter(contract.site, "2025-02", total_kwh=100)
    world.run("2025-03-05")
    if is_written_off:
        write_off(contract, "final", on="2025-03-14")
    Account.objects.update(surplus=Account.Surplus.REFUND)
    world.pay(contract, "50000", "2025-03-15")
    world.meter(contract.site, "2025-03", total_kwh=100)

    world.run("2025-03-15", "2025-04-05")

    assert len(documents(contract, "refund")) == refunds


@pytest.mark.parametrize("cause", ["a lower bill", "an earlier payment"])
def test_credit_from_a_write_off_is_listed_though_it_paid_another_invoice(world, cause):
    world.prices("2025-02", "2025-03")
    contract = world.contract("active-consumer", end="2025-03-31")
    for month in ("2025-02", "2025-03"):
        world.meter(contract.site, month, 1)
    world.run("2025-03-05")
    (note,) = write_off(contract, "final", on="2025-03-20")
    world.run("2025-04-05")
    assert not write_offs.list_write_offs_with_credit()

    if cause == "a lower bill":
        world.meter(contract.site, "2025-02", "0.5")
    else:
        world.pay(contract, "2000.00", "2025-03-10", "За лютий 2025")
    world.run("2025-04-07")

    assert not contract.funds.filter(unspent__gt=0)
    assert list(write_offs.list_write_offs_with_credit()) == [note]


def test_a_signature_comes_with_the_edition_that_it_signs(contract):
    act, staff = contract.documents.get(kind="act"), by_staff("2025-05-10")
    signed = fetch_pdf(act)
    file = attach_signature(act, file=signature(), user=staff["user"], is_suppliers=True)
    Consumer.objects.update(name="ТОВ «Правильна назва»")
    reissue_document(act, keys=["consumer.name"], reason="Описка", **staff)

    archive = ZipFile(claim_files.stream_claim(draw_up(contract), today=staff["today"]))

    assert archive.read(f"Підписи/{file.file_stem}_підписана_редакція.pdf") == signed
    assert archive.read(f"2025-02/{file_name(act)}") != signed


def test_a_penalty_before_supply_names_no_billing_month(world, client):
    world.rate("nbu", "14.5", "2025-01-01")
    contract = world.contract("fixed-price")
    world.run_through("2025-01-15", "2025-02-12")
    penalty = contract.documents.get(kind="penalty")
    client.force_login(world.user(contract))
    pages = ("", "documents/", f"documents/{penalty.pk}/", "account/")

    with kyiv_time("2025-02-12 10:00"):
        texts = {
            page: client.get(f"/contracts/{contract.pk}/{page}?purse=sanctions").text
            for page in pages
        }
    texts |= {n.key: n.subject + n.body for n in Notice.objects.filter(contract=contract)}
    (note,) = write_off(contract, "penalty", on="2025-02-12")
    act = reconcile(contract, first_day=day("2025-01"), last_day=note.dated, today=note.dated)
    rows = [line.title.replace("\xa0", " ") for line in act.sections[1].lines() if line.day]
    texts["write-off"] = " ".join(pages_of(fetch_pdf(note)))
    register = load_workbook(BytesIO(write_register(contract.documents.all(), today=note.dated)))
    months = {row[2]: row[4] for row in register.active.values}

    assert penalty.month == day("2025-01")
    assert (months[penalty.number], months[note.number]) == (None, None)
    assert months[contract.documents.filter(kind="advance").earliest("pk").number] == "2025-02"
    assert rows == [str(penalty), str(note)]
    assert [page for page in pages if penalty.number not in texts[page]] == []
    assert texts[f"document:{penalty.number}"].startswith(f"{penalty}За договором")
    wrong = r"за січень|>січень 2025</td|січень 2025 року|, 01\.2025"
    assert [name for name, text in texts.items() if re.search(wrong, text)] == []
