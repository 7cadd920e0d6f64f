from playwright.sync_api import expect

from contracts.models import BillingSettings, User
from tests.support.cabinet import kyiv_time
from tests.support.world import PASSWORD


def test_a_clerk_releases_an_unusual_bill_and_issues_it(world, page, sign_in, check_page):
    def follow(name, picture, role="link"):
        page.get_by_role(role, name=name).first.click()
        check_page(page, f"worklist-{picture}")

    BillingSettings.objects.create(review_volume_percent=50)
    contract = world.contract("fixed-price", group="b")
    world.contract("hourly-market", start="2025-03-01")
    world.meter(contract.site, "2025-02", total_kwh=2800)
    world.meter(contract.site, "2025-03", total_kwh=31000)
    world.pay(contract, "9000", "2025-03-04")
    world.run("2025-03-05", "2025-04-05")

    with kyiv_time("2025-04-05 10:00"):
        sign_in(User.objects.create_superuser("staff@supplier.example", PASSWORD))
        page.goto("/admin/")
        expect(page.locator(".chart")).to_have_count(2)
        check_page(page, "worklist")
        follow("Яких даних бракує", "missing")
        page.goto("/admin/")
        page.get_by_role("link", name="Перевірити й погодити").click()
        page.get_by_role("button", name="Погодити рахунок").click()
        expect(page.locator(".messagelist")).to_contain_text("Погоджено")
        page.goto("/admin/")
        follow("Пробне закриття", "trial")
        follow("Запустити розрахунок", "start")
        page.get_by_label("Номер договору").fill(contract.number)
        page.get_by_role("button", name="Розрахувати договір").click()
        expect(page.locator(".messagelist")).to_contain_text("розраховано")

    assert contract.documents.filter(kind="act").count() == 2
