import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from threading import Barrier

import pytest
import time_machine
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from contracts.activity import record
from contracts.invitations import accept, accept_as_newcomer
from contracts.models import Activity, Invitation, User
from contracts.people import change_member, remove_member
from tests.support.world import PASSWORD

NEWCOMER = {"name": "Бухгалтерія", "password1": "тиха зелена ріка", "password2": "тиха зелена ріка"}


def link_in(letter):
    return re.search(r"http://127.0.0.1:8000(/\S+)", letter.body)[1]


@pytest.fixture
def contract(world, client):
    """`client` is its owner."""
    contract = world.contract("cost-plus")
    contract.owner = world.user(contract)
    client.force_login(contract.owner)
    return contract


@pytest.fixture
def post(client, contract, django_capture_on_commit_callbacks):
    def post(route, *args, **data):
        with django_capture_on_commit_callbacks(execute=True):
            url = reverse(f"cabinet:{route}", args=[contract.pk, *args])
            return client.post(url, data, follow=True).text

    return post


def test_a_newcomer_joins_once_with_the_rights_given(contract, post, mailoutbox):
    post("people", email="New@Consumer.example", role="accountant", can_sign="on")
    assert "вже запрошено" in post("people", email="new@consumer.example", role="owner")
    (letter,), guest = mailoutbox, Client()
    link = link_in(letter)
    assert letter.to == ["new@consumer.example"]
    assert link.split("/")[2] not in str(Invitation.objects.values().get())

    assert "не збігаються" in guest.post(link, NEWCOMER | {"password2": "інший"}).text
    assert "password1" in guest.post(link, NEWCOMER | {"password1": "1"}).context["form"].errors
    assert guest.post(link, NEWCOMER).url == f"/contracts/{contract.pk}/"
    assert guest.get(f"/contracts/{contract.pk}/").status_code == 200
    member = contract.consumer.memberships.get(user__email="new@consumer.example")
    assert (member.role, member.can_sign, member.user.name) == ("accountant", True, "Бухгалтерія")
    assert Client().post(link, NEWCOMER).status_code == 404
    assert "вже має доступ" in post("people", email="new@consumer.example", role="owner")


def test_a_link_never_opens_an_existing_account(world, contract, client, post, mailoutbox):
    known, guest = world.user(world.contract("cost-plus")), Client()
    post("people", email=known.email.upper(), role="viewer")
    link = link_in(mailoutbox[0])

    assert "Увійдіть у нього" in guest.post(link, NEWCOMER).text
    assert "на іншу адресу" in client.post(link, NEWCOMER).text
    secret, now = link.split("/")[2], timezone.now()
    with pytest.raises(ValidationError, match="вже має обліковий запис"):
        accept_as_newcomer(secret, name="", password="another", now=now)
    with pytest.raises(ValidationError, match="на іншу адресу"):
        accept(secret, user=contract.owner, now=now)
    assert known.memberships.count() == 1

    guest.post("/accounts/login/", {"login": known.email, "password": PASSWORD})
    assert guest.post(link, NEWCOMER).url == f"/contracts/{contract.pk}/"
    known.refresh_from_db()
    assert known.check_password(PASSWORD)
    assert known.memberships.count() == 2


def test_a_link_ends_by_expiry_resending_or_revoking(post, mailoutbox):
    post("people", email="new@consumer.example", role="viewer")
    invitation, first = Invitation.objects.get(), link_in(mailoutbox[0])
    assert "щойно надіслано" in post("invitation_resend", invitation.pk)

    with time_machine.travel(timezone.now() + timedelta(days=7)):
        assert Client().get(first).status_code == 404
        post("invitation_resend", invitation.pk)
    second = link_in(mailoutbox[1])
    assert [Client().get(link).status_code for link in (first, second)] == [404, 200]
    post("invitation_revoke", invitation.pk)
    assert Client().get(second).status_code == 404
    assert "вже відкликано" in post("invitation_resend", invitation.pk)


def test_removal_ends_access_and_the_persons_invitations(world, contract, client, post, mailoutbox):
    own = contract.owner.memberships.get().pk
    assert "єдиний власник" in post("member", own, role="viewer")
    assert "єдиний власник" in post("member_remove", own)
    post("people", email="spare@consumer.example", role="owner")

    remove_member(contract.owner.memberships.get(), by=world.user(contract))
    assert client.get(f"/contracts/{contract.pk}/").status_code == 404
    assert Client().get(link_in(mailoutbox[0])).status_code == 404


def test_two_owners_stepping_down_at_once_leave_one(transactional_db, world):
    contract, together = world.contract("cost-plus"), Barrier(2)
    first, second = (world.user(contract).memberships.get() for _ in range(2))

    def attempt(operation, member, **rights):
        together.wait()
        with suppress(ValidationError, PermissionDenied):
            operation(member, by=member.user, **rights)
        connection.close()

    with ThreadPoolExecutor() as pool:
        leaving = pool.submit(attempt, remove_member, first)
        pool.submit(attempt, change_member, second, role="viewer", can_sign=False).result()
        leaving.result()
    assert contract.consumer.memberships.filter(role="owner").count() == 1


@pytest.mark.usefixtures("closed_port")
def test_a_mail_outage_keeps_the_invitation_and_breaks_no_page(contract, client, post):
    assert "Лист не надіслано" in post("people", email="new@consumer.example", role="viewer")
    assert not Invitation.objects.get().is_sent
    reset = Client().post("/accounts/password/reset/", {"email": contract.owner.email})
    change = client.post("/accounts/password/change/", NEWCOMER | {"oldpassword": PASSWORD})
    assert (reset.status_code, change.status_code) == (302, 302)


def test_staff_invite_the_first_owner(
    world, client, mailoutbox, django_capture_on_commit_callbacks
):
    consumer = world.contract("cost-plus").consumer
    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    url = f"/admin/contracts/consumer/{consumer.pk}/do/invite/"
    assert consumer.email in client.get(url).text
    with django_capture_on_commit_callbacks(execute=True):
        client.post(url, {"email": consumer.email, "role": "owner"})

    Client().post(link_in(mailoutbox[0]), NEWCOMER)
    owner = consumer.memberships.get(role="owner")
    assert (
        "єдиний власник" in client.post(f"/admin/contracts/membership/{owner.pk}/do/remove/").text
    )


def test_the_profile_takes_a_phone_as_people_write_it(contract, client):
    assert "не є номером" in client.post("/profile/", {"name": "Дирекція", "phone": "12"}).text
    client.post("/profile/", {"name": "Дирекція", "phone": "(050) 123-45-67"})
    assert User.objects.values_list("name", "phone").get() == ("Дирекція", "+380501234567")


def test_the_log_is_the_companys_own_paged_and_unchangeable(world, contract, client, post):
    for number in range(30):
        record(user=None, consumer=contract.consumer, text=f"<b>{number}</b>")
    record(user=None, consumer=world.contract("cost-plus").consumer, text="Чужий запис")
    colleague = world.user(contract, "viewer")
    Client().post("/accounts/login/", {"login": colleague.email, "password": PASSWORD})
    post("member", colleague.memberships.get().pk, role="accountant")

    url = reverse("cabinet:activity", args=[contract.pk])
    latest = client.get(url).text
    assert "бухгалтер, без права підпису (було: спостерігач, із правом підпису)" in latest
    assert "Вхід до кабінету з адреси 127.0.0.1" in latest
    assert "Чужий запис" not in latest
    assert re.findall(r"&lt;b&gt;(\d+)", client.get(url, {"page": 2}).text) == ["1", "0"]
    with pytest.raises(DatabaseError):
        Activity.objects.update(text="")
