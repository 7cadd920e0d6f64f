from playwright.sync_api import expect

from contracts.changing.versions import publish_version
from tests.cabinet.scenes import kyiv_time
from tests.changing.scenes import dearer_draft, on


def test_an_owner_reads_the_new_terms_and_objects(world, page, sign_in, open_section, check_page):
    contract = world.contract("fixed-price")
    publish_version(dearer_draft("2025-03"), **on("2025-02-03"))

    with kyiv_time("2025-02-05 10:00"):
        sign_in(world.user(contract))
        page.get_by_role("link", name="Перегляньте нові умови").click()
        expect(page.locator("tbody")).to_contain_text("7")
        check_page(page, "new-terms")
        open_section("Договір")
        check_page(page, "contract-changing")
        page.get_by_role("link", name="Змінити пропозицію").click()
        check_page(page, "switch-offer")

        open_section("Договір")
        page.get_by_role("link", name="Що саме змінюється").click()
        page.get_by_label("Розумію, що договір припиниться").check()
        page.get_by_role("button", name="Заперечити").click()
        expect(page.get_by_role("status")).to_contain_text("28.02.2025, штрафу немає")
