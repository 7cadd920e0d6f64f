import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal
from hashlib import sha256
from pathlib import Path
from threading import Barrier

import pytest
from django.db import connection
from django.template.loader import get_template
from django.utils import timezone

from billing.documents.payment_details import MAX_PURPOSE_LENGTH, make_payment_details
from billing.documents.pdf import rendering, store
from billing.documents.pdf.backlog import render_pending
from billing.documents.pdf.late_working import cite_late_terms
from billing.documents.pdf.sheet import Sheet
from billing.documents.pdf.words import sum_in_words
from billing.models import Document, PendingPdf, StoredPdf
from billing.payments.purposes import read_purpose
from billing.templatetags.printed import split_balance
from core.database import session_lock
from offers.models import Offer
from tests.support.pdfs import pages_of
from tests.support.world import IBANS, day


def pages(document):
    return pages_of(store.fetch_pdf(document))


def missing(document, *phrases):
    """The phrases that are not on the document's only page."""
    (text,) = pages(document)
    return [phrase for phrase in phrases if phrase not in text]


@pytest.fixture
def contract(world):
    """Asked for 7 920,00 in advance, paid 3 000,00, and used 1 344 kWh."""
    contract = world.contract("fixed-price")
    world.prices("2025-02")
    world.meter(contract.site, "2025-02", 2)
    world.pay(contract, "3000.00", "2025-01-10")
    world.run("2025-01-15", "2025-03-05")
    return contract


def first(contract, kind):
    return contract.documents.filter(kind=kind).earliest("pk")


@pytest.mark.parametrize(
    ("amount", "words"),
    [
        ("0.00", "Нуль гривень 00 копійок"),
        ("1.01", "Одна гривня 01 копійка"),
        ("22.22", "Двадцять дві гривні 22 копійки"),
        ("11012.11", "Одинадцять тисяч дванадцять гривень 11 копійок"),
        ("2001005.90", "Два мільйони одна тисяча п’ять гривень 90 копійок"),
        ("-41.04", "Мінус сорок одна гривня 04 копійки"),
    ],
)
def test_a_sum_in_words(amount, words):
    assert sum_in_words(Decimal(amount)) == words


@pytest.mark.parametrize("kind", Document.Kind)
def test_every_kind_has_a_template(kind):
    assert get_template(f"billing/pdf/{kind}.html")


def test_an_advance_shows_what_the_law_asks_and_the_credit_as_paid(world, contract):
    world.supplier.name = "Нова назва"
    world.supplier.save()

    assert not missing(
        first(contract, "advance"),
        "Рахунок на передоплату № РХ-2025-000001",
        "Місце складання: м. Київ 15 січня 2025 р.",
        "ТОВ «Тестова енергія»",
        f"особовий рахунок № {contract.number}",
        contract.site.eic,
        "Електрична енергія 6,10000; Передача 0,50000",
        "1 000,000 6,60000 6 600,00",
        "ПДВ 20 % 1 320,00",
        "Сім тисяч дев’ятсот двадцять гривень 00 копійок",
        "Оплачено раніше внесеними коштами 3 000,00",
        "До сплати 4 920,00 грн не пізніше 24.01.2025",
        IBANS["energy"],
        "ПДВ 820,00 грн",
        "0,00 3 000,00 0,00 передоплата 3 000,00",
        "Звернення та скарги: +380440000000, office@supplier.example",
        "Сторінка 1 з 1",
    )
    assert "ДЕМОНСТРАЦІЯ" not in pages(first(contract, "advance"))[0]


def test_an_act_and_its_final_invoice_agree(contract):
    both = ("1 344,000 6,60000 8 870,40", "Усього з ПДВ 10 644,48", "Залишок до сплати 7 644,48")

    assert not missing(first(contract, "act"), *both, "Тестовий Підписант", "Від Споживача")
    assert not missing(first(contract, "final"), *both, "АК-2025-000001", "борг 7 644,48")


def test_an_act_with_nothing_to_pay_states_the_balance(world):
    contract = world.contract("fixed-price")
    world.prices("2025-02")
    world.meter(contract.site, "2025-02", 0)
    world.pay(contract, "100.00", "2025-01-10")
    world.run("2025-03-05")

    assert not missing(
        first(contract, "act"), "Доплачувати за цим актом нічого", "передоплата 100,00"
    )


def test_a_share_shows_the_whole_forecast_and_its_own_part(world):
    world.prices("2024-12")
    contract = world.contract("split-prepayment")
    world.run("2025-01-24")

    assert not missing(
        first(contract, "advance"),
        "Вартість прогнозного обсягу без ПДВ 5 000,00",
        "Частина 1 (60 %) без ПДВ 3 000,00",
        "До сплати 3 600,00 грн",
    )


def test_corrections_print_as_a_further_advance_and_a_decrease(world):
    more, less = (world.contract("fixed-price", group="b") for _ in range(2))
    for contract in (more, less):
        world.forecast(contract.site, "2025-02", total_kwh=1000, received="2025-01-03")
    world.run("2025-01-15")
    world.forecast(
        more.site, "2025-02", total_kwh=1100, received="2025-01-16", effective="2025-02-01"
    )
    world.forecast(
        less.site, "2025-02", total_kwh=900, received="2025-01-16", effective="2025-02-01"
    )
    world.run("2025-01-17")

    assert not missing(more.documents.latest("pk"), "Додаткова передоплата", "До сплати 792,00")
    assert not missing(first(less, "decrease"), "−792,00", "на: Сімсот дев’яносто дві гривні")


def test_net_billing_prints_withheld_taxes_the_set_off_and_the_payout(world):
    world.prices("2025-02")
    contract = world.contract("active-consumer", tax_status="individual")
    world.meter(
        contract.site, "2025-02", lambda _, h: int(h == 1), export=lambda _, h: 10 * (h == 12)
    )
    world.run("2025-03-05")

    # 280 kWh × 4.75 = 1330.00, less 18% and 5%. The act is 28 kWh × 7.675 × 1.2 = 257.88.
    taxes = ("18 % 239,40", "військовий збір 5 % 66,50", "після утримання 1 024,10")
    assert not missing(first(contract, "purchase"), *taxes, "РНОКПП", "без ПДВ.")
    assert not missing(
        first(contract, "offset"), "на 01.03.2025", "257,88 257,88 0,00", "1 024,10 257,88 766,22"
    )
    assert not missing(first(contract, "payout"), "виплатить 766,22 грн не пізніше 15.03.2025")


def test_forty_sites_go_to_an_annex_and_a_demo_is_marked_on_every_page(world):
    world.supplier.is_demo = True
    world.supplier.save()
    contract = world.contract("fixed-price", expected_kwh=2_000_000)
    contract.consumer.name = '<b>&</b> "Підприємство" ' + "з дуже довгою назвою " * 10
    contract.consumer.save()
    address = "Чернігівська обл., Новгород-Сіверський р-н, с. Тестове, вул. Довга, 1, корпус 2"
    sites = [contract.site, *(world.site(contract, address=address) for _ in range(39))]
    world.run("2025-01-15")

    front, *annex = pages(first(contract, "advance"))

    assert '<b>&</b> "Підприємство"' in front
    assert "До сплати 16 148 880,00 грн" in front  # 2 039 000 kWh × 6.60 × 1.2
    assert all(site.eic in " ".join(annex) for site in sites)
    assert all("Усі дані вигадані" in page for page in (front, *annex))


def test_a_penalty_cites_the_rate_and_the_terms_and_no_month_before_supply(world):
    world.rate("nbu", "14.5", "2025-01-01")
    world.rate("nbu", "15.5", "2025-01-28")
    contract = world.contract("fixed-price")
    world.run("2025-01-15", "2025-02-01")
    penalty = first(contract, "penalty")

    # 7 920.00 × 29% × 3 ÷ 365 = 18.88, and × 31% × 4 ÷ 365 = 26.91
    assert not missing(
        penalty,
        "Період прострочення 25.01.2025 – 31.01.2025",
        "3 7 920,00 14,5 29 7 920,00 × 29 % × 3 ÷ 365 18,88",
        "4 7 920,00 15,5 31 7 920,00 × 31 % × 4 ÷ 365 26,91",
        "розділ «Прострочення оплати» комерційної пропозиції",
        "Пеня: облікова ставка НБУ × 2",
    )
    assert not re.search(r"Розрахунковий період|за 01\.2025|січень", pages(penalty)[0])

    for charge in penalty.details["charges"]:
        del charge["nbu_rates"]  # as earlier releases stored it
    assert [row.nbu_rates for _, row in Sheet(penalty).late.rows] == ["14,5", "15,5"]


def test_an_offers_own_clause_is_cited(world):
    version = Offer.objects.get(code="fixed-price").versions.get()
    late = version.terms.late_payment.model_copy(update={"clause": "п. 5.8"})
    version.terms = version.terms.model_copy(update={"late_payment": late})

    assert cite_late_terms(version).startswith("п. 5.8 договору та розділ")


@pytest.mark.parametrize("kind", ["act", "final"])
def test_a_signature_takes_a_part_of_what_it_signs_to_its_page(world, kind):
    contract = world.contract("fixed-price", end="2025-02-28")
    world.prices("2025-02")
    for site in (contract.site, world.site(contract), world.site(contract)):
        world.meter(site, "2025-02", 1)
    world.run("2025-03-05")
    document, signed_on = first(contract, kind), set()

    for lines in range(0, 24, 2):  # Each pushes the page's end further up the sheet.
        document.parties["consumer"]["address"] = "вул. Довга\n" * lines
        texts = pages_of(rendering.render(document))
        (signed,) = (text for text in texts if "Від Постачальника" in text)
        signed_on.add(texts.index(signed))
        assert "Разом 2 016,000" in signed
        assert "Тестовий Підписант" in signed

    assert signed_on == {0, 1}


@pytest.mark.parametrize("number", ["1001", "ЕЕ-2025/17", "7" * 40])
def test_the_purpose_is_short_and_reads_back_to_its_invoice(contract, number):
    invoice = first(contract, "final")
    invoice.parties["contract"]["number"] = number

    purpose = make_payment_details(invoice, Decimal("1200.00")).purpose

    assert len(purpose) <= MAX_PURPOSE_LENGTH
    assert purpose.endswith("у т.ч. ПДВ 200,00 грн")
    read = read_purpose(purpose, paid_date=day("2025-03-06"))
    assert [each.written for each in read.references] == [invoice.number.lower(), number.lower()]
    assert (read.documents, read.months) == ([invoice.number], [day("2025-02")])


def test_two_readers_at_once_get_one_rendering(transactional_db, contract, monkeypatch):
    act, rendered, together = first(contract, "act"), [], Barrier(2)
    monkeypatch.setattr(store, "render", lambda d: rendered.append(d) or rendering.render(d))

    def download(_):
        together.wait()
        try:
            return store.fetch_pdf(act)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(download, range(2))

    assert (len(rendered), one) == (1, other)
    assert StoredPdf.objects.get().sha256 == sha256(one).hexdigest()


def test_the_backlog_passes_over_a_pdf_that_is_being_rendered(transactional_db, contract):
    act = first(contract, "act")

    def work():
        try:
            render_pending(limit=50, clock=timezone.now)
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool, session_lock(store.lock_name(act)):
        pool.submit(work).result(timeout=60)

    assert list(Document.objects.filter(pdf=None)) == [act]
    assert PendingPdf.objects.get().document == act


def test_a_changed_file_is_not_handed_out(contract):
    act = first(contract, "act")
    Path(store.ensure_stored(act).file.path).write_bytes(b"%PDF-other")

    with pytest.raises(store.DamagedPdfError):
        store.fetch_pdf(act)


def test_a_pdf_that_fails_waits_and_the_others_go_on(contract, monkeypatch):
    act = first(contract, "act")
    with monkeypatch.context() as patch:
        patch.setattr(store, "render", lambda d: 1 / 0 if d == act else rendering.render(d))
        render_pending(limit=50, clock=timezone.now)

    assert list(Document.objects.filter(pdf=None)) == [act]
    assert "ZeroDivisionError" in PendingPdf.objects.get().error
    assert render_pending(limit=50, clock=timezone.now) == 0
    assert render_pending(limit=50, clock=lambda: timezone.now() + timedelta(minutes=2)) == 1
    assert not PendingPdf.objects.exists()
    assert not Document.objects.filter(pdf=None).exists()


@pytest.mark.parametrize(
    ("balance", "prepaid", "printed"),
    [
        (100, 0, ["переплата 100,00"]),
        (100, 70, ["передоплата 70,00", "переплата 30,00"]),
        (20, 70, ["борг 50,00", "передоплата 70,00"]),
        (0, 0, ["0,00"]),
    ],
)
def test_only_free_credit_is_printed_as_an_overpayment(balance, prepaid, printed):
    assert split_balance(Decimal(balance), Decimal(prepaid)) == printed
