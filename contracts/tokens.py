"""Making, using and revoking API tokens."""

from datetime import date, datetime, timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from knox.crypto import create_token_string, hash_token

from contracts import activity
from contracts.access import Action, require
from contracts.models import ApiToken, Consumer, Membership, User
from core.database import lock

MARK = "kab_"  # lets people and secret scanners recognise a token
PREFIX_LENGTH = 12
LAST_USE_PRECISION = timedelta(minutes=1)  # so that most requests do not rewrite the row


@transaction.atomic
def create_token(
    membership: Membership,
    *,
    name: str,
    is_read_only: bool,
    expiry_date: date | None = None,
    today: date,
) -> tuple[ApiToken, str]:
    """Gives the token and its secret, which cannot be learned again."""
    require(membership, Action.MANAGE_TOKENS)
    if expiry_date and expiry_date < today:
        raise ValidationError({"expiry_date": ValidationError("Ця дата вже минула.", "past")})
    lock(f"tokens:{membership.consumer_id}")
    # This also stops a double click or a reloaded page from making a second one.
    namesakes = membership.consumer.api_tokens.filter(name=name)
    if any(each.state_on(today) == ApiToken.State.ACTIVE for each in namesakes):
        message = "Токен із такою назвою вже діє. Оберіть іншу назву або відкличте його."
        raise ValidationError({"name": ValidationError(message, "taken")})
    secret = MARK + create_token_string()
    token = membership.api_tokens.create(
        user=membership.user,
        consumer=membership.consumer,
        name=name,
        prefix=secret[:PREFIX_LENGTH],
        digest=hash_token(secret),
        is_read_only=is_read_only,
        expiry_date=expiry_date,
    )
    activity.record(user=token.user, consumer=token.consumer, text=f"Створено токен API «{name}»")
    return token, secret


@transaction.atomic
def revoke_token(token: ApiToken, *, user: User, now: datetime) -> None:
    if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now):
        text = f"Відкликано токен API «{token.name}»"
        activity.record(user=user, consumer=token.consumer, text=text)


def use_token(secret: str, *, now: datetime) -> ApiToken | None:
    """The token with this secret, if it still works."""
    found = ApiToken.objects.filter(digest=hash_token(secret), user__is_active=True)
    token = found.select_related("user", "consumer", "membership").first()
    if token is None or token.state_on(timezone.localdate(now)) != ApiToken.State.ACTIVE:
        return None
    if token.last_used_at is None or now - token.last_used_at >= LAST_USE_PRECISION:
        token.last_used_at = now
        token.save(update_fields=["last_used_at"])
    return token


def list_tokens(consumer: Consumer, *, today: date) -> list[tuple[ApiToken, ApiToken.State]]:
    """Those that work come first, then the newest."""
    tokens = consumer.api_tokens.select_related("user", "membership").order_by("-pk")
    rows = [(token, token.state_on(today)) for token in tokens]
    return sorted(rows, key=lambda row: row[1] != ApiToken.State.ACTIVE)
