from playwright.sync_api import expect

from tests.support.cabinet import HISTORY_ENDS, contract_with_history, kyiv_time


def test_a_consumer_compares_offers(world, page, sign_in, open_section, check_page):
    with kyiv_time(HISTORY_ENDS):
        sign_in(contract_with_history(world, "fixed-price", months=2).owner)
        open_section("Договір")
        page.get_by_role("link", name="Яка найдешевша для мене?").click()
        page.get_by_label("Похибка прогнозу").fill("25")
        page.get_by_role("button", name="Перерахувати").click()
        expect(page.get_by_role("main")).to_contain_text("похибка прогнозу — 25")
        expect(page.get_by_role("main")).to_contain_text("за актом 11 404,80")  # 1 440 × 6.60 × 1.2
        check_page(page, "comparison")

        page.get_by_role("link", name="Собівартість плюс").click()
        check_page(page, "offer")
        page.get_by_role("link", name="Усі пропозиції").click()
        check_page(page, "offers")
        page.get_by_role("link", name="Яка найдешевша для мене?").click()
        page.get_by_label("Споживання за місяць").fill("12 500")
        page.get_by_label("Область").fill("Львівська")
        page.get_by_role("button", name="Порівняти").click()
        expect(page.get_by_role("main")).to_contain_text("Не виконано умови")
        check_page(page, "comparison-visitor")
