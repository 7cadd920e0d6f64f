from playwright.sync_api import expect


def test_an_owner_makes_a_token_revokes_it_and_reads_the_manual(
    world, page, sign_in, open_section, check_page
):
    sign_in(world.user(world.contract("cost-plus")))
    open_section("Налаштування")
    page.get_by_role("link", name="Токени API").click()
    page.get_by_label("Назва").fill("Бухгалтерія")
    page.get_by_role("button", name="Створити токен").click()
    expect(page.locator(".secret")).to_contain_text("kab_")
    check_page(page, "tokens")

    page.get_by_role("button", name="Відкликати").click()
    expect(page.locator("td .badge")).to_have_text("відкликано")

    page.get_by_role("link", name="Опис API").click()
    page.locator("summary", has_text="Подати коригування").click()
    expect(page.locator("details[open]")).to_contain_text("effective_date")
    check_page(page, "api-manual")
