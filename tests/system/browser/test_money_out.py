from io import BytesIO

from openpyxl import load_workbook
from playwright.sync_api import expect

from portal.staff.roles import Role
from tests.portal.staff.conftest import hire
from tests.support.cabinet import kyiv_time
from tests.support.money_out import IBAN, ask, in_credit, refund_and_schedule, sent
from tests.support.world import PASSWORD, balances


def test_an_accountant_asks_for_a_refund_cancels_it_and_reads_the_schedule(
    world, page, sign_in, open_section, check_page
):
    contract = refund_and_schedule(world)

    with kyiv_time("2025-03-21 10:00"):
        sign_in(world.user(contract, "accountant"))
        open_section("Розрахунки")
        page.get_by_role("link", name="Повернення", exact=True).click()
        page.get_by_label("IBAN").fill("UA00")
        page.get_by_label("Ваш пароль").fill(PASSWORD)
        page.get_by_role("button", name="Зберегти рахунок").click()
        expect(page.get_by_role("alert")).to_contain_text("не є українським IBAN")
        page.get_by_role("button", name="Замовити повернення").click()
        expect(page.get_by_role("status")).to_contain_text("28.03.2025")
        check_page(page, "refunds")
        page.get_by_role("button", name="Скасувати").click()
        expect(page.locator("tbody")).to_contain_text("скасовано")

        page.get_by_role("link", name="Графіки").click()
        expect(page.locator("tbody")).to_contain_text("прострочено")
        check_page(page, "schedules")


def test_a_clerk_books_stray_money_and_orders_a_refund(world, page, sign_in, check_page):
    contract = in_credit(world)
    ask(contract, "600.00")
    sent(contract, "250.00", "2025-01-03", "Повернення переплати за листом")
    world.run("2025-01-03")

    with kyiv_time("2025-01-03 10:00"):
        sign_in(hire(Role.PAYMENTS))
        page.goto("/admin/")
        page.get_by_role("link", name="Нез’ясовані списання споживачам").click()
        page.locator("#result_list tbody a").first.click()
        check_page(page, "stray")
        page.get_by_role("link", name="Провести як повернення").click()
        check_page(page, "stray-return")
        page.get_by_role("button", name="Провести як повернення").dblclick()
        expect(page.locator(".messagelist")).to_contain_text("Повернення проведено")

        def act_on_all(action):
            page.locator("#action-toggle").check()
            page.locator("[name=action]").select_option(label=action)
            page.locator("[name=index]").click()

        page.goto("/admin/billing/obligation/?state=unordered")
        act_on_all("Створити платіжні доручення")
        expect(page.locator(".messagelist")).to_contain_text("Створено доручень: 1")
        check_page(page, "orders")
        with page.expect_download() as download:
            act_on_all("Завантажити реєстр вибраних доручень")

    _, line = load_workbook(BytesIO(download.value.path().read_bytes())).active.values
    assert (line[2:4], balances(contract)[0]) == ((IBAN, 600), "750.00")
