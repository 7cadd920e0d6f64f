from django.contrib import admin

from contracts.admin.search import BY_SITE, by_contract
from contracts.models import MeterData, Purchase, PurchaseSchedule
from core.admin_tools import SeriesAdmin


@admin.register(MeterData, PurchaseSchedule)
class SiteSeriesAdmin(SeriesAdmin):
    list_display = ("month", "site", "version", "is_current", "created_at")
    list_filter = ("is_current", "site__group")
    list_select_related = ("site",)
    ordering = ("-pk",)  # by month, millions of rows would be sorted
    search_fields = BY_SITE


@admin.register(Purchase)
class PurchaseAdmin(SeriesAdmin):
    list_display = ("month", "contract", "segment", "deal", "version", "is_current", "created_at")
    list_filter = ("is_current", "segment")
    list_select_related = ("contract",)
    search_fields = by_contract()
