from zipfile import is_zipfile

from playwright.sync_api import expect

from billing.documents.requests import answer_request
from billing.sanctions.fines import approve_fine
from contracts.models import User
from tests.support.cabinet import kyiv_time
from tests.support.uploads import SCAN
from tests.support.world import OWN_IBAN, day


def test_an_owner_pays_accepts_reports_an_outage_and_objects_to_a_fine(
    world, page, sign_in, open_section, check_page
):
    world.prices("2024-12", "2025-01", "2025-02")
    contract = world.contract("split-prepayment")
    shop = world.contract("fixed-price", group="b", consumer=contract.consumer)
    world.forecast(contract.site, "2025-02", 10, received="2025-01-05")
    world.meter(contract.site, "2025-02", lambda on, _: 0 if on.day <= 7 else 10)
    world.meter(shop.site, "2025-02", total_kwh=1200)
    world.run("2025-03-05")
    staff, today = User.objects.create_superuser("staff@supplier.example"), day("2025-03-06")
    approve_fine(contract.fines.get(), user=staff, today=today)
    scan = {"name": "довідка.pdf", "mimeType": "application/pdf", "buffer": SCAN}

    def click(name, role="link"):
        page.get_by_role(role, name=name).first.click()

    def download(name, role="link"):
        with page.expect_download() as started:
            click(name, role)
        return started.value.path()

    with kyiv_time("2025-03-06 10:00"):
        sign_in(world.user(contract))
        page.goto(f"/contracts/{contract.pk}/documents/")
        check_page(page, "company-documents")
        click("Сплатити одним файлом")
        page.get_by_label("Ваш рахунок").fill(OWN_IBAN)
        check_page(page, "pay-all")
        orders = download("Завантажити файл платежів", "button").read_bytes().count(b"AMOUNT=")
        assert orders == page.get_by_role("checkbox").count() > 2

        open_section("Документи")
        click("Погодити акти")
        check_page(page, "accept-acts")
        click("Погодити позначені", "button")
        expect(page.get_by_text("Погоджено актів: 2.")).to_be_visible()

        click("Рахунок на штраф")
        click("Написати звернення")
        check_page(page, "request-new")
        page.get_by_label("Ваше повідомлення").fill("Тиждень не було світла.")
        page.get_by_label("Файли").set_input_files([scan])
        click("Надіслати звернення", "button")
        expect(page.get_by_text("Відповімо до 13.03.2025.")).to_be_visible()
        answer_request(contract.requests.get(), text="Вкажіть години.", user=staff, today=today)
        page.reload()
        check_page(page, "request")
        assert download("довідка.pdf").read_bytes() == SCAN
        open_section("Звернення")
        check_page(page, "requests")

        open_section("Споживання")
        click("Відключення")
        page.get_by_label("Початок").fill("2025-02-01T00:00")
        page.get_by_label("Кінець").fill("2025-02-05T00:00")
        page.get_by_label("Причина").fill("Аварія на підстанції")
        click("Повідомити постачальника", "button")
        expect(page.locator("tbody")).to_contain_text("з 01.02.2025 00:00 до 05.02.2025 00:00")
        check_page(page, "outages")
        click("Рік і бюджет")
        check_page(page, "year")
        assert is_zipfile(download("Бюджет на 2026 рік"))
