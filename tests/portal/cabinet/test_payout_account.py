from django.urls import reverse

from billing.transfers.register import PAYMENT_REGISTER
from contracts.models import User
from notices.models import Delivery, Notice
from portal.demo.identifiers import iban
from tests.portal.api.conftest import Caller, failure
from tests.support.money_out import IBAN, ask, in_credit, states
from tests.support.world import PASSWORD

NEW = iban(77)


def told():
    letters = Delivery.objects.filter(notice__event="iban_changed", notice__body__contains=NEW)
    return sorted(letters.values_list("address", flat=True))


def stored_iban(contract):
    contract.consumer.refresh_from_db()
    return contract.consumer.iban


def test_a_new_iban_needs_the_password_and_the_owner_hears_of_it_once(world, client):
    contract = in_credit(world)
    owner, accountant = world.user(contract), world.user(contract, "accountant")
    owner.memberships.get().preferences.create(topic="payments", by_email=False)
    client.force_login(accountant)
    url, form = reverse("cabinet:money_out", args=[contract.pk]), {"action": "iban", "iban": NEW}

    assert client.post(url, form).status_code == 200
    assert "Неправильний пароль" in client.post(url, form | {"password": "guess"}).text
    assert (stored_iban(contract), told()) == (IBAN, [])

    for _ in range(2):
        assert client.post(url, form | {"password": PASSWORD}).status_code == 302
    assert (stored_iban(contract), told().count(owner.email)) == (NEW, 1)
    body = Notice.objects.latest("pk").body
    assert IBAN in body
    assert accountant.email in body


def test_guessing_the_password_is_limited(world, client):
    contract = in_credit(world)
    client.force_login(world.user(contract))
    url = reverse("cabinet:money_out", args=[contract.pk])

    for password in (*["guess"] * 5, PASSWORD):
        response = client.post(url, {"action": "iban", "iban": NEW, "password": password})

    assert (response.status_code, stored_iban(contract)) == (200, IBAN)


def test_a_change_by_token_is_announced(world):
    contract = in_credit(world)
    owner = world.user(contract)

    assert Caller(world, contract, "accountant").post("payout-iban/", {"iban": NEW}).json()["iban"]
    assert (stored_iban(contract), told().count(owner.email)) == (NEW, 1)


def test_a_change_by_staff_is_announced(world, client):
    contract = in_credit(world)
    owner = world.user(contract)
    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    url = reverse("admin:contracts_consumer_change", args=[contract.consumer_id])
    page = client.get(url).context
    forms = [page["adminform"].form]
    for inline in page["inline_admin_formsets"]:
        forms += [inline.formset.management_form, *inline.formset.forms]
    values = {field.html_name: field.value() or "" for form in forms for field in form}

    assert client.post(url, values | {"iban": NEW}).status_code == 302
    assert told().count(owner.email) == 1


def test_a_refund_in_the_register_is_not_the_consumers_to_cancel(world, client):
    contract = in_credit(world)
    refund, api = ask(contract, "600.00"), Caller(world, contract)
    client.force_login(api.user)
    url = reverse("cabinet:money_out", args=[contract.pk])
    assert 'value="cancel"' in client.get(url).text

    PAYMENT_REGISTER.rows()

    page = client.post(url, {"action": "cancel", "refund": refund.pk}).text
    assert ("лише постачальник" in page, 'value="cancel"' in page) == (True, False)
    assert failure(api.post("refunds/cancel/", {"document_id": refund.pk}))[1] == "in_register"
    assert api.rows("transfers/", "transfer_state", "can_cancel") == [("waiting", False)]
    assert states(contract) == ["600.00 waiting"]
