from typing import Any, ClassVar

from django.http import HttpRequest

from core.admin_tools import ReadOnlyAdmin


class OpeningBalanceAdmin(ReadOnlyAdmin):
    """Registered in `accounting`, with the mark that a debt was already taxed."""

    list_display: Any = (
        "contract",
        "purse",
        "amount",
        "due_date",
        "old_number",
        "document",
    )
    list_filter = ("purse",)
    list_select_related: ClassVar[Any] = ("contract", "document")
    search_fields = ("contract__number", "old_number")

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """A row loaded by mistake can go until the run has booked it."""
        is_waiting = obj is not None and obj.document_id is None
        return is_waiting and request.user.has_perm("billing.change_openingbalance")
