from playwright.sync_api import expect

from tests.support.cabinet import kyiv_time, late_and_corrected


def test_a_debtor_follows_the_charges_from_home_to_the_adjustment(world, page, sign_in, check_page):
    contract = late_and_corrected(world)

    with kyiv_time("2025-05-06 10:00"):
        sign_in(world.user(contract))
        check_page(page, "late-home")
        page.get_by_role("link", name="Як це пораховано").click()
        check_page(page, "late-accrued")
        page.get_by_role("link", name="Рахунок на пеню").first.click()
        check_page(page, "late-document")
        page.get_by_role("link", name="№ КР-").first.click()
        expect(page.get_by_role("heading", name="Було і стало")).to_be_visible()
        check_page(page, "late-adjustment")
        page.get_by_role("link", name="Чому така сума?").click()
        check_page(page, "late-why")
