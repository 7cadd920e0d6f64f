from playwright.sync_api import expect

from lifecycle.changing.versions import publish_version
from tests.support.cabinet import kyiv_time
from tests.support.changes import dearer_draft, on
from tests.support.uploads import container
from tests.support.warnings import warned


def test_an_owner_is_warned_signs_changes_details_and_objects(
    world, page, sign_in, open_section, check_page
):
    contract = warned(world).contract
    publish_version(dearer_draft("2025-04"), **on("2025-02-10"))

    def follow(link):
        open_section("Договір")
        page.get_by_role("link", name=link).click()

    def press(button):
        page.get_by_role("button", name=button).click()

    with kyiv_time("2025-02-12 10:00"):
        sign_in(world.user(contract))
        expect(page.get_by_text("можуть припинити з 24.02.2025")).to_be_visible()
        check_page(page, "home-warned")

        page.goto(f"/contracts/{contract.pk}/documents/{contract.documents.earliest('pk').pk}/")
        page.get_by_role("link", name="Додати файл підпису").click()
        file = {"name": "акт.asice", "mimeType": "application/zip", "buffer": container().read()}
        page.get_by_label("Файл підпису").set_input_files(file)
        press("Зберегти файл")
        expect(page.get_by_role("link", name="акт.asice")).to_be_visible()
        check_page(page, "document-signed")

        follow("Змінити пропозицію")
        check_page(page, "switch-offer")
        follow("Додати об’єкт")
        check_page(page, "add-site")
        follow("Змінити реквізити")
        page.get_by_label("Назва").fill("ТОВ «Нова назва»")
        page.get_by_label("Податковий статус").select_option("no_vat")
        check_page(page, "new-details")
        press("Надіслати постачальнику")
        expect(page.get_by_role("button", name="Скасувати")).to_be_visible()
        check_page(page, "contract-changes")

        follow("припинення")
        check_page(page, "ending")
        press("Переглянути умови")
        expect(page.get_by_role("button", name="Підтвердити припинення")).to_be_visible()
        check_page(page, "ending-fine")

        open_section("Договір")
        check_page(page, "contract-changing")
        page.get_by_role("link", name="Що саме змінюється").click()
        expect(page.locator("tbody")).to_contain_text("7,00 грн")
        check_page(page, "new-terms")
        page.get_by_label("Розумію, що договір припиниться").check()
        press("Заперечити")
        expect(page.get_by_role("status")).to_contain_text("31.03.2025, штрафу немає")
