from django.contrib import admin

from market.admin_tools import ReadOnlyAdmin, ReadOnlyInline
from notices import subscription_admin, wording_admin
from notices.models import Delivery, Notice, ReadMark

__all__ = ["subscription_admin", "wording_admin"]


class DeliveryInline(ReadOnlyInline):
    model = Delivery
    fields = ("channel", "address", "status", "attempts", "sent_at", "error")


@admin.register(Notice)
class NoticeAdmin(ReadOnlyAdmin):
    list_display = ("subject", "contract", "created_date")
    list_select_related = ("contract",)
    search_fields = ("subject", "contract__number", "contract__consumer__name")
    inlines = (DeliveryInline,)


@admin.register(Delivery)
class DeliveryAdmin(ReadOnlyAdmin):
    list_display = ("notice", "channel", "address", "status", "attempts", "sent_at", "error")
    list_filter = ("status", "channel")
    list_select_related = ("notice",)
    search_fields = ("address", "notice__document_number", "notice__contract__number")


@admin.register(ReadMark)
class ReadMarkAdmin(ReadOnlyAdmin):
    list_display = ("notice", "user", "read_at")
    list_select_related = ("notice", "user")
    search_fields = ("user__email", "notice__document_number", "notice__contract__number")
