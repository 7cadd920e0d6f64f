from playwright.sync_api import expect

from portal.cabinet import shell


def test_a_full_menu_long_names_and_error_pages_fit_the_screen(
    world, page, sign_in, open_section, check_page, console_errors, monkeypatch
):
    sections = [("home", label, icon) for _, label, icon in shell.SECTIONS[:-1]]
    monkeypatch.setattr(shell, "SECTIONS", [*sections, ("documents", "Останній", "settings")])
    contract = world.contract("cost-plus")
    world.contract("cost-plus", consumer=contract.consumer)
    for party in (contract.consumer, world.supplier):
        party.name = "Товариство з обмеженою відповідальністю «<b>Дуже довга</b> вигадана назва»"
        party.save()
    sign_in(world.user(contract, "viewer"))

    open_section("Останній")
    expect(page.get_by_text("Документів ще немає")).to_be_visible()
    expect(page.locator(".switcher summary")).to_contain_text("<b>Дуже довга</b>")
    page.locator("details.menu > summary:visible").last.click()
    check_page(page, "menu")

    page.goto("/accounts/password/change/")
    check_page(page, "password")

    assert page.goto("/contracts/0/").status == 404
    console_errors.clear()
    check_page(page, "not-found")

    page.goto("/")
    page.locator(".person summary").click()
    page.get_by_role("button", name="Вийти").click()
    page.get_by_role("link", name="Забули пароль?").click()
    check_page(page, "password-reset")
