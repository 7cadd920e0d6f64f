from playwright.sync_api import expect


def test_a_member_chooses_channels_and_gets_a_calendar(
    world, page, sign_in, open_section, check_page
):
    sign_in(world.user(world.contract("fixed-price"), "viewer"))
    open_section("Налаштування")
    page.get_by_role("link", name="Канали повідомлень").click()
    news = page.get_by_role("group", name="Оголошення").get_by_label("Надсилати листи")
    news.uncheck()
    page.get_by_role("button", name="Зберегти").click()
    expect(page.get_by_role("status")).to_contain_text("збережено")
    expect(news).not_to_be_checked()
    check_page(page, "channels")

    page.locator(".back").click()
    page.get_by_role("link", name="Календар строків").click()
    page.get_by_role("button", name="Створити посилання").first.click()
    expect(page.locator(".feed-address")).to_contain_text(".ics")
    check_page(page, "calendar")
