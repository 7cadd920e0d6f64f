from playwright.sync_api import expect

from contracts.models import BillingSettings, User
from tests.support.cabinet import kyiv_time
from tests.support.tenders import public_buyer
from tests.support.world import PASSWORD, documents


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


def test_a_clerk_sees_an_overdue_act_and_bills_a_proposed_penalty(world, page, sign_in, check_page):
    world.rate("nbu", "18.25", "2025-01-01")
    BillingSettings.objects.create(late_charges="propose")
    debtor = public_buyer(world, end="2025-02-28")
    world.meter(debtor.site, "2025-02", total_kwh=1000)
    world.run("2025-03-05", "2025-04-01")
    world.contract("split-prepayment", start="2025-03-01")  # promises its act by the 15th

    with kyiv_time("2025-04-16 10:00"):
        sign_in(User.objects.create_superuser("staff@supplier.example", PASSWORD))
        page.goto("/admin/")
        expect(page.get_by_text("Строк минув 15.04.2025")).to_be_visible()
        page.get_by_role("link", name="Запропонована пеня").click()
        page.locator("#result_list tbody a").first.click()
        check_page(page, "worklist-penalty")
        page.get_by_role("link", name="Виставити рахунок").click()
        page.get_by_role("button", name="Виставити рахунок").dblclick()
        expect(page.locator(".messagelist")).to_contain_text("Рахунок виставлено")

    (penalty,) = documents(debtor, "penalty")
    assert penalty.endswith(" 125.40")  # 19 days of 0.1% on 6 600.00
