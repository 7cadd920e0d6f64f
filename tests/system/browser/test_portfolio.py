from openpyxl import load_workbook
from playwright.sync_api import expect

from contracts.models import Contract, PortfolioPurchase
from portal.staff.roles import Role
from tests.portal.staff.conftest import hire
from tests.support.cabinet import kyiv_time
from tests.support.world import by_day


def test_a_trader_buys_a_block_and_bids_and_the_director_reads_the_result(
    world, page, sign_in, check_page, tmp_path
):
    def go(name):
        page.goto("/admin/")
        page.get_by_role("link", name=name, exact=True).click()

    world.prices("2024-12", "2025-01", "2025-02")
    for offer, taken in (("cost-plus", by_day(950, 280)), ("hourly-market", by_day(500, 320))):
        site = world.contract(offer).site
        for month in ("2025-02", "2025-03"):
            world.forecast(site, month, by_day(900, 300), received="2025-01-03")
        world.meter(site, "2025-02", taken)
    world.run("2025-03-05")
    numbers = list(Contract.objects.values_list("number", flat=True))

    with kyiv_time("2025-03-10 09:00"):
        sign_in(hire(Role.TRADER))
        go("Закупівлі на портфель")
        page.locator(".object-tools a").first.click()
        typed = {"Назва": "Лот 7", "З:": "2025-02-01", "По:": "2025-03-31", "Потужність": "0,5"}
        for label, text in (typed | {"Ціна без ПДВ": "4 200"}).items():
            page.get_by_label(label).fill(text)
        page.get_by_role("button", name="Показати наслідки").click()
        check_page(page, "portfolio-purchase")
        page.get_by_role("button", name="Внести закупівлю").dblclick()
        page.get_by_role("link", name="Розподілити").click()
        page.get_by_label("Окремі договори").fill("\n".join(numbers))
        page.get_by_role("button", name="Показати наслідки").click()
        check_page(page, "portfolio-spread")
        page.get_by_role("button", name="Розподілити").click()
        expect(page.locator(".messagelist")).to_contain_text("Розподілено")

        go("Позиція")
        with page.expect_download() as download:
            page.get_by_role("button", name="Взяти для заявки").click()
        download.value.save_as(bid := tmp_path / "bid.xlsx")
        assert load_workbook(bid)["Заявка"]["D8"].value == 1.3  # 2 × 0.9 − 0.5 at 06:00
        page.reload()
        check_page(page, "portfolio-position")
        go("Прогноз і факт")
        check_page(page, "portfolio-review")
        page.goto("/admin/")
        check_page(page, "portfolio-home")
        page.get_by_role("link", name="Усі розділи").click()
        check_page(page, "portfolio-sections")

        page.context.clear_cookies()
        sign_in(hire(Role.DIRECTOR))
        go("Маржа")
        expect(page.locator(".chart")).to_be_visible()
        check_page(page, "portfolio-margin")

    assert PortfolioPurchase.objects.count() == 2
