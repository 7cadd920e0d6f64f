from playwright.sync_api import expect

from tests.billing.test_outlook import overrunning
from tests.support.cabinet import kyiv_time
from tests.support.world import PASSWORD

PASTE = """(cell, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""
CLIPPED = "(all) => all.filter((each) => each.scrollWidth > each.clientWidth).length"


def test_an_hourly_forecast_is_filled_pasted_sent_and_corrected(
    world, page, sign_in, open_section, check_page
):
    # Three days keep axe-core quick, and one of them has 23 hours.
    contract = world.contract("fixed-price", start="2025-03-29")
    total, advance = page.locator("#month-total"), page.locator("#advance")

    with kyiv_time("2025-02-03 10:00"):
        sign_in(world.user(contract, "energy_manager"))
        open_section("Прогнози")
        page.get_by_role("link", name="Подати прогноз").first.click()
        page.get_by_text("Заповнити за типовими днями").click()
        for name, kwh in (("#working-1", "10"), ("#off-1", "2")):
            page.locator(name).fill(kwh)
            page.keyboard.press("Control+Enter")
        page.get_by_role("button", name="Заповнити місяць").click()
        expect(total).to_have_text("334")  # 47 hours off and 24 working

        page.locator("#h-29-1").evaluate(PASTE, "3,5\t4\r\n5\t6\r\n")
        expect(total).to_have_text("344,5")
        expect(advance).to_contain_text("2 728,44")  # at 7.92 with VAT
        page.locator("#h-29-1").focus()
        for key in ("ArrowDown", "ArrowRight", "x"):
            page.keyboard.press(key)
        page.get_by_role("button", name="Подати прогноз").click()
        expect(page.get_by_role("alert")).to_contain_text("30.03.2025, година 2: «x» не є числом")
        check_page(page, "forecast-grid")

        rows = {"name": "план.csv", "mimeType": "text/csv"}
        page.locator("[name=file]").set_input_files(
            rows | {"buffer": b"date,hour,kwh\n2025-03-30,2,1.5\n"}
        )
        expect(total).to_have_text("340")
        page.get_by_role("button", name="Подати прогноз").click()
        expect(page.get_by_role("status")).to_contain_text("340 кВт·год")
        check_page(page, "forecast-receipt")

    world.run("2025-02-15")
    with kyiv_time("2025-02-16 10:00"):
        open_section("Прогнози")
        check_page(page, "forecast-overview")
        page.get_by_role("link", name="Скоригувати").first.click()
        page.get_by_label("Діє з").select_option("2025-03-31")
        expect(page.locator("#h-30-1")).not_to_be_editable()
        page.locator("#h-31-1").fill("0")
        expect(advance).to_contain_text("Зменшення передоплати−79,20")
        check_page(page, "forecast-correction")
        page.get_by_role("button", name="Подати коригування").click()
        expect(page.get_by_role("status")).to_contain_text("330 кВт·год")


def test_dated_rows_go_to_their_days_and_outlive_the_sign_in(world, page, sign_in, check_page):
    contract = world.contract("fixed-price", start="2025-02-26")
    user, total = world.user(contract), page.locator("#month-total")
    form = f"/contracts/{contract.pk}/forecasts/2025-02/{contract.site.pk}/"
    notice = page.get_by_text("Ці обсяги ще не подано")

    with kyiv_time("2025-01-03 10:00"):
        sign_in(user)
        page.goto(form)
        page.locator("#h-26-1").evaluate(
            PASTE, "".join(f"{d}.02" + "\t2" * 24 + "\n" for d in (27, 28))
        )
        expect(page.locator("#h-28-24")).to_have_value("2")
        page.wait_for_load_state()
        page.locator("#h-26-1").evaluate(PASTE, "27.02.2025\t3\t9\n")
        expect(page.locator("#h-27-3")).to_have_value("9")
        page.wait_for_load_state()
        page.locator("#h-26-1").fill("1")
        page.keyboard.press("Control+Enter")
        expect(total).to_have_text("127")

        page.context.clear_cookies(name="sessionid")
        page.get_by_role("button", name="Подати прогноз").click()
        page.locator("[name=login]").fill(user.email)
        page.locator("[name=password]").fill(PASSWORD)
        page.get_by_role("button", name="Увійти").click()
        expect(notice).to_be_visible()
        expect(total).to_have_text("127")
        check_page(page, "forecast-restored")

        page.get_by_role("button", name="Подати прогноз").click()
        expect(page.get_by_role("status")).to_contain_text("127 кВт·год")
        page.wait_for_load_state()
        assert page.evaluate("sessionStorage.length") == 0


def test_a_month_at_risk_is_seen_and_corrected_and_its_grid_fits(world, page, sign_in, check_page):
    contract, is_phone = overrunning(world, kwh="123.456"), page.viewport_size["width"] < 500
    contract.sites.update(power_kw=200)
    world.run("2025-01-24", "2025-02-04")

    with kyiv_time("2025-02-15 10:00"):
        sign_in(world.user(contract))
        check_page(page, "home-at-risk")
        assert page.evaluate("document.documentElement.scrollHeight") <= 2 * 844
        page.get_by_role("link", name="Скоригувати прогноз").click()
        page.get_by_role("button", name="Підставити обсяг без штрафу").click()
        expect(page.locator("#advance")).to_contain_text("Штрафне буде")
        check_page(page, "forecast-remedy")

        if not is_phone:
            page.set_viewport_size({"width": 1366, "height": 768})
        page.get_by_role("link", name="По годинах").click()
        page.get_by_text("Додати кВт або відсоток").click()
        page.get_by_label("Додати", exact=True).fill("113,456")
        page.keyboard.press("Enter")
        expect(page.locator("#h-18-9")).to_have_value("123,456")
        page.wait_for_load_state()
        if is_phone:
            page.get_by_role("button", name="Наступна доба").click()
            expect(page.locator("#days input:visible")).to_have_count(24)
            expect(page.locator("#h-19-24")).to_be_visible()
        assert page.locator("#days, #days input").evaluate_all(CLIPPED) == 0

        page.goto(f"/contracts/{contract.pk}/consumption/prices/")
        check_page(page, "prices")
