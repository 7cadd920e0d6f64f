from playwright.sync_api import expect

from contracts.models import User
from tests.portal.cabinet.test_people import link_in
from tests.portal.cabinet.test_signin import code_for
from tests.support.world import PASSWORD


def press(page, name, role="button"):
    page.get_by_role(role, name=name).first.click()
    page.wait_for_load_state()


def test_an_owner_invites_a_colleague_who_joins_and_turns_on_the_second_step(
    world, page, sign_in, open_section, check_page, mailoutbox
):
    sign_in(world.user(world.contract("cost-plus")))
    open_section("Налаштування")
    check_page(page, "settings")
    press(page, "Люди", "link")
    page.get_by_label("Електронна пошта").fill("books@consumer.example")
    page.get_by_label("Власник").check()
    press(page, "Надіслати запрошення")
    expect(page.get_by_role("status")).to_contain_text("надіслано на books@consumer.example")
    check_page(page, "people")

    page.goto(link_in(mailoutbox[0]))
    press(page, "Вийти та продовжити")
    page.get_by_label("Ім’я та прізвище").fill("Бухгалтерія")
    for field in page.get_by_label("Пароль").all():
        field.fill(PASSWORD)
    check_page(page, "invitation")
    press(page, "Приєднатися")

    open_section("Налаштування")
    press(page, "Двоетапний вхід", "link")
    press(page, "Увімкнути", "link")
    page.get_by_label("Пароль").fill(PASSWORD)
    press(page, "Продовжити")
    check_page(page, "second-step")
    page.get_by_label("Код", exact=True).fill(code_for(page.locator("code").inner_text()))
    press(page, "Увімкнути")
    expect(page.locator(".codes li")).to_have_count(10)

    open_section("Налаштування")
    press(page, "Люди", "link")
    press(page, "Змінити: owner", "link")
    check_page(page, "member")
    press(page, "Закрити доступ")
    open_section("Налаштування")
    press(page, "Журнал дій", "link")
    expect(page.locator("tbody tr").first).to_contain_text("Закрито доступ для owner")
    check_page(page, "activity")


def test_the_admins_scripts_work_under_the_policy(world, page, sign_in, console_errors):
    contract = world.contract("cost-plus")
    staff = User.objects.create_superuser("staff@supplier.example", PASSWORD)
    sign_in(staff)
    for tail in (
        "consumer/",
        f"consumer/{contract.consumer_id}/do/invite/",
        f"user/{staff.pk}/change/",
        f"contract/{contract.pk}/change/",
    ):
        assert (
            "unsafe" not in page.goto(f"/admin/contracts/{tail}").headers["content-security-policy"]
        )
    expect(page.locator(".datetimeshortcuts").first).to_be_attached()  # a script draws these
    assert console_errors == []
