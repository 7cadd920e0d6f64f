from playwright.sync_api import expect

from contracts.models import User
from tests.support.cabinet import kyiv_time
from tests.support.tenders import public_buyer
from tests.support.world import PASSWORD


def test_a_school_sends_readings_and_an_amendment_frees_its_act(world, page, sign_in, check_page):
    contract = public_buyer(world, limit_sum="6000")
    owner = world.user(contract)
    with kyiv_time("2025-03-02 10:00"):
        sign_in(owner)
        page.goto(f"/contracts/{contract.pk}/consumption/")
        page.get_by_role("link", name="Покази").click()
        page.get_by_label("Дата, коли знято").fill("2025-02-01")
        page.get_by_label("Номер лічильника").fill("0451")
        page.get_by_label("Його показ").fill("9990")
        page.get_by_label("Розрахунковий коефіцієнт").fill("40")
        page.get_by_label("Цифр до коми").fill("4")
        page.get_by_role("button", name="Зберегти").click()
        page.get_by_label("Лічильник № 0451").fill("150")
        page.get_by_role("button", name="Передати").click()
        expect(page.get_by_label("Показ правильний")).to_be_visible()
        check_page(page, "reading-doubted")
        page.get_by_label("Лічильник № 0451").fill("15")
        page.get_by_role("button", name="Передати").click()
        expect(page.get_by_role("row", name="Лютий 2025")).to_contain_text("1 000")
        check_page(page, "readings")

    world.run("2025-03-05")  # 6 600.00 is over the sum
    with kyiv_time("2025-03-06 10:00"):
        page.context.clear_cookies()
        sign_in(User.objects.create_superuser("staff@supplier.example", PASSWORD))
        page.goto(f"/admin/contracts/contract/{contract.pk}/change/")
        page.get_by_role("link", name="Внести додаткову угоду").click()
        page.get_by_label("Номер угоди").fill("1")
        page.get_by_label("Дата підписання").fill("2025-02-27")
        page.get_by_label("Діє з").fill("2025-02-27")
        page.get_by_label("Підстава").select_option("extension")
        page.get_by_label("Нова сума").fill("7 200")
        page.get_by_role("button", name="Показати наслідки").click()
        check_page(page, "amendment-preview")
        page.get_by_role("button", name="Внести додаткову угоду").click()
        expect(page.get_by_text("Угоду внесено.")).to_be_visible()

        world.run("2025-03-06")
        page.context.clear_cookies()
        sign_in(owner)
        page.goto(f"/contracts/{contract.pk}/contract/")
        expect(page.get_by_text("600,00 грн").first).to_be_visible()
        check_page(page, "limits")
