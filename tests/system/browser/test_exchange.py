from django.contrib.auth.models import Group
from django.utils import timezone
from playwright.sync_api import expect

from accounting.exchange.bundles import build_bundles
from contracts.models import User
from portal.staff.roles import Role, update_roles
from tests.support.cabinet import kyiv_time
from tests.support.exchange import delivered_by, states
from tests.support.pdfs import pages_of
from tests.support.world import PASSWORD


def test_an_accountant_posts_a_month_and_gets_the_acts_back(world, page, sign_in, check_page):
    first, second = delivered_by(world, "post"), delivered_by(world, "post")
    world.run("2025-03-05")
    update_roles()
    accountant = User.objects.create_user("books@supplier.example", PASSWORD, is_staff=True)
    accountant.groups.add(Group.objects.get(name=Role.ACCOUNTANT))

    def choose(action):
        page.locator("[name=action]").select_option(action)
        page.locator("button[name=index]").click()

    def confirm(day):
        page.get_by_label("Дата").fill(day)
        page.locator("#content form [type=submit]").dblclick()

    with kyiv_time("2025-03-20 10:00"):
        sign_in(accountant)
        page.goto("/admin/accounting/bundle/add/")
        page.locator("[name=month]").fill("02.2025")
        check_page(page, "exchange-order")
        page.get_by_role("button", name="Зібрати пакет").dblclick()
        expect(page.locator("#content")).to_contain_text("Збирається")
        build_bundles(clock=timezone.now)
        link = page.get_by_role("link", name="Завантажити PDF")
        link.wait_for()  # The page refreshes itself.
        check_page(page, "exchange-bundle")  # First, as a download would cut its loading short.
        with page.expect_download() as download:
            link.click()
        assert len(pages_of(download.value.path().read_bytes())) == 7
        page.get_by_role("link", name="Позначити відправленим").click()
        confirm("2025-03-06")
        expect(page.locator(".messagelist")).to_contain_text("Позначено відправленими: 4")

        page.goto("/admin/accounting/dispatch/?status__exact=sent")
        page.locator("#action-toggle").check()
        choose("mark_received")
        confirm("2025-03-01")
        expect(page.locator(".errorlist")).to_contain_text("Надто рання дата")
        check_page(page, "exchange-step")
        confirm("2025-03-14")
        expect(page.locator(".messagelist")).to_contain_text("Записано: 4")
        page.goto("/admin/accounting/dispatch/")
        check_page(page, "exchange-list")
        page.locator("#result_list tbody a").first.click()
        check_page(page, "exchange-dispatch")

        page.goto("/admin/")
        page.locator("a[href*='attention=late']").click()
        check_page(page, "exchange-unsigned")
        page.locator(".action-select").first.check()
        choose("mark_returned")
        confirm("2025-03-19")
        expect(page.locator("#result_list tbody tr")).to_have_count(1)

    assert states(first)[0] == "post received 03-06 03-14 -"
    assert states(second)[0] == "post signed 03-06 03-14 03-19"
    assert str(first.demands.get(kind="final").due_date) == "2025-03-21"
