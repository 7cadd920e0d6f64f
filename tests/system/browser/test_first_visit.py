from playwright.sync_api import expect

from tests.support.cabinet import billed_contract, kyiv_time


def test_an_owner_sees_the_debt_downloads_an_invoice_and_sends_a_forecast(
    world, page, sign_in, open_section, check_page
):
    contract = billed_contract(world)
    other = world.contract("cost-plus", consumer=contract.consumer)
    world.supplier.is_demo = True
    world.supplier.save()

    page.goto("/")
    check_page(page, "sign-in")
    with kyiv_time("2025-03-17 10:00"):
        sign_in(world.user(contract))
        expect(page.locator(".hero")).to_contain_text("17 424,00")
        check_page(page, "home")

        open_section("Документи")
        check_page(page, "documents")
        with page.expect_download() as download:
            page.get_by_role("link", name="PDF").first.click()
        assert download.value.path().read_bytes().startswith(b"%PDF")

        open_section("Прогнози")
        page.get_by_role("link", name="Подати прогноз").click()
        page.get_by_label("Обсяг на місяць").fill("багато")
        page.get_by_role("button", name="Подати прогноз").click()
        expect(page.locator(".errorlist")).to_contain_text("не є числом")
        check_page(page, "forecast")
        page.get_by_label("Обсяг на місяць").fill("1 250,5")
        page.get_by_role("button", name="Подати прогноз").click()
        expect(page.get_by_role("status")).to_contain_text("1 250,5 кВт·год")
        check_page(page, "forecasts")

        page.locator(".switcher summary").click()
        page.get_by_role("link", name=str(other)).click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Прогнози")
        open_section("Головна")
        expect(page.locator(".hero")).to_contain_text("Неоплачених рахунків немає")
