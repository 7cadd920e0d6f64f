from io import BytesIO
from zipfile import ZipFile, is_zipfile

from PIL import Image
from playwright.sync_api import expect

from billing.documents.reviews import answer_dispute
from contracts.models import User
from tests.support.cabinet import billed_contract, kyiv_time
from tests.support.qr_codes import scan
from tests.support.world import day


def test_an_accountant_pays_what_is_left_and_disputes_then_accepts_the_act(
    world, page, sign_in, open_section, check_page
):
    contract = billed_contract(world)
    world.pay(contract, "84.00", "2025-03-16")
    world.run("2025-03-16")

    def download(name, role="link"):
        with page.expect_download() as started:
            page.get_by_role(role, name=name).click()
        return started.value.path()

    with kyiv_time("2025-03-17 10:00"):
        sign_in(world.user(contract, "accountant"))
        check_page(page, "home-prepaid")
        open_section("Розрахунки")
        check_page(page, "account-prepaid")
        open_section("Документи")
        check_page(page, "documents")
        page.get_by_label("Стан").select_option("overdue")
        assert (
            len(ZipFile(download("Завантажити ZIP", "button")).namelist()) == 2
        )  # with the register
        page.get_by_role("button", name="Показати").click()

        page.get_by_role("link", name="Рахунок на остаточний розрахунок", exact=True).click()
        check_page(page, "invoice")
        fields = scan(Image.open(BytesIO(page.screenshot(full_page=True, caret="initial"))))
        assert fields[7] == "UAH1500"
        copied = [each.get_attribute("data-copy") for each in page.locator(".pay button").all()]
        assert copied == [fields[5], fields[8], fields[6], "1500.00", fields[11]]
        expect(page.locator(".tap")).to_be_visible(visible=page.viewport_size["width"] < 800)

        page.get_by_role("link", name="Акт купівлі-продажу електричної енергії", exact=True).click()
        assert is_zipfile(download("Погодинно, XLSX"))
        page.get_by_text("Оскаржити акт", exact=True).click()
        page.get_by_label("З чим ви не згодні").fill("За лічильником 1 150 кВт·год")
        page.get_by_role("button", name="Надіслати заперечення").click()
        expect(page.locator(".thread")).to_contain_text("1 150")

        staff = User.objects.create_superuser("staff@supplier.example")
        act = contract.documents.get(kind="act")
        answer_dispute(act, user=staff, comment="Обсяг підтверджено.", today=day("2025-03-17"))
        page.reload()
        check_page(page, "act")
        page.locator("summary", has_text="Погодити акт").click()
        check_page(page, "act-confirm")
        expect(page.locator(".thread")).not_to_contain_text("Акт погоджено")
        page.get_by_role("button", name="Так, погодити остаточно").click()
        expect(page.locator(".thread")).to_contain_text("Акт погоджено")
