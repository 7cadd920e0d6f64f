"""Second-step secrets are stored encrypted, so a copy of the database signs nobody in."""

from base64 import urlsafe_b64encode
from collections.abc import Iterable

from allauth.mfa.models import Authenticator
from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.crypto import salted_hmac

SECRET_FIELDS = {"secret", "seed"}  # of a TOTP, and of the recovery codes


def encrypt(secret: str) -> str:
    return _keys().encrypt(secret.encode()).decode()


def decrypt(stored: str) -> str:
    try:
        return _keys().decrypt(stored).decode()
    except InvalidToken:
        refusal = "Код неможливо перевірити: змінився ключ сервера. Зверніться до постачальника."
        raise ValidationError(refusal, code="unknown_key") from None


def locked_out() -> list[str]:
    """The addresses of those whose second step none of our keys opens."""
    rows = Authenticator.objects.select_related("user")
    return sorted({row.user.email for row in rows if not _is_readable(row)})


@transaction.atomic
def encrypt_again() -> int:
    """With the current key, so that the earlier ones can go. Gives the number of secrets."""
    rows = list(filter(_is_readable, Authenticator.objects.select_for_update().order_by("pk")))
    for row in rows:
        for name in SECRET_FIELDS & row.data.keys():
            row.data[name] = encrypt(decrypt(row.data[name]))
        row.save(update_fields=["data"])
    return len(rows)


def turn_off_second_step(emails: Iterable[str]) -> None:
    Authenticator.objects.filter(user__email__in=emails).delete()


def _is_readable(row: Authenticator) -> bool:
    try:
        for name in SECRET_FIELDS & row.data.keys():
            decrypt(row.data[name])
    except ValidationError:
        return False
    return True


def _keys() -> MultiFernet:
    """The first encrypts, and any decrypts."""
    secrets = [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS]
    derived = [salted_hmac("second step", "", each, algorithm="sha256") for each in secrets]
    return MultiFernet(Fernet(urlsafe_b64encode(key.digest())) for key in derived)
