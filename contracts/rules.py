"""What holds for all contracts alike, read once for a request or a batch."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import cast

from contracts.models import BillingSettings, Supplier, TariffDelay
from core.exact import Arithmetic, Rounding, Spreading
from core.hours import Period, add_months, last_day_of, month_of
from market.queries import load_calendar
from market.rates import Delay
from offers.catalogue import Catalogue
from offers.deadlines import Timetable
from offers.terms import Terms


@dataclass(frozen=True)
class Rules:
    settings: BillingSettings
    catalogue: Catalogue
    timetable: Timetable
    arithmetic: Arithmetic

    @cached_property
    def tariff_delays(self) -> dict[int, tuple[Delay, ...]]:
        """By offer id. A date set again for a corrected rate replaces the earlier one."""
        rows = TariffDelay.objects.select_related("rate").order_by("rate")
        delays: dict[int, tuple[Delay, ...]] = {}
        for row in {(row.offer_id, row.rate.key): row for row in rows}.values():
            rate = row.rate.as_dated()
            delay = Delay(rate.name, rate.network, rate.valid_from, row.start_date)
            delays[row.offer_id] = (*delays.get(row.offer_id, ()), delay)
        return delays

    @cached_property
    def billing_start(self) -> date:
        """The first month that is billed here. Another system billed those before it."""
        return Supplier.objects.values_list("billing_start", flat=True).first() or date.min

    def latest_closable_month(self, day: date) -> date:
        return add_months(month_of(day), -1 if day.day >= self.settings.close_day else -2)

    def shares_due(self, terms: Terms, *, month: date, day: date) -> int:
        """An advance that began before the start of billing was the earlier system's to ask for."""
        shares = terms.advance.shares if terms.advance else ()
        days = [self.timetable.supplier_date(share.issue, month) for share in shares]
        if min([month, *days]) < self.billing_start:
            return 0
        return sum(each <= day for each in days)

    def act_date(self, supplied: Period, *, issued_date: date) -> date:
        return supplied.last_day if self.settings.act_date == "month_end" else issued_date

    def tax_date(self, *, month: date, issued_date: date) -> date:
        return issued_date if self.settings.tax_date == "document" else last_day_of(month)


def load_rules() -> Rules:
    settings = BillingSettings.objects.first() or BillingSettings()
    return Rules(
        settings=settings,
        catalogue=Catalogue(),
        timetable=Timetable(
            calendar=load_calendar(),
            includes_named_day=settings.includes_named_day,
            receipt_lag_days=settings.receipt_lag_days,
            min_payment_days=settings.min_payment_days,
        ),
        arithmetic=Arithmetic(
            cast("Rounding", settings.rounding), cast("Spreading", settings.spreading)
        ),
    )
