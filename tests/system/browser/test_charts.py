from decimal import Decimal
from functools import cache

from playwright.sync_api import expect

from portal.demo import shapes
from tests.support.cabinet import kyiv_time


def by_hour(hours_of_day, scale):
    hours_of_day = cache(hours_of_day)
    return lambda day, hour: Decimal(hours_of_day(day)[hour - 1]) / scale


def workshop(seed):
    return by_hour(lambda day: shapes.load_wh(day, shapes.WORKSHOP, usual_kw=60, seed=seed), 1000)


def supply_a_workshop(world):
    """February and March 2025 are billed; April is metered to the 13th, less a few hours."""
    dam, used = by_hour(shapes.day_ahead_kopecks, 100), workshop("meter")
    dear, cheap = (lambda *h: dam(*h) + 900), (lambda *h: dam(*h) - 1100)
    months = ("2025-02", "2025-03", "2025-04")
    world.prices("2024-12", "2025-01", *months, dam=dam, negative=dear, positive=cheap)
    contract = world.contract("cost-plus")
    for month in months:
        world.forecast(contract.site, month, workshop("plan"), received="2025-01-03")
    for month in months[:2]:
        world.meter(contract.site, month, used)
    lost = {(12, hour) for hour in range(9, 20)}
    world.meter(
        contract.site,
        "2025-04",
        lambda day, hour: None if day.day > 13 or (day.day, hour) in lost else used(day, hour),
    )
    world.rate("transmission", 686, since="2025-03-01")
    world.run("2025-03-05", "2025-04-05")
    return contract


def test_an_accountant_follows_an_invoice_to_its_hours_and_looks_at_consumption(
    world, page, sign_in, open_section, check_page
):
    contract = supply_a_workshop(world)
    invoice = contract.documents.get(kind="final", month="2025-03-01")
    with kyiv_time("2025-04-14 10:00"):
        sign_in(world.user(contract, "accountant"))
        page.goto(f"/contracts/{contract.pk}/documents/{invoice.pk}/why/")
        expect(page.get_by_text("Та сама формула з точним прогнозом")).to_be_visible()
        check_page(page, "why")
        page.get_by_text("Таблиця й перехід до годин").click()
        page.get_by_role("link", name="30.03, нд").click()
        expect(page.locator(".readings tbody tr")).to_have_count(23)
        check_page(page, "why-day")

        open_section("Споживання")
        expect(page.get_by_text("оцінка, не рахунок")).to_be_visible()
        check_page(page, "consumption")
        with page.expect_download() as download:
            page.get_by_role("link", name="XLSX", exact=True).click()
        assert download.value.suggested_filename == "consumption-2025-04-days.xlsx"
        page.get_by_role("link", name="Місяці").click()
        check_page(page, "consumption-months")
