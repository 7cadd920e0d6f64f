"""allauth's own admin would show staff a person's secret and let them add addresses."""

from typing import Any

from allauth.account.admin import EmailAddress
from allauth.mfa.admin import Authenticator
from django.contrib import admin
from django.core.exceptions import ValidationError

from contracts.activity import record
from contracts.models import User
from core.admin_tools import Operation, ReadOnlyAdmin

admin.site.unregister([EmailAddress, Authenticator])  # importing them from there registered them


def _drop(request: Any, authenticator: Authenticator, data: dict[str, Any]) -> User:
    person = authenticator.user
    if (person.is_staff or person.is_superuser) and not request.user.is_superuser:
        refusal = "Двоетапний вхід працівника може вимкнути лише адміністратор."
        raise ValidationError(refusal, code="superuser_only")
    Authenticator.objects.filter(user=person).delete()
    for member in person.memberships.all():
        text = f"Вимкнено двоетапний вхід для {person.email}"
        record(user=request.user, consumer=member.consumer, text=text)
    return person


@admin.register(Authenticator)
class AuthenticatorAdmin(ReadOnlyAdmin):
    list_display = fields = ("user", "type", "created_at", "last_used_at")
    search_fields = ("user__email",)
    operations = (
        Operation(
            name="drop", title="Вимкнути двоетапний вхід", perform=_drop, permission="delete"
        ),
    )
