from django.contrib import admin

from market.admin_tools import ReadOnlyAdmin
from portal.models import Upload


@admin.register(Upload)
class UploadAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "created_at", "uploaded_by", "status")
