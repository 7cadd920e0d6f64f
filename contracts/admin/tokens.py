from typing import Any

from django.contrib import admin
from django.utils import timezone

from contracts.models import ApiToken
from contracts.tokens import revoke_token
from core.admin_tools import Operation, ReadOnlyAdmin


def _revoke(request: Any, token: ApiToken, data: dict[str, Any]) -> None:
    revoke_token(token, user=request.user, now=timezone.now())


@admin.register(ApiToken)
class ApiTokenAdmin(ReadOnlyAdmin):
    """Staff can revoke a leaked token, but cannot make one."""

    list_display = ("name", "prefix", "consumer", "user", "last_used_at", "revoked_at")
    fields = (*list_display, "membership", "is_read_only", "created_at", "expiry_date")
    list_select_related = ("consumer", "user")
    search_fields = ("name", "prefix", "consumer__name", "user__email")
    operations = (
        Operation(
            name="revoke",
            title="Відкликати токен",
            perform=_revoke,
            done="Токен відкликано.",
            applies_to=lambda token: token.revoked_at is None,
        ),
    )
