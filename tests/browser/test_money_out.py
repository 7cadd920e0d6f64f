from playwright.sync_api import expect

from tests.cabinet.scenes import kyiv_time
from tests.money_out import refund_and_schedule


def test_an_accountant_asks_for_a_refund_cancels_it_and_reads_the_schedule(
    world, page, sign_in, open_section, check_page
):
    contract = refund_and_schedule(world)

    with kyiv_time("2025-03-21 10:00"):
        sign_in(world.user(contract, "accountant"))
        open_section("Розрахунки")
        page.get_by_role("link", name="Повернення", exact=True).click()
        page.get_by_label("IBAN").fill("UA00")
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
