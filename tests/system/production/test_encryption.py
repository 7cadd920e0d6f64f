import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.core.management import CommandError, call_command
from django.test import Client

from tests.portal.cabinet.test_signin import code_for, is_signed_in, sign_in

SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"


@pytest.fixture
def user(world):
    user = world.user(world.contract("cost-plus"))
    TOTP.activate(user, SECRET)
    return user


def enter(user, code):
    sign_in(visitor := Client(), user)
    return visitor, visitor.post("/accounts/2fa/authenticate/", {"code": code})


def test_secrets_are_stored_encrypted_and_outlive_a_change_of_key(user, settings, monkeypatch):
    monkeypatch.setattr(RecoveryCodes, "generate_seed", lambda: "the-seed")
    spare = RecoveryCodes.activate(user).get_unused_codes()
    stored = str(list(Authenticator.objects.values("data")))
    assert SECRET not in stored
    assert "the-seed" not in stored

    settings.SECRET_KEY_FALLBACKS, settings.SECRET_KEY = [settings.SECRET_KEY], "a new key"
    assert is_signed_in(enter(user, spare[0])[0])
    call_command("rotate_key")
    settings.SECRET_KEY_FALLBACKS = []

    passed = [is_signed_in(enter(user, code)[0]) for code in (code_for(SECRET), *spare[:2])]
    assert passed == [True, False, True]


def test_a_lost_key_lets_nobody_past_until_the_operator_turns_the_step_off(user, settings, client):
    settings.SECRET_KEY = "a new key"

    visitor, page = enter(user, code_for(SECRET))
    assert "змінився ключ сервера" in page.text
    assert not is_signed_in(visitor)
    with pytest.raises(CommandError, match=user.email):
        call_command("rotate_key")

    call_command("rotate_key", "--forget-unreadable")
    sign_in(client, user)
    assert is_signed_in(client)
