import re

from playwright.sync_api import expect

from contracts.models import Application
from tests.support.applicants import company_details, site_details
from tests.support.uploads import SCAN


def fill(page, values, prefix=""):
    for name, value in values.items():
        field = page.locator(f"[name={prefix}{name}]")
        if value is True:
            field.check()
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(str(value))


def test_a_visitor_applies_for_two_sites_and_confirms(
    world, page, live_server, check_page, mailoutbox
):
    page.goto(f"{live_server.url}/join/?offer=fixed-price")
    fill(page, company_details(world))
    sites = [site_details(world, expected_wh="1000", region=r) for r in ("Сумська", "-", "Сумська")]
    for index, site in enumerate(sites):
        if index:
            page.get_by_role("button", name="Додати об’єкт").click()
        fill(page, site, f"sites-{index}-")
    page.get_by_role("button", name="Прибрати об’єкт").nth(1).click()
    page.get_by_label("Приєднуюся").check()
    page.get_by_role("button", name="Подати заяву").click()
    expect(page.get_by_role("alert")).to_contain_text("Чернігівська")
    check_page(page, "application")

    page.locator("[formaction='?offer=cost-plus']").click()
    expect(page.get_by_role("alert")).to_contain_text("нової пропозиції")
    scan = {"name": "витяг.pdf", "mimeType": "application/pdf", "buffer": SCAN}
    page.get_by_label("Документи").set_input_files(scan)
    page.get_by_role("button", name="Подати заяву").click()
    expect(page.get_by_text("Залишився один крок")).to_be_visible()
    page.goto(live_server.url + re.search(r"/join/confirm/\S+", mailoutbox[0].body)[0])
    page.get_by_role("button", name="Підтвердити заяву").click()
    expect(page.get_by_text("ми її розглядаємо")).to_be_visible()
    check_page(page, "application-status")

    stored = Application.objects.get(version__offer__code="cost-plus").sites.all()
    assert [site.eic for site in stored] == [sites[0]["eic"], sites[2]["eic"]]
