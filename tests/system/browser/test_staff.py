from django.urls import reverse
from playwright.sync_api import expect

from contracts.models import User
from portal.staff.roles import Role
from tests.portal.staff.conftest import hire
from tests.support.cabinet import kyiv_time
from tests.support.world import PASSWORD


def test_support_finds_a_consumer_and_views_their_cabinet(world, page, sign_in, check_page):
    contract = world.contract("fixed-price")
    world.run("2025-01-15")
    sign_in(hire(Role.SUPPORT))
    page.goto("/admin/contracts/contract/")
    page.get_by_label("Шукати всюди").fill(contract.consumer.name.upper())
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Пошук")).to_be_visible()
    check_page(page, "staff-search")

    page.get_by_role("link", name=str(contract)).click()
    page.get_by_role("link", name="Переглянути як споживач").click()
    page.get_by_label("Причина").fill("Питання про рахунок")
    page.get_by_role("button", name="Переглянути як споживач").click()
    expect(page.get_by_text("Лише перегляд, до")).to_be_visible()
    check_page(page, "staff-viewing")

    page.get_by_role("button", name="Завершити перегляд").click()
    page.wait_for_url("**/admin/contracts/consumer/*/change/")


def test_debts_by_age_fit_a_laptops_screen(world, page, sign_in, check_page):
    contract = world.contract("fixed-price", expected_kwh=900_000)
    contract.consumer.name = "Комунальне некомерційне підприємство «Обласна клінічна лікарня»"
    contract.consumer.save()
    world.run("2025-01-15", "2025-02-15")
    with kyiv_time("2025-03-01 10:00"):
        sign_in(User.objects.create_superuser("staff@supplier.example", PASSWORD))
        page.goto(reverse("admin:billing_debts"))
        check_page(page, "debts")

    table = page.locator(".rows .figures")
    expect(table).to_contain_text("14 256 000,00")
    if page.viewport_size["width"] == 1280:
        assert table.evaluate("table => table.scrollWidth <= table.clientWidth")
