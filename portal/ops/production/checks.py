"""What production refuses to start with. Every message says what to change, and shows no value."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core import checks
from django.core.exceptions import ImproperlyConfigured
from django.db import connection

from portal.ops.runtime import StartupError

SECRET_KEY_LENGTH = 50
METRICS_TOKEN_LENGTH = 20
LEAST_VARIETY = 5
GENERATE = "python3 -c 'import secrets; print(secrets.token_urlsafe(50))'"
DEMO_ROWS = {"contracts.User": "demo accounts", "contracts.Supplier": "the demo supplier"}


def refuse(problems: Iterable[str]) -> None:
    if lines := [f"  - {problem}" for problem in problems]:
        way_out = "To try Kabinet out instead, set KABINET_ENV=development."
        raise StartupError("\n".join(["Kabinet will not start in production:", *lines, way_out]))


def unsafe_settings() -> Iterator[str]:
    if not settings.IS_PRODUCTION:
        return
    yield from _weak_secrets()
    if settings.DEBUG:
        yield "DEBUG is on, and would show the code and its data to visitors. Unset it."
    if not settings.SITE_URL.startswith("https://"):
        yield "SITE_URL must be the public address, starting with https://."
    if not settings.EMAIL_URL:
        yield "EMAIL_URL is not set, so no invoice or alert would leave this machine."
    if settings.DEFAULT_FROM_EMAIL.endswith("@localhost"):
        yield "DEFAULT_FROM_EMAIL must be an address in your own domain."
    if settings.TURBOSMS_TOKEN and not settings.TURBOSMS_SENDER:
        yield "TURBOSMS_SENDER must be a sender's name that TurboSMS has approved for you."


def demo_data() -> Iterator[str]:
    if not settings.IS_PRODUCTION:
        return
    tables = connection.introspection.table_names()  # there are none before the first init
    for label, what in DEMO_ROWS.items():
        model = apps.get_model(label)
        if model._meta.db_table in tables and model.objects.filter(is_demo=True).exists():
            yield f"The database holds {what}. Keep real books in a new database."


def check_deployment(**_: Any) -> list[checks.Error]:
    return [checks.Error(problem, id="kabinet.E001") for problem in unsafe_settings()]


def _weak_secrets() -> Iterator[str]:
    try:
        key = settings.SECRET_KEY
    except ImproperlyConfigured:  # Django's answer to an empty one
        yield f"SECRET_KEY is not set. Make one with: {GENERATE}"
    else:
        if _is_weak(key, SECRET_KEY_LENGTH):
            yield f"SECRET_KEY is weak: it needs {SECRET_KEY_LENGTH} random characters. {GENERATE}"
    if settings.METRICS_TOKEN and _is_weak(settings.METRICS_TOKEN, METRICS_TOKEN_LENGTH):
        yield f"METRICS_TOKEN is weak: it needs {METRICS_TOKEN_LENGTH} random characters."


def _is_weak(secret: str, length: int) -> bool:
    is_placeholder = secret.startswith("django-insecure-")
    return is_placeholder or len(secret) < length or len(set(secret)) < LEAST_VARIETY
