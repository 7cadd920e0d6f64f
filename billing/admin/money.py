from django.contrib import admin

from billing.admin.claims import RESTORE_DEBT, WriteOffFilter
from billing.models import Allocation, Demand, Entry, Fund, Transaction
from contracts.admin.search import by_contract
from core.admin_tools import ReadOnlyAdmin, ReadOnlyInline


class AllocationInline(ReadOnlyInline):
    model = Allocation
    fields = ("date", "amount", "demand", "fund")


class EntryInline(ReadOnlyInline):
    model = Entry
    fields = ("account", "amount")


@admin.register(Demand)
class DemandAdmin(ReadOnlyAdmin):
    list_display = ("document", "contract", "month", "due_date", "amount", "paid", "settled_date")
    list_filter = ("is_live", "kind", "purse", WriteOffFilter)
    operations = (RESTORE_DEBT,)
    list_select_related = ("document", "contract")
    search_fields = ("document__number", *by_contract())
    inlines = (AllocationInline,)


@admin.register(Fund)
class FundAdmin(ReadOnlyAdmin):
    list_display = ("date", "contract", "purse", "amount", "unspent", "booked_date")
    list_filter = ("purse", "date")
    list_select_related = ("contract",)
    search_fields = by_contract()
    inlines = (AllocationInline,)


@admin.register(Allocation)
class AllocationAdmin(ReadOnlyAdmin):
    list_display = ("date", "amount", "demand", "fund")
    list_select_related = ("demand", "fund")
    search_fields = ("demand__document__number", *by_contract("demand__contract__"))


@admin.register(Transaction)
class TransactionAdmin(ReadOnlyAdmin):
    list_display = ("date", "kind", "contract", "document", "payment")
    list_filter = ("kind", "date")
    list_select_related = ("contract", "document", "payment")
    search_fields = ("document__number", *by_contract())
    inlines = (EntryInline,)


@admin.register(Entry)
class EntryAdmin(ReadOnlyAdmin):
    list_display = ("transaction", "account", "amount")
    list_filter = ("account",)
    list_select_related = ("transaction",)
    search_fields = by_contract("transaction__contract__")
