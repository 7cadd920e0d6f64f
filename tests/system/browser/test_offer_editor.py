from playwright.sync_api import expect

from contracts.models import User
from tests.support.changes import offer
from tests.support.world import PASSWORD


def test_a_clerk_corrects_tries_and_publishes_a_version(world, page, sign_in, check_page):
    for kwh in (10, 25):
        world.meter(world.contract("fixed-price").site, "2025-02", kwh)
    world.run("2025-03-05")
    sign_in(User.objects.create_superuser("staff@supplier.example", PASSWORD))
    page.goto(f"/admin/offers/offer/{offer('fixed-price').pk}/do/next/")
    page.get_by_role("button", name="Створити наступну версію").click()
    text = page.locator("#id_source")
    dearer = text.input_value().replace("6.60", "7.00")

    text.fill(dearer.replace('"price -', '"prise -', 1).replace("day = 24", "day = 42"))
    page.get_by_role("button", name="Зберегти й перевірити").click()
    page.get_by_role("link", name="невідоме ім’я «prise»").click()
    assert text.evaluate("t => t.value.slice(t.selectionStart, t.selectionEnd)") == "prise"
    expect(page.locator(".offer-lines .flawed")).to_have_text(["9", "21"])
    check_page(page, "offer-flaws")

    text.fill(dearer)
    page.get_by_role("button", name="Оцінити на минулих місяцях").click()
    expect(page.locator("#trial tfoot")).to_contain_text("+9 408,00")  # 672 × 35 kWh × 0.40
    check_page(page, "offer-trial")

    page.get_by_role("button", name="Опублікувати").click()
    page.get_by_label("Умови перевірено").check()
    page.get_by_role("button", name="Опублікувати").click()
    expect(page.get_by_text("Версію опубліковано.")).to_be_visible()
