import re

from icalendar import Calendar

from contracts.people import remove_member
from tests.support.cabinet import kyiv_time
from tests.support.world import day


def new_address(client, contract, scope):
    page = client.post(
        f"/contracts/{contract.pk}/settings/calendar/", {"scope": scope}, follow=True
    )
    return re.findall(r"/calendar/[\w-]{43}\.ics", page.text)[-1]


def events(answer):
    return {str(each["uid"]): each for each in Calendar.from_ical(answer.content).walk("VEVENT")}


def test_a_feed_has_the_contracts_deadlines_and_a_paid_one_keeps_its_uid(world, client):
    contract = world.contract("fixed-price", address="вул. Довга, 1; корпус 2\nEND:VEVENT")
    world.contract("fixed-price", consumer=contract.consumer)
    world.contract("fixed-price")
    world.run("2025-01-15")
    with kyiv_time("2025-01-16 10:00"):
        client.force_login(world.user(contract, "viewer"))
        own, company = (new_address(client, contract, each) for each in ("contract", "company"))
        client.logout()
        answer, everything = client.get(own), events(client.get(company))
        world.pay(contract, "7920", "2025-01-16", f"За договором № {contract.number}")
        world.run("2025-01-16")
        before, after = events(answer), events(client.get(own))

    assert answer["Content-Type"] == "text/calendar; charset=utf-8"
    lines = answer.content.split(b"\r\n")
    assert max(map(len, lines)) <= 75
    assert lines.count(b"END:VEVENT") == len(before) == len(everything) / 2
    [payment] = (uid for uid in before if "payment" in uid)
    assert before[payment].decoded("dtstart") == day("2025-01-24")
    assert "7 920,00 грн" in before[payment]["description"].replace("\xa0", " ")
    assert day("2025-02-05") in [each.decoded("dtstart") for each in before.values()]
    assert before.keys() == after.keys()
    assert after[payment]["summary"].startswith("Виконано")
    assert [len(each[payment].walk("VALARM")) for each in (before, after)] == [1, 0]


def test_an_address_dies_when_replaced_or_closed_and_with_the_membership(world, client):
    contract = world.contract("fixed-price")
    owner, user = world.user(contract), world.user(contract, "viewer")
    client.force_login(user)
    replaced, closed = (new_address(client, contract, "company") for _ in range(2))
    assert [client.get(each).status_code for each in (replaced, closed)] == [404, 200]

    client.post(f"/contracts/{contract.pk}/settings/calendar/", {"scope": "company", "close": ""})
    last = new_address(client, contract, "contract")
    assert [client.get(each).status_code for each in (closed, last)] == [404, 200]

    remove_member(user.memberships.get(), by=owner)
    assert client.get(last).status_code == 404


def test_a_line_break_in_a_name_stays_out_of_the_feeds_title(world, client):
    contract = world.contract("fixed-price")
    contract.consumer.name = "ТОВ\r\n«Два рядки»"
    contract.consumer.save()
    client.force_login(world.user(contract))

    calendar = Calendar.from_ical(client.get(new_address(client, contract, "company")).content)

    assert calendar["x-wr-calname"] == "Електроенергія: ТОВ «Два рядки»"
