from playwright.sync_api import expect

from tests.support.cabinet import billed_contract, kyiv_time
from tests.support.pdfs import pages_of


def test_an_accountant_makes_a_reconciliation_act(world, page, sign_in, open_section, check_page):
    contract = billed_contract(world)

    with kyiv_time("2025-04-02 10:00"):
        sign_in(world.user(contract, "accountant"))
        open_section("Розрахунки")
        page.get_by_role("link", name="Звіряння").click()
        page.get_by_role("link", name="Минулий квартал").click()
        expect(page.get_by_role("main")).to_contain_text("становить 1 584,00 грн")
        check_page(page, "reconciliation")
        with page.expect_download() as download:
            page.get_by_role("button", name="PDF").click()

    assert "з 01.01.2025 по 31.03.2025" in pages_of(download.value.path().read_bytes())[0]
