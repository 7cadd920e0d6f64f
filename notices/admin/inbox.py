from django.contrib import admin

from core.admin_tools import ReadOnlyAdmin
from notices.admin.deliveries import DeliveryInline
from notices.models import Notice, ReadMark


@admin.register(Notice)
class NoticeAdmin(ReadOnlyAdmin):
    list_display = ("subject", "contract", "created_date")
    list_select_related = ("contract",)
    search_fields = ("document_number", "contract__number", "contract__consumer__name")
    inlines = (DeliveryInline,)


@admin.register(ReadMark)
class ReadMarkAdmin(ReadOnlyAdmin):
    list_display = ("notice", "user", "read_at")
    list_select_related = ("notice", "user")
    search_fields = ("user__email", "notice__document_number", "notice__contract__number")
