from playwright.sync_api import expect

from billing.models import RememberedPayer
from portal.staff.roles import Role
from tests.portal.staff.conftest import hire


def test_a_clerk_settles_a_waiting_payment_and_remembers_it(world, page, sign_in, check_page):
    contract = world.contract("fixed-price")
    world.contract("fixed-price", consumer=contract.consumer)
    payment = world.pay(contract, "8000", "2025-01-16")
    world.run("2025-01-15", "2025-01-16")
    sign_in(hire(Role.PAYMENTS))
    page.goto(f"/admin/billing/payment/{payment.pk}/change/")
    expect(page.get_by_text("У платника кілька договорів")).to_be_visible()
    check_page(page, "payment-waiting")

    page.get_by_label("Запам’ятати вибір").check()
    page.get_by_role("button", name="Зарахувати").first.dblclick()
    expect(page.get_by_role("heading", name="Куди й чому зараховано")).to_be_visible()
    check_page(page, "payment-booked")

    page.get_by_role("link", name="Платить за договором").click()
    page.get_by_role("link", name="Забути").click()
    page.get_by_role("button", name="Забути").click()
    expect(page.get_by_text("Забуто.")).to_be_visible()
    assert not RememberedPayer.objects.exists()
