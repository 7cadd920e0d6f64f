"""Where the running month is heading, by the pricing that bills. It books nothing."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np

from billing.books.book import Book
from billing.models import Document, Purse
from billing.projections.expectation import ExpectedSite, Surroundings, expect_month
from billing.projections.month import NOT_PRICEABLE
from billing.steps.net_billing import draft_net_billing
from contracts.models import Forecast, Site
from contracts.readings import sum_known
from contracts.supply import ContractMonth
from contracts.windows import find_window
from core.exact import ZERO
from core.formats import format_date, format_month
from core.hours import month_of
from core.series import blank
from offers.pricing.inputs import MonthInputs, Plan, SiteMonth
from offers.pricing.month import price_fine, price_month
from offers.pricing.volumes import SiteVolumes

BLIND_SHARE = Decimal("0.1")  # of the volume; sites that hold less do not hide the whole picture
PER_MILLE = range(5, 501)  # the widths of a band that are worth naming


@dataclass(frozen=True)
class Bill:
    """With VAT."""

    total: Decimal
    set_off: Decimal  # against the export
    invoiced: Decimal  # on the month's advances
    prepaid: Decimal

    @property
    def to_pay(self) -> Decimal:
        """Advances that are not paid yet included. A fine is invoiced apart."""
        return max(self.total - self.set_off - self.prepaid, ZERO)

    @property
    def overpaid(self) -> Decimal:
        return max(self.prepaid + self.set_off - self.total, ZERO)

    @property
    def top_up(self) -> Decimal:
        """What the final invoice will ask for if every advance is paid."""
        return max(self.total - self.set_off - self.invoiced, ZERO)


@dataclass(frozen=True)
class Band:
    """The volumes at which the declared sites bring no fine."""

    low_wh: int
    high_wh: int


@dataclass(frozen=True, eq=False)
class Outlook:
    """None stands for what cannot be told."""

    book: Book
    supply: ContractMonth
    inputs: MonthInputs
    sites: Sequence[ExpectedSite]

    def with_plan(self, site: Site, plan: Plan) -> "Outlook":
        """The same month, had the site's forecast been this."""
        sites = [
            replace(each, month=replace(each.month, plan=plan)) if each.site == site else each
            for each in self.sites
        ]
        inputs = replace(self.inputs, sites=[each.month for each in sites])
        return replace(self, inputs=inputs, sites=sites)

    @cached_property
    def volumes(self) -> dict[int, int]:
        """Wh by site id."""
        return {e.site.pk: SiteVolumes(e.month, self.inputs).total_wh for e in self.sites}

    @cached_property
    def plans(self) -> dict[int, Plan]:
        return {e.site.pk: SiteVolumes(e.month, self.inputs).plan for e in self.sites}

    @cached_property
    def is_blind(self) -> bool:
        weights = {pk: max(wh, self.plans[pk].total_wh, 1) for pk, wh in self.volumes.items()}
        blind = sum(weights[each.site.pk] for each in self.sites if each.is_blind)
        return blind > BLIND_SHARE * sum(weights.values())

    @property
    def metered_wh(self) -> int | None:
        return sum_known([each.metered_wh for each in self.sites])

    @property
    def metered_until(self) -> date | None:
        """Of the site whose hourly data is the oldest."""
        return min(filter(None, (each.metered_until for each in self.sites)), default=None)

    @property
    def projected_wh(self) -> int | None:
        return None if self.is_blind else sum(self.volumes.values())

    @property
    def forecast_wh(self) -> int:
        return sum(plan.total_wh for plan in self.plans.values())

    @property
    def is_declared(self) -> bool:
        return any(plan.is_declared for plan in self.plans.values())

    @property
    def deviation_percent(self) -> Decimal | None:
        if self.projected_wh is None or not self.forecast_wh:
            return None
        return round(Decimal(self.projected_wh - self.forecast_wh) * 100 / self.forecast_wh, 1)

    @cached_property
    def bill(self) -> Bill | None:
        if self.is_blind:
            return None
        book, month = self.book, self.supply.month
        try:
            priced, vat = price_month(self.inputs), book.tax_percent("vat", month)
            act = book.draft(Document.Kind.ACT, month, net=priced.act.net, vat_percent=vat)
            net_billing = draft_net_billing(
                book, act=act, act_total=act.total, export=priced.purchase, pricing=None
            )
        except NOT_PRICEABLE:
            return None
        advances = [each for each in book.allocator.advances(month) if each.purse == Purse.ENERGY]
        return Bill(
            total=act.total,
            set_off=net_billing.set_off,
            invoiced=sum((each.amount - each.lowered for each in advances), ZERO),
            prepaid=sum((each.paid for each in advances), ZERO),
        )

    @cached_property
    def fine(self) -> Decimal | None:
        with suppress(*NOT_PRICEABLE):
            return None if self.is_blind else _sum_fines(self.inputs)
        return None

    @cached_property
    def band(self) -> Band | None:
        """A fine is a formula, so its band is found by trying volumes on it."""
        declared = sum(plan.total_wh for plan in self.plans.values() if plan.is_declared)
        if not (declared and self.supply.terms.fines):
            return None
        period, first = self.inputs.period, self.inputs.sites[0]
        evenly, count = self.inputs.arithmetic.spread_evenly, period.hours.stop - period.hours.start

        def is_fined(per_mille: int) -> bool:
            hours = blank(period.month)
            hours[period.hours] = evenly(
                declared + int(Decimal(declared * per_mille) / 1000), count
            )
            plan, exports = Plan(declared, None, is_declared=True), np.zeros_like(hours)
            site = SiteMonth(first.eic, "a", first.network, period, hours, exports, plan=plan)
            return _sum_fines(replace(self.inputs, sites=[site])) > 0

        with suppress(*NOT_PRICEABLE):
            below = bisect_left(PER_MILLE, True, key=lambda width: is_fined(-width))
            above = bisect_left(PER_MILLE, True, key=is_fined)
            if 0 < below < len(PER_MILLE) and 0 < above < len(PER_MILLE):
                low, high = (declared * PER_MILLE[at - 1] // 1000 for at in (below, above))
                return Band(declared - low, declared + high)
        return None

    @cached_property
    def correctable(self) -> dict[Site, date]:
        """The sites that still take a correction, each with its last day."""
        timetable, today = self.book.rules.timetable, self.book.day
        windows = {site: find_window(site, self.supply, timetable) for site in self.supply.sites}
        return {
            site: window.correction_deadline
            for site, window in windows.items()
            if window.correction_deadline and window.takes_correction(today)
        }

    @property
    def site_to_correct(self) -> Site | None:
        """The one furthest from its forecast, declared ones first."""

        def rank(site: Site) -> tuple[bool, int]:
            plan = self.plans[site.pk]
            return plan.is_declared, abs(self.volumes[site.pk] - plan.total_wh)

        return max(self.correctable, key=rank, default=None)

    @property
    def has_large_top_up(self) -> bool:
        percent, bill = self.book.rules.settings.large_top_up_percent, self.bill
        return bool(bill and bill.invoiced and bill.top_up * 100 > bill.invoiced * percent)

    @property
    def obstacle(self) -> str:
        """Why the month cannot be told, if it cannot."""
        if self.is_blind:
            days = [each.metered_until for each in self.sites if each.is_blind]
            if until := min(filter(None, days), default=None):
                return f"Дані обліку застарілі, щоб оцінити місяць: вони є по {format_date(until)}."
            return "Свіжих даних обліку немає, тож оцінити місяць поки не можна."
        if self.bill is None or self.fine is None:
            month = format_month(self.supply.month)
            return f"Не всі суми можна оцінити: за {month} ще бракує цін або тарифів."
        return ""

    @property
    def caveats(self) -> list[str]:
        if self.is_blind:
            return []
        versions = self.book.loader.forecasts(self.supply.month)
        waiting = (v.status in Forecast.PENDING for s in self.supply.sites for v in versions[s.pk])
        notes = {
            "Групу «б» оцінено лише за минулим місяцем.": any(
                each.site.group == Site.Group.B and not each.is_blind for each in self.sites
            ),
            "Для частини об’єктів свіжих даних немає.": any(e.is_blind for e in self.sites),
            "Коригування, яке ще не набуло чинності, не враховано.": any(waiting),
        }
        return [note for note, applies in notes.items() if applies]


def project_month(book: Book, around: Surroundings | None = None) -> Outlook | None:
    """None if nothing is supplied this month. Books of one batch may share their `around`."""
    supply = book.agreement.supply(month_of(book.day))
    if supply is None:
        return None
    return Outlook(book, supply, *expect_month(book, supply, around or Surroundings([book])))


def _sum_fines(inputs: MonthInputs) -> Decimal:
    return sum((price_fine(inputs, name).amount for name in inputs.deal.terms.fines), ZERO)
