from zipfile import ZipFile

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from billing.reports.reconciliation_batches import advance_reconciliations
from contracts.models import Consumer
from portal.staff.roles import Role
from tests.portal.staff.conftest import hire
from tests.support.cabinet import kyiv_time
from tests.support.charged import debtor
from tests.support.pdfs import pages_of
from tests.support.world import balances


@pytest.fixture
def contract(world, page):
    contract = debtor(world)
    with kyiv_time("2025-05-10 10:00"):
        yield contract


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).first.click()
    return started.value.path()


def test_an_accountant_claims_a_debt_and_gives_it_up(contract, page, sign_in, check_page):
    sign_in(hire(Role.ACCOUNTANT))
    page.goto(f"/admin/contracts/contract/{contract.pk}/change/")
    page.get_by_role("link", name="Скласти претензію").click()
    page.get_by_role("button", name="Показати наслідки").click()
    expect(page.locator("#effect")).to_contain_text("5 469,08")
    page.get_by_role("button", name="Скласти претензію").dblclick()
    assert len(ZipFile(download(page, "ZIP")).namelist()) == 8
    page.get_by_role("link", name="Записати стадію").click()
    page.get_by_label("Стадія").select_option("sent")
    page.get_by_role("button", name="Записати стадію").click()
    check_page(page, "claim")

    page.get_by_role("link", name="Списати борг").click()
    page.get_by_label("Причина").fill("Боржника ліквідовано")
    for box in page.locator("[name=document_ids]").all():
        box.check()
    check_page(page, "write-off")
    page.get_by_role("button", name="Списати борг").dblclick()
    expect(page.locator(".messagelist")).to_contain_text("Борг списано")

    assert contract.debt_claims.get().stage == "written_off"
    assert balances(contract) == ("0.00", "0.00")


def test_an_act_is_issued_again_and_its_signed_copy_asked_for(
    world, contract, page, sign_in, check_page
):
    act, accountant = contract.documents.get(kind="act"), hire(Role.ACCOUNTANT)
    Consumer.objects.update(address="м. Ніжин, вул. Правильна, 1")
    sign_in(accountant)
    page.goto(f"/admin/billing/document/{act.pk}/change/")
    page.get_by_role("link", name="Анулювати й видати повторно").click()
    page.get_by_label("Причина").fill("Не було адреси")
    check_page(page, "reissue")
    page.get_by_role("button", name="Анулювати й видати повторно").dblclick()
    expect(page.get_by_role("link", name="Анульована")).to_have_count(1)

    page.context.clear_cookies()
    sign_in(world.user(contract, "accountant"))
    page.goto(f"/contracts/{contract.pk}/documents/{act.pk}/")
    check_page(page, "reissued-act")
    assert "Ніжин" not in pages_of(download(page, "Анульована редакція 1").read_bytes())[0]
    page.get_by_role("link", name="Замовити підписану копію").click()
    check_page(page, "copy-request")
    page.get_by_role("button", name="Надіслати звернення").click()
    expect(page.get_by_role("main")).to_contain_text("зареєстровано")

    page.context.clear_cookies()
    sign_in(accountant)
    page.goto(f"/admin/billing/consumerrequest/{contract.requests.get().pk}/change/")
    page.get_by_role("link", name="Надіслати підписану копію").click()
    page.get_by_role("button", name="Надіслати підписану копію").click()
    expect(page.locator(".errorlist")).to_contain_text("Додайте скан")
    page.get_by_label("поштою").check()
    page.get_by_role("button", name="Надіслати підписану копію").click()
    expect(page.locator(".messagelist")).to_contain_text("Відповідь надіслано")


def test_an_accountant_reconciles_with_one_consumer_and_with_all(
    contract, page, sign_in, check_page
):
    sign_in(hire(Role.ACCOUNTANT))
    page.goto(f"/admin/contracts/consumer/{contract.consumer_id}/change/")
    page.get_by_role("link", name="Акт звіряння").click()
    expect(page.locator(".report")).to_contain_text("5 000,00 грн")

    page.goto("/admin/billing/reconciliationbatch/add/")
    page.get_by_role("button", name="Скласти акти звіряння").dblclick()
    expect(page.locator("#content")).to_contain_text("залишилося споживачів: 1")
    while advance_reconciliations(clock=timezone.now):
        pass
    page.reload()
    check_page(page, "reconciliation-batch")
    assert len(ZipFile(download(page, "Завантажити ZIP")).namelist()) == 2
