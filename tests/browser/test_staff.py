from playwright.sync_api import expect

from portal.staff.roles import Role
from tests.staff.conftest import hire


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
