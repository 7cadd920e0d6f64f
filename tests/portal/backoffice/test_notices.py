from uuid import uuid4

import pytest

from contracts.models import User
from notices.events import EVENTS
from notices.models import Broadcast, Delivery, Notice, Wording
from notices.wording import Texts
from offers.models import Offer
from portal.backoffice.broadcasts.audience import Audience
from tests.support.changes import offer
from tests.support.world import day

WORDING, NEW_BROADCAST = "/admin/notices/wording/", "/admin/notices/broadcast/add/"
RECEIPT = f"{WORDING}payment_received/change/"


def test_every_event_has_a_page_whose_default_texts_pass_its_own_checks(staff):
    listing = staff.get(WORDING).text
    for name, event in EVENTS.items():
        assert f"{WORDING}{name}/change/" in listing
        texts = {"subject": event.subject, "body": event.body, "sms": event.sms}
        assert staff.post(f"{WORDING}{name}/change/", texts | {"save": ""}).status_code == 302
    assert not Wording.objects.exists()


def test_staffs_wording_is_previewed_used_and_put_back(world, staff):
    contract = world.contract("fixed-price")
    contract.consumer.name = "ТОВ $amount <b>"
    contract.consumer.save()
    texts = {"subject": "Є $amount", "body": "$consumer: {{ 1 }} $$", "sms": "я" * 71}

    assert "Знаків: 71, частин SMS: 2" in staff.post(RECEIPT, texts | {"preview": ""}).text
    assert not Wording.objects.exists()
    for on, button in (("2025-01-09", "save"), ("2025-01-10", "restore")):
        staff.post(RECEIPT, texts | {button: ""})
        world.pay(contract, "5", on)
        world.run(on)

    own, default = contract.notices.filter(event="payment_received").order_by("pk")
    assert (own.subject, own.body) == ("Є 5,00 грн", "ТОВ $amount <b>: {{ 1 }} $")
    assert default.subject.startswith("Отримано оплату")


@pytest.mark.parametrize(("body", "error"), [("$sum", "підстановки: $sum"), ("5 $", "Після знака")])
def test_a_wrong_placeholder_is_refused(staff, body, error):
    assert error in staff.post(RECEIPT, {"subject": "Тема", "body": body, "save": ""}).text
    assert not Wording.objects.exists()


@pytest.mark.parametrize(
    ("text", "parts"), [("я" * 70, 1), ("я" * 134, 2), ("я" * 135, 3), ("z" * 160, 1)]
)
def test_an_sms_is_counted_in_parts(text, parts):
    assert Texts(subject="", body="", sms=text).sms_parts == parts


def test_staff_without_the_rights_can_neither_reword_nor_write(client, db):
    client.force_login(User.objects.create_user("clerk@supplier.example", is_staff=True))
    for url in (WORDING, RECEIPT, NEW_BROADCAST):
        assert client.get(url).status_code == client.post(url).status_code == 403


def test_a_group_is_narrowed_by_each_condition(world):
    debtor = world.contract("fixed-price", end="2025-02-28", region="Одеська")
    world.run("2025-01-15")
    south = world.contract("cost-plus", operator="south", region="Одеська")
    switched = world.contract("cost-plus")
    fixed = Offer.objects.get(code="fixed-price")
    switched.subscriptions.create(offer=fixed, start_date=day("2025-03"))
    future = world.contract("fixed-price", start="2025-06-01")

    def chosen(**conditions):
        return list(Audience(**conditions).contracts(day("2025-03-10")))

    assert chosen() == [south, switched, future]
    assert chosen(offer=fixed) == [switched, future]
    assert chosen(operator="south") == chosen(region="Одеська") == [south]
    assert chosen(only_debtors=True) == chosen(numbers=[debtor.number]) == [debtor]


def test_a_broadcast_is_counted_first_and_sent_once(world, staff):
    first = world.contract("fixed-price")
    world.contract("cost-plus", consumer=first.consumer)
    form = {"token": uuid4(), "subject": "Графік", "body": "Для $consumer"}
    assert "номерами: 77" in staff.post(NEW_BROADCAST, form | {"numbers": "77"}).text
    assert "жоден договір" in staff.post(NEW_BROADCAST, form | {"only_debtors": "on"}).text

    preview = staff.post(NEW_BROADCAST, form)
    assert "Договорів: 2. Споживачів: 1." in preview.text
    world.contract("fixed-price")
    grown = staff.post(NEW_BROADCAST, form | {"send": "", "seen": preview.context["fingerprint"]})
    assert "Договорів: 3. Споживачів: 2." in grown.text
    assert not Notice.objects.exists()

    for _ in range(2):
        staff.post(NEW_BROADCAST, form | {"send": "", "seen": grown.context["fingerprint"]})
    assert Broadcast.objects.get().contract_count == Notice.objects.count() == 3
    assert Delivery.objects.count() == 2
    assert first.notices.get().body == f"Для {first.consumer.name}"

    # Back, another offer, and Send: the browser restores the same token.
    form |= {"offer": offer("cost-plus").pk}
    seen = staff.post(NEW_BROADCAST, form).context["fingerprint"]
    sent = staff.post(NEW_BROADCAST, form | {"send": "", "seen": seen}, follow=True)
    assert "Розсилка в черзі. Договорів: 1." in sent.text
    assert Notice.objects.count() == 4
