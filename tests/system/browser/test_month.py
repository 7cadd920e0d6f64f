"""A clerk closes last month from raw files, in the admin alone, with a real worker."""

from datetime import timedelta
from decimal import Decimal
from io import BytesIO

import pytest
import xlsxwriter
from django.utils import timezone
from playwright.sync_api import expect

from billing.models import Document, Fund, Hold, Run
from billing.reports.verification import findings
from contracts.models import BillingSettings, Contract, User
from core.hours import month_hours
from offers.catalogue import load_builtin_offers
from tests.support.samples import BAKERY, ENERGY_IBAN, FARM, HOURLY, SOLAR, SUPPLIER, contracts
from tests.support.waiting import within
from tests.support.world import PASSWORD
from tests.system.browser.conftest import SCREENS

PATIENCE_MS = 90_000
RATES = (
    "Ставка;Діє з;Значення\ntransmission;01.01.2020;500,00\nsupplier_fees;01.01.2020;100\n"
    "vat;01.01.2020;20\nnbu;01.01.2020;0\n"
)


def file(name, content, encoding="cp1251"):
    buffer = content if isinstance(content, bytes) else content.encode(encoding)
    return {"name": name, "mimeType": "application/octet-stream", "buffer": buffer}


def workbook(rows):
    with xlsxwriter.Workbook(saved := BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return saved.getvalue()


def hourly_text(headings, row, month):
    rows = (row.format(f"{day:%d.%m.%Y};{hour}") for day, hour in month_hours(month))
    return "\r\n".join([headings, *rows])


def folder(month):
    """In no useful order, with one bad file, and with nothing from the farm's meter."""
    terms = {"offer": "fixed-price", "start": f"{month:%d.%m.%Y}"}
    farm = {"contract": "2", "consumer": "ФГ «Лан»", "edrpou": FARM, "eic": SOLAR}
    sites = [line.split(",") for line in contracts(terms, terms | farm).splitlines()]
    market = "Дата;Година;Ціна, грн/МВт.год;Обсяг продажу, МВт.год;Обсяг купівлі, МВт.год"
    statement = (
        f"1CClientBankExchange\nРасчСчет={ENERGY_IBAN}\nСекцияДокумент=Платежное поручение\n"
        f"Номер=7\nДата={month:%d.%m.%Y}\nСумма=1000.00\nПлательщикОКПО={BAKERY}\n"
        f"ПолучательСчет={ENERGY_IBAN}\nНазначениеПлатежа=За електроенергію, договір № 1\n"
        "КонецДокумента\nКонецФайла\n"
    )
    return [
        file("банк.txt", statement),
        file("облік.csv", hourly_text("EIC;Дата;Година;Відбір", f"{HOURLY};{{}};1,5", month)),
        file("рдн.csv", hourly_text(market, "{};5000,00;900;900", month), "utf-8-sig"),
        file("небаланси.csv", "Дата;Година;Позитивний;Негативний\n31.02.2026;1;10;багато"),
        file("договори.xlsx", workbook([["Реєстр договорів"], *sites])),
        file("тарифи.csv", RATES, "utf-16"),
        file("реквізити.csv", SUPPLIER),
    ]


@pytest.mark.parametrize("page", ["desktop"], indirect=True)
def test_a_clerk_closes_a_month_and_cures_a_hold(page, worker, check_page):
    load_builtin_offers()
    BillingSettings.objects.create(close_day=1)  # The worker reads the real clock.
    User.objects.create_superuser("clerk@supplier.example", PASSWORD)
    month = (timezone.localdate().replace(day=1) - timedelta(days=1)).replace(day=1)
    acts = Document.objects.filter(kind="act", month=month).order_by("contract__number")

    def look(name):
        for screen in ("phone", "desktop"):
            page.set_viewport_size(SCREENS[screen])
            check_page(page, name)

    def press(label, *, until):
        page.get_by_role("button", name=label).click()
        expect(page.locator(".upload-state")).to_contain_text(until, timeout=PATIENCE_MS)

    def upload(files):
        page.get_by_role("link", name="Завантажити файли").first.click()
        page.get_by_label("Файли:").set_input_files(files)
        press("Завантажити й перевірити", until="попередній перегляд")

    def import_and_run():
        press("Імпортувати готові файли", until="Завершено")
        page.get_by_role("link", name="До списку справ").click()
        page.get_by_role("link", name="Запустити розрахунок").first.click()
        finished = Run.objects.filter(finished_at__gt=timezone.now())
        page.get_by_role("button", name="Розрахувати всі договори").click()
        worker.run(until=within(finished.exists))
        page.goto("/admin/")

    page.goto("/admin/")
    page.locator("[name=login], [name=username]").fill("clerk@supplier.example")
    page.locator("[name=password]").fill(PASSWORD)
    page.get_by_role("button", name="Увійти").click()

    upload(folder(month))
    expect(page.locator(".upload-state")).to_contain_text("Готових до імпорту файлів: 6")
    expect(page.get_by_role("region", name="небаланси.csv")).to_contain_text("«багато»")
    assert not Contract.objects.exists()
    look("upload-preview")
    import_and_run()

    assert [act.contract.number for act in acts.all()] == ["1"]
    assert SOLAR in Hold.objects.get(contract__number="2", month=month, step="close").reason
    look("month-held")

    upload([file("лан.csv", hourly_text("EIC;Дата;Година;Обсяг", f"{SOLAR};{{}};2", month))])
    look("upload-question")
    page.get_by_label("Вид:").select_option(label="Дані обліку")
    press("Перевірити ще раз", until="Готових до імпорту файлів: 1")
    import_and_run()

    hours = len(list(month_hours(month)))
    # 1.5 and 2 kWh an hour at 6.60, and VAT
    assert [act.total for act in acts] == [hours * Decimal("11.88"), hours * Decimal("15.84")]
    assert not Hold.objects.filter(month=month).exists()
    assert Fund.objects.get(payment__isnull=False).contract.number == "1"
    assert not list(findings())
