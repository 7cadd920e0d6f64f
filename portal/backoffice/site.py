"""The admin site itself."""

from functools import partial
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject


class StaffSite(admin.AdminSite):
    site_header = site_title = "Kabinet"
    index_title = "Робоче місце постачальника"
    index_template = "admin/worklist.html"
    enable_nav_sidebar = False  # Lists of documents and tables of hours need the width.

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> Any:
        """Django asks for it on every page, though hardly any shows it."""
        return SimpleLazyObject(partial(super().get_app_list, request, app_label))
