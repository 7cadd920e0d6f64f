from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.dunning.forecast_reminders import FORECAST_DUE
from contracts.people import remove_member
from notices.events import EVENTS, Draft, Topic
from notices.exporters import NOTICES
from notices.models import Notice
from notices.outbox import enqueue
from tests.support.notices import addresses
from tests.support.world import day

TODAY = day("2025-02-10")


@pytest.fixture
def legal():
    yield replace(FORECAST_DUE, name="legal", is_legal=True)
    del EVENTS["legal"]


def draft(contract, event=FORECAST_DUE, key="1"):
    values = dict.fromkeys(event.placeholders, "…")
    return Draft(event=event, contract_id=contract.pk, key=f"{contract.pk}:{key}", values=values)


def told(contract, event=FORECAST_DUE, key="1"):
    return Notice.objects.get(pk__in=enqueue([draft(contract, event, key)], day=TODAY))


def member(world, contract, **fields):
    user = world.user(contract)
    vars(user).update(fields)
    user.save()
    return user


def choose(client, contract, **changes):
    data = {f"{topic}-sms": "none" for topic in Topic} | changes
    return client.post(f"/contracts/{contract.pk}/settings/channels/", data)


def test_each_address_gets_one_delivery_and_only_mobiles_get_an_sms(world):
    contract = world.contract("fixed-price")
    consumer = contract.consumer
    consumer.phone = "(050) 111-22-33"
    consumer.save()
    member(world, contract, email=consumer.email.upper(), phone="+380501112233")
    member(world, contract, email="a@c.example", phone="+380441234567")
    member(world, contract, email="b@c.example", phone="+380671234567")
    member(world, contract, email="blocked@c.example", phone="+380931234567", is_active=False)

    notice = told(contract)

    assert addresses(notice, "email") == ["a@c.example", "b@c.example", consumer.email]
    assert addresses(notice, "sms") == ["380501112233", "380671234567"]
    assert addresses(told(contract, EVENTS["document"], "2"), "sms") == []
    assert enqueue([draft(contract)], day=TODAY) == []


def test_a_member_can_turn_off_all_but_legal_notices(world, client, legal):
    contract = world.contract("fixed-price")
    client.force_login(member(world, contract, email="a@c.example", phone="+380671234567"))
    office = contract.consumer.email

    assert choose(client, contract, **{"documents-sms": "all"}).status_code == 302

    reminder, warning = told(contract), told(contract, legal, "2")
    assert (addresses(reminder, "email"), addresses(reminder, "sms")) == ([office], [])
    assert addresses(warning, "email") == ["a@c.example", office]
    assert addresses(warning, "sms") == ["380671234567"]
    assert addresses(told(contract, EVENTS["document"], "3"), "sms") == ["380671234567"]


def test_asking_for_every_sms_needs_a_mobile_number(world, client):
    contract = world.contract("fixed-price")
    client.force_login(user := world.user(contract, "viewer"))

    assert "Спершу вкажіть" in choose(client, contract, **{"payments-sms": "all"}).text
    assert not user.memberships.get().preferences.exists()


def test_a_removed_member_gets_nothing_more_even_of_what_was_queued(world):
    contract = world.contract("fixed-price")
    owner = member(world, contract, email="a@c.example", phone="+380671234567")
    leaver = member(world, contract, email="b@c.example", phone="+380671234567")
    waiting = told(contract)

    remove_member(leaver.memberships.get(), by=owner)

    queued = waiting.deliveries.filter(status="queued").values_list("address", flat=True)
    assert sorted(queued) == ["380671234567", "a@c.example", contract.consumer.email]
    assert "b@c.example" not in addresses(told(contract, key="2"), "email")


def test_queueing_takes_the_same_queries_for_any_number(world):
    contracts = [world.contract("fixed-price") for _ in range(6)]
    for contract in contracts:
        contract.consumer.memberships.create(user=world.user(world.contract("cost-plus")))
    counts = []
    for some in (contracts[:1], contracts[1:]):
        with CaptureQueriesContext(connection) as queries:
            enqueue([draft(contract) for contract in some], day=TODAY)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def forecast_reminders():
    found = Notice.objects.filter(event__endswith="forecast_due").order_by("pk")
    return [(each.contract, f"{each.created_date:%d.%m}", each.subject) for each in found]


def test_a_missing_forecast_is_recalled_once_and_only_for_its_silent_sites(world):
    silent, diligent = (world.contract("fixed-price", start="2025-03-01", group="b") for _ in "12")
    world.contract("fixed-price", start="2025-04-01")
    forgotten = world.site(silent, group="b")
    for site in (silent.site, diligent.site):
        world.forecast(site, "2025-03", total_kwh=100, received="2025-02-01")

    world.run_through("2025-02-01", "2025-02-06")
    world.run("2025-02-02")

    subject = "Подайте прогноз на березень 2025 до 05.02.2025"
    assert forecast_reminders() == [(silent, "02.02", subject)]
    body = silent.notices.get(event="forecast_due").body
    assert forgotten.eic in body
    assert silent.site.eic not in body


@pytest.mark.parametrize(("back_on", "count"), [("2025-02-05", 1), ("2025-02-06", 0)])
def test_a_run_that_catches_up_recalls_a_forecast_only_while_it_is_in_time(world, back_on, count):
    world.contract("fixed-price", start="2025-03-01")
    world.run("2025-01-31", back_on, "2025-02-03")
    assert len(forecast_reminders()) == count


def test_a_fresh_payment_is_acknowledged_once_and_loaded_history_is_not(world):
    contract = world.contract("fixed-price")
    world.pay(contract, "700", "2024-12-01")
    world.pay(contract, "500.50", "2025-01-09")

    world.run("2025-01-10", "2025-01-10", "2025-01-11")

    notice = contract.notices.get(event="payment_received")
    assert "від 09.01.2025 на суму 500,50 грн" in notice.body.replace("\xa0", " ")


def test_the_export_has_an_inbox_and_an_email_row_for_every_document(world):
    contracts = [world.contract("fixed-price") for _ in range(2)]
    contracts[1].consumer.email = ""
    contracts[1].consumer.save()
    world.rate("nbu", "15", "2025-01-01")
    world.prices("2024-12", "2025-01", "2025-02")
    for contract in contracts:
        world.meter(contract.site, "2025-02", "2")

    world.run("2025-01-15", "2025-02-01", "2025-03-05", "2025-03-05")

    rows = list(NOTICES.rows())
    for contract, status in zip(contracts, ("queued", "failed"), strict=True):
        documents = contract.documents.all()
        assert {each.kind for each in documents} >= {"advance", "act", "final", "penalty"}
        for document in documents:
            own = [(row[0], row[2], row[5]) for row in rows if row[4] == document.number]
            assert own == [(contract.number, "inbox", "sent"), (contract.number, "email", status)]
