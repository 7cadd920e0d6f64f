from playwright.sync_api import expect

from tests.support.cabinet import billed_contract, kyiv_time
from tests.support.uploads import SCAN


def test_an_owner_goes_from_home_through_the_account_to_a_meter_report(
    world, page, sign_in, open_section, check_page
):
    contract = billed_contract(world)
    other = world.contract("cost-plus", consumer=contract.consumer)

    with kyiv_time("2025-03-17 10:00"):
        sign_in(world.user(contract))
        expect(page.get_by_role("link", name="Перевірте акт за лютий 2025")).to_be_visible()
        check_page(page, "home-tasks")

        open_section("Розрахунки")
        expect(page.locator("tfoot")).to_contain_text("−1 584,00")
        check_page(page, "statement")
        page.get_by_role("link", name="Платежі").click()
        expect(page.locator(".list")).to_contain_text("Рахунок на передоплату за лютий 2025")
        check_page(page, "payments")

        open_section("Повідомлення")
        check_page(page, "notices")
        page.locator(".list a", has_text="Акт купівлі-продажу").click()
        expect(page.get_by_role("link", name="Відкрити документ")).to_be_visible()

        open_section("Головна")
        page.locator(".switcher summary").click()
        page.get_by_role("link", name="Усі договори").click()
        check_page(page, "overview")
        page.get_by_role("main").get_by_role("link", name=str(other)).click()
        page.get_by_role("link", name="Подайте звіт про споживання за лютий 2025").click()
        page.get_by_label("Спожито за місяць").fill("1 250,5")
        scan = {"name": "звіт.pdf", "mimeType": "application/pdf", "buffer": SCAN}
        page.get_by_label("Копія звіту").set_input_files(scan)
        page.get_by_role("button", name="Надіслати звіт").click()
        expect(page.get_by_role("status")).to_contain_text("1 250,5 кВт·год")
        check_page(page, "meter-reports")

        open_section("Договір")
        check_page(page, "contract")
