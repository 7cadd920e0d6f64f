import time

import pytest
import time_machine
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.test import Client

from contracts.models import User
from tests.portal.cabinet.test_people import link_in
from tests.support.environment import settings_under
from tests.support.world import PASSWORD

NEW = "тиха зелена ріка"
NEW_TWICE = {"password1": NEW, "password2": NEW}


@pytest.fixture
def user(world):
    return world.user(world.contract("cost-plus"))


def sign_in(client, user, password=PASSWORD, **options):
    return client.post("/accounts/login/", {"login": user.email, "password": password}, **options)


def is_signed_in(client):
    return client.get("/profile/").status_code == 200


def code_for(secret):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30))


def test_staff_sign_in_through_the_same_form_and_are_shown_the_admin(db, client):
    User.objects.create_superuser("staff@supplier.example", PASSWORD)

    form = client.get("/admin/", follow=True)
    assert form.request["PATH_INFO"] == "/accounts/login/"
    login = {"login": "Staff@Supplier.example", "password": PASSWORD}
    assert 'href="/admin/"' in client.post("/accounts/login/", login, follow=True).text
    assert "Змінити пароль" in client.get("/accounts/password/change/").text
    for closed in ("signup", "email", "confirm-email/key", "password/set"):
        assert client.get(f"/accounts/{closed}/").status_code == 404


def test_five_wrong_passwords_close_the_account_for_a_while(user, client):
    for number in range(5):
        sign_in(client, user, "wrong", REMOTE_ADDR=f"192.0.2.{number}")

    assert "Забагато невдалих спроб" in sign_in(client, user).text
    with time_machine.travel(time.time() + 6 * 60):
        assert sign_in(client, user).status_code == 302


def test_ten_failures_close_the_form_to_that_address_only(user, client):
    for number in range(10):
        sign_in(client, User(email=f"{number}@consumer.example"))

    assert "Забагато невдалих спроб" in sign_in(client, user).text
    assert sign_in(client, user, REMOTE_ADDR="192.0.2.1").status_code == 302


def test_a_password_is_reset_once_from_the_mail_and_old_sessions_end(user, client, mailoutbox):
    sign_in(elsewhere := Client(), user)
    addresses = (user.email, "nobody@consumer.example")
    assert len({client.post("/accounts/password/reset/", {"email": a}).url for a in addresses}) == 1
    (letter,) = mailoutbox
    with time_machine.travel(time.time() + 2 * 3600 + 60):
        assert "вже не діє" in Client().get(link_in(letter), follow=True).text

    form = client.get(link_in(letter)).url
    assert "Паролі не збігаються" in client.post(form, NEW_TWICE | {"password2": "інший"}).text
    assert "Пароль змінено" in client.post(form, NEW_TWICE, follow=True).text
    assert "вже не діє" in Client().get(link_in(letter), follow=True).text
    assert not is_signed_in(elsewhere)
    assert sign_in(client, user, NEW).status_code == 302


def test_changing_a_password_needs_the_old_one_and_is_mailed(user, client, mailoutbox):
    sign_in(client, user)
    url = "/accounts/password/change/"
    assert "не ваш поточний" in client.post(url, NEW_TWICE | {"oldpassword": "wrong"}).text
    client.post(url, NEW_TWICE | {"oldpassword": PASSWORD})

    assert [letter.subject for letter in mailoutbox] == ["Пароль змінено"]
    assert sign_in(Client(), user, NEW).status_code == 302


def test_the_second_step_takes_a_code_or_a_recovery_code_once(user, client):
    def passes(code):
        sign_in(visitor := Client(), user)
        assert not is_signed_in(visitor)
        visitor.post("/accounts/2fa/authenticate/", {"code": code})
        return is_signed_in(visitor)

    sign_in(client, user)
    assert "/reauthenticate/" in client.get("/accounts/2fa/totp/activate/").url
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    done = client.post("/accounts/2fa/totp/activate/", {"code": code_for(secret)}, follow=True)
    spare, code = done.context["unused_codes"], code_for(secret)

    attempts = ["wrong", code, code, spare[0], spare[0]]
    assert [passes(each) for each in attempts] == [False, True, False, True, False]
    assert not any(passes(each) for each in [*["wrong"] * 5, spare[1]])  # guessing is cut off

    assert spare[1] in client.get("/accounts/2fa/recovery-codes/download/").text
    client.post("/accounts/2fa/recovery-codes/generate/")
    assert "Зараз вимкнено" in client.post("/accounts/2fa/totp/deactivate/", follow=True).text


def test_staff_can_drop_a_lost_second_step_but_not_read_its_secret(user, client):
    lost = Authenticator.objects.create(user=user, type="totp", data={"secret": "JBSWY3DP"})
    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    url = f"/admin/mfa/authenticator/{lost.pk}"

    assert "JBSWY3DP" not in client.get(f"{url}/change/").text
    client.post(f"{url}/do/drop/")
    sign_in(client := Client(), user)
    assert is_signed_in(client)


def test_a_post_without_the_csrf_token_is_refused(user):
    browser = Client(enforce_csrf_checks=True)
    assert sign_in(browser, user).status_code == 403
    browser.force_login(user)
    assert browser.post("/profile/", {"name": "Інше"}).status_code == 403


def test_over_https_cookies_are_secure_and_headers_strict(user, client, settings):
    for name, value in settings_under(SITE_URL="https://cabinet.example").items():
        if name.startswith(("SECURE_", "SESSION_", "CSRF_", "ALLAUTH_")):
            setattr(settings, name, value)
    proxied = {"X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.9, 192.0.2.7"}

    answer = sign_in(client, user, headers=proxied)
    session = answer.cookies["sessionid"]
    assert (session["secure"], session["httponly"], session["samesite"]) == (True, True, "Lax")
    assert answer.cookies["csrftoken"]["secure"]
    assert answer["Strict-Transport-Security"].startswith("max-age=31536000")
    assert (answer["X-Frame-Options"], answer["X-Content-Type-Options"]) == ("DENY", "nosniff")
    assert answer["Referrer-Policy"] == "same-origin"
    assert "default-src 'self'" in answer["Content-Security-Policy"]
    assert "unsafe" not in answer["Content-Security-Policy"]
    assert user.memberships.get().consumer.activity.get().text.endswith("192.0.2.7")
