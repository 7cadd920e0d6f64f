from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from billing.models import OpeningBalance
from core.admin_tools import ReadOnlyAdmin


@admin.register(OpeningBalance)
class OpeningBalanceAdmin(ReadOnlyAdmin):
    list_display = ("contract", "purse", "amount", "due_date", "old_number", "document")
    list_filter = ("purse",)
    list_select_related = ("contract", "document")
    search_fields = ("contract__number", "old_number")

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """A row loaded by mistake can go until the run has booked it."""
        is_waiting = obj is not None and obj.document_id is None
        return is_waiting and request.user.has_perm("billing.change_openingbalance")
