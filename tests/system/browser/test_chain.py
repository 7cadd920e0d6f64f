from playwright.sync_api import expect

from contracts.models import Forecast
from tests.support.cabinet import kyiv_time
from tests.system.browser.test_people import press


def test_a_chain_spreads_a_total_corrects_one_shop_and_reads_its_act(
    world, page, sign_in, open_section, check_page
):
    contract = world.contract("fixed-price", group="b", name="Крамниця № 1")
    shops = [world.site(contract, group="b", name=f"Крамниця № {n}") for n in range(2, 29)]
    last = world.site(contract, group="b", name="Склад", branch="Північ")
    for site in (contract.site, *shops, last):
        world.meter(site, "2025-02", total_kwh=1000)
    world.run("2025-03-05")
    with kyiv_time("2025-03-05 10:00"):
        sign_in(world.user(contract))
        open_section("Прогнози")
        check_page(page, "chain-overview")
        press(page, "Подати для всіх об’єктів", "link")
        page.get_by_label("Разом на місяць").fill("29 000")
        press(page, "Розподілити")
        page.get_by_label("Знайти об’єкт").fill("склад")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Знайдено об’єктів: 1 з 29")).to_be_visible()
        page.get_by_label("Новий обсяг: Склад").fill("1 500")
        check_page(page, "chain-forecasts")
        press(page, "Подати прогнози")
        expect(page.get_by_text("Об’єктів: 29, разом 29 500")).to_be_visible()
        assert Forecast.objects.get(site=last, month="2025-04-01").total_wh == 1_500_000

        open_section("Споживання")
        page.get_by_label("Пошук за назвою").fill("склад")
        expect(page.locator("select[name=site]")).to_have_value(str(last.pk))
        act = contract.documents.get(kind="act")
        page.goto(f"/contracts/{contract.pk}/documents/{act.pk}/?page=2")
        expect(page.locator("#sites tbody tr")).to_have_count(4)
        check_page(page, "chain-act")
