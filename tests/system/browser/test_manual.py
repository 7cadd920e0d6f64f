from playwright.sync_api import expect

from portal.staff.roles import Role
from tests.portal.staff.conftest import hire


def test_staff_read_their_manual_in_the_admin(page, sign_in, check_page):
    sign_in(hire(Role.PAYMENTS))
    page.goto("/admin/")
    page.get_by_role("link", name="Посібник").click()
    page.get_by_role("link", name="Платежі й повернення").click()

    expect(page.get_by_role("cell", name="Будь-який інший")).to_be_visible()
    check_page(page, "manual")
