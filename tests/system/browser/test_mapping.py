"""A clerk teaches the upload page a bank that it has not seen."""

import io

import pytest
from playwright.sync_api import expect

from billing.models import Payment
from contracts.importers.supplier import SUPPLIER as SUPPLIER_KIND
from contracts.models import User
from market.importers.kinds import import_file
from tests.portal.backoffice.test_mappings import BARE
from tests.support.samples import SUPPLIER
from tests.support.world import PASSWORD
from tests.system.browser.conftest import SCREENS
from tests.system.browser.test_month import PATIENCE_MS, file


@pytest.mark.parametrize("page", ["desktop"], indirect=True)
def test_a_clerk_maps_a_statement_without_headings(page, worker, check_page):
    import_file(SUPPLIER_KIND, io.BytesIO(SUPPLIER.encode()))
    User.objects.create_superuser("clerk@supplier.example", PASSWORD)

    def press(label, *, until):
        page.get_by_role("button", name=label).click()
        expect(page.locator("#upload")).to_contain_text(until, timeout=PATIENCE_MS)

    page.goto("/admin/portal/upload/add/")
    page.locator("[name=login], [name=username]").fill("clerk@supplier.example")
    page.locator("[name=password]").fill(PASSWORD)
    page.get_by_role("button", name="Увійти").click()
    page.get_by_label("Файли:").set_input_files([file("виписка.csv", BARE)])
    press("Завантажити й перевірити", until="не вдалося розпізнати")
    page.get_by_label("Вид:").select_option(label="Платежі")
    press("Перевірити ще раз", until="Вкажіть над кожним стовпцем")
    check_page(page, "mapping-question")

    for number, role in ((3, "сума"), (5, "назва контрагента"), (6, "призначення платежу")):
        page.get_by_label(f"Стовпець {number}:").select_option(label=role)
    page.get_by_label("Суми:").select_option(label="у копійках")
    press("Перевірити ще раз", until="Як прочитано перші операції")
    for screen in ("phone", "desktop"):
        page.set_viewport_size(SCREENS[screen])
        check_page(page, f"mapping-read-{screen}")
    press("Імпортувати готові файли", until="Завершено")
    assert str(Payment.objects.get().amount) == "12345.60"
