from django.contrib import admin

from billing.models import Account, BillingMonth, Hold, Run
from contracts.admin.search import by_contract
from market.admin_tools import ReadOnlyAdmin


@admin.register(Account)
class AccountAdmin(ReadOnlyAdmin):
    list_display = ("contract", "consumer", "energy", "sanctions", "open_month")
    list_select_related = ("contract__consumer",)
    search_fields = by_contract()

    @admin.display(description="споживач", ordering="contract__consumer__name")
    def consumer(self, account: Account) -> str:
        return account.contract.consumer.name


@admin.register(BillingMonth)
class BillingMonthAdmin(ReadOnlyAdmin):
    list_display = ("month", "contract", "shares_issued", "is_closed", "is_stale")
    list_filter = ("is_closed", "is_stale")
    list_select_related = ("contract",)
    search_fields = by_contract()


@admin.register(Hold)
class HoldAdmin(ReadOnlyAdmin):
    list_display = ("contract", "month", "step", "reason", "since_date")
    list_filter = ("step",)
    list_select_related = ("contract",)
    search_fields = ("reason", *by_contract())


@admin.register(Run)
class RunAdmin(ReadOnlyAdmin):
    list_display = ("date", "started_at", "finished_at", "contract_count")
    ordering = ("-date",)
