"""Signing in is allauth's. People come by invitation, so nobody signs up or picks an address."""

from typing import Any
from urllib.parse import urlsplit

from allauth.account import signals
from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.dispatch import receiver
from django.http import Http404, HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import include, path, re_path, reverse

from contracts.models import User
from contracts.people import record_everywhere
from notices.mail.personal import send_now
from portal.ops.production import encryption

# By the last part of allauth's template name. Each is shown, logged and mailed to the person.
CHANGES = {
    "password_changed": "Пароль змінено",
    "password_reset": "Пароль відновлено за посиланням із листа",
    "totp_activated": "Двоетапний вхід увімкнено",
    "totp_deactivated": "Двоетапний вхід вимкнено",
    "recovery_codes_generated": "Створено нові резервні коди",
}


def _change_named(template: str) -> str | None:
    return CHANGES.get(template.rpartition("/")[2].removesuffix(".txt"))


class AccountAdapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": "Неправильна електронна пошта або пароль.",
        "enter_current_password": "Це не ваш поточний пароль.",
        "incorrect_password": "Неправильний пароль.",
        "too_many_login_attempts": "Забагато невдалих спроб. Спробуйте за кілька хвилин.",
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *_: Any, **__: Any
    ) -> None:
        # Of signing in and out nothing is said: the page itself shows it.
        if change := _change_named(message_template):
            messages.add_message(request, level, f"{change}.")

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("cabinet:start")

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        # A failure is only logged: showing it would tell which addresses have accounts.
        link = settings.SITE_URL + urlsplit(context["password_reset_url"]).path
        body = render_to_string("account/email/reset.txt", {"link": link})
        send_now(to=user.email, subject="Відновлення пароля до кабінету", body=body)

    def send_notification_mail(self, template_prefix: str, user: User, *_: Any, **__: Any) -> None:
        if change := _change_named(template_prefix):
            record_everywhere(user, change)
            link = settings.SITE_URL + reverse("account_reset_password")
            body = render_to_string("account/email/change.txt", {"change": change, "link": link})
            send_now(to=user.email, subject=change, body=body)


class SecondStepAdapter(DefaultMFAAdapter):
    error_messages = DefaultMFAAdapter.error_messages | {
        "incorrect_code": "Код не підходить. Перевірте його та спробуйте ще раз.",
        "cannot_generate_recovery_codes": "Спершу увімкніть двоетапний вхід.",
        "cannot_delete_authenticator": "Двоетапний вхід працівника вимикає лише адміністратор.",
    }

    def encrypt(self, text: str) -> str:
        return encryption.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        return encryption.decrypt(encrypted_text)

    def can_delete_authenticator(self, authenticator: Any) -> bool:
        return bool(authenticator.user.is_superuser or not authenticator.user.is_staff)


@receiver(signals.user_logged_in)
def record_sign_in(request: HttpRequest, user: User, **_: Any) -> None:
    record_everywhere(user, f"Вхід до кабінету з адреси {AccountAdapter().get_client_ip(request)}")


@login_not_required
def closed(request: HttpRequest) -> HttpResponse:
    raise Http404


urlpatterns = [
    re_path(
        r"^(?:signup|email|confirm-email|password/set|login/code|reauthenticate/code)/", closed
    ),
    path("", include("allauth.urls")),
]
