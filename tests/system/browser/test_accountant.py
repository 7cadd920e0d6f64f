from zipfile import ZipFile

from django.contrib.auth.models import Group
from playwright.sync_api import expect

from billing.models import PeriodLock
from contracts.models import User
from portal.staff.roles import Role, update_roles
from tests.support.cabinet import kyiv_time
from tests.support.tax import taxed_february
from tests.support.world import PASSWORD


def test_an_accountant_registers_tax_documents_and_locks_the_month(
    world, page, sign_in, check_page
):
    contract = taxed_february(world)
    update_roles()
    accountant = User.objects.create_user("books@supplier.example", PASSWORD, is_staff=True)
    accountant.groups.add(Group.objects.get(name=Role.ACCOUNTANT))

    def act_on_all(action):
        page.locator("#action-toggle").check()
        page.locator("[name=action]").select_option(action)
        page.locator("button[name=index]").click()

    with kyiv_time("2025-03-14 10:00"):
        sign_in(accountant)
        page.goto("/admin/")
        check_page(page, "accountant-home")
        page.locator("a[href*='attention=urgent']").click()
        with page.expect_download() as download:
            act_on_all("download")
        assert len(ZipFile(download.value.path()).namelist()) == 2
        page.goto("/admin/accounting/taxdocument/")
        act_on_all("mark_registered")
        expect(page.locator(".messagelist")).to_contain_text("Позначено: 2")
        check_page(page, "accountant-register")
        page.locator("#result_list tbody a").first.click()
        check_page(page, "accountant-document")
        page.goto("/admin/billing/periodlock/add/")
        page.locator("#content form button.default, #content form [type=submit]").first.click()
        check_page(page, "accountant-lock")
        page.get_by_role("button", name="Закрити період").dblclick()
        expect(page.locator(".messagelist")).to_contain_text("Період закрито")
        page.goto("/admin/billing/periodlock/workbook/")
        check_page(page, "accountant-workbook")

    assert str(PeriodLock.objects.get().last_day) == "2025-02-28"
    assert {each.status for each in contract.tax_documents.all()} == {"registered"}
