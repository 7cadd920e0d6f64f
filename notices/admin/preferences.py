from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from core.admin_tools import ReadOnlyAdmin
from notices.models import CalendarFeed, OptOut, Preference


class OwnSettingAdmin(ReadOnlyAdmin):
    search_fields = ("membership__user__email", "membership__consumer__name")

    actions = None

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Only so that a superuser can delete an account, which takes these with it."""
        return bool(request.user.is_superuser)


@admin.register(Preference)
class PreferenceAdmin(OwnSettingAdmin):
    list_display = ("membership", "topic", "by_email", "sms")
    list_select_related = ("membership__user", "membership__consumer")


@admin.register(CalendarFeed)
class CalendarFeedAdmin(OwnSettingAdmin):
    list_display = fields = ("membership", "contract", "created_at")  # never the secret
    list_select_related = ("membership__user", "membership__consumer", "contract")


@admin.register(OptOut)
class OptOutAdmin(ReadOnlyAdmin):
    list_display = search_fields = ("address",)
