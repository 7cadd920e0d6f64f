from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html

from market.admin_tools import Admin, ReadOnlyInline
from offers.models import Offer, OfferVersion


class VersionInline(ReadOnlyInline):
    model = OfferVersion
    fields = ("number", "valid_from", "published_at")


@admin.register(Offer)
class OfferAdmin(Admin):
    list_display = ("title", "code")
    search_fields = ("title", "code")
    ordering = ("pk",)
    inlines = (VersionInline,)

    def get_readonly_fields(self, request: HttpRequest, obj: Offer | None = None) -> Any:
        return ("code",) if obj else ()


@admin.register(OfferVersion)
class OfferVersionAdmin(Admin):
    list_display = ("offer", "number", "valid_from", "published_at")
    list_filter = ("offer",)
    list_select_related = ("offer",)

    def get_fields(self, request: HttpRequest, obj: OfferVersion | None = None) -> Any:
        rest = ("source",) if _is_draft(obj) else ("published_at", "text")
        return ("offer", "number", "valid_from", *rest)

    @admin.display(description="умови")
    def text(self, version: OfferVersion) -> str:
        return format_html("<pre>{}</pre>", version.source)

    def has_change_permission(self, request: HttpRequest, obj: OfferVersion | None = None) -> bool:
        return _is_draft(obj) and super().has_change_permission(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: OfferVersion | None = None) -> bool:
        return _is_draft(obj) and super().has_delete_permission(request, obj)


def _is_draft(version: OfferVersion | None) -> bool:
    return version is None or version.published_at is None
