"""A site's month as the forecast pages see it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from billing.books.batch import read_book
from billing.books.book import Book
from billing.models import Document
from billing.models.details import AdvanceDetails
from billing.models.kinds import ADVANCE_KINDS
from billing.projections.outlook import Outlook, project_month
from contracts.forecast_floor import find_floors
from contracts.forecasting import hours_in_force
from contracts.models import Forecast, Membership, Site
from contracts.queries import forecast_in_force
from contracts.rules import Rules
from contracts.supply import ContractMonth, LoadedContract
from contracts.windows import Window, find_window
from core import series
from core.hours import month_of
from core.series import Series
from offers.terms import Terms
from portal.cabinet.site_lists import FEW_SITES, SitePage

TONES: dict[str, str] = {
    Forecast.Status.ACCEPTED: "success",
    Forecast.Status.AWAITING_APPROVAL: "warning",
    Forecast.Status.AWAITING_PAYMENT: "warning",
    Forecast.Status.REJECTED: "danger",
    Forecast.Status.LAPSED: "danger",
}


@dataclass(frozen=True)
class Version:
    forecast: Forecast
    is_in_force: bool
    documents: list[Document]

    @property
    def tone(self) -> str:
        return "neutral" if self._is_replaced else TONES.get(self.forecast.status, "neutral")

    @property
    def state(self) -> str:
        if self.is_in_force:
            return "чинна версія"
        return "замінено новим" if self._is_replaced else self.forecast.get_status_display()

    @property
    def _is_replaced(self) -> bool:
        return self.forecast.status == Forecast.Status.ACCEPTED and not self.is_in_force


@dataclass(frozen=True)
class SiteMonth:
    site: Site
    supply: ContractMonth
    rules: Rules
    window: Window
    today: date
    versions: list[Forecast]  # oldest first
    shows_money: bool  # Advances and the outlook are the whole contract's, never a branch's.

    @property
    def month(self) -> date:
        return self.supply.month

    @cached_property
    def book(self) -> Book:
        return read_book(self.supply.contract, today=self.today)

    @cached_property
    def outlook(self) -> Outlook | None:
        """Only a month that is running has one."""
        is_shown = self.shows_money and self.month == month_of(self.today)
        return project_month(self.book) if is_shown else None

    @property
    def may_choose_hours(self) -> bool:
        """Where the offer is content with a monthly figure, group a may still give its hours."""
        return self.site.group == Site.Group.A and not self.window.asks_hours

    @property
    def fines_for_declaring(self) -> list[str]:
        """The fines that the site escapes for as long as it sends nothing."""
        if self.current and self.current.is_declared:
            return []
        return [fine.label for fine in self.terms.fines.values() if fine.sites == "declared"]

    @property
    def terms(self) -> Terms:
        return self.supply.terms

    @property
    def takes_forecast(self) -> bool:
        return self.window.takes_forecast(self.today)

    @property
    def takes_correction(self) -> bool:
        return self.window.takes_correction(self.today)

    @property
    def is_open(self) -> bool:
        return self.takes_forecast or self.takes_correction

    @property
    def first_open_day(self) -> date:
        if self.takes_correction:
            return self.window.earliest_effective_date(self.today)
        return self.window.period.start

    @property
    def current(self) -> Forecast | None:
        return forecast_in_force(self.versions)

    @property
    def pending(self) -> Forecast | None:
        return next((each for each in self.versions if each.status in Forecast.PENDING), None)

    @property
    def latest_version(self) -> int:
        return self.versions[-1].version if self.versions else 0

    @cached_property
    def floors(self) -> dict[date, int]:
        """The least monthly total, by a correction's effective day."""
        period, arithmetic = self.window.period, self.rules.arithmetic
        return find_floors(self.site, period, self.versions, day=self.today, arithmetic=arithmetic)

    def hours_of(self, forecast: Forecast | None) -> Series:
        """Over the whole calendar month, with a monthly figure spread evenly."""
        hours, period = series.blank(self.month), self.window.period
        if forecast:
            hours[period.hours] = hours_in_force(self.site, period, forecast, self.rules)
        return hours

    def history(self) -> list[Version]:
        """Newest first, each with the advances and decrease notes that it caused."""
        documents = self.supply.contract.documents.filter(month=self.month, kind__in=ADVANCE_KINDS)
        causes = (
            list(_causes(list(documents.order_by("pk")), self.site)) if self.shows_money else []
        )
        current = self.current
        return [
            Version(each, each == current, [d for d, cause in causes if cause == each.version])
            for each in reversed(self.versions)
        ]


@dataclass(frozen=True)
class MonthCard:
    """A month in the overview. Beside other months, a chain shows only its sums."""

    sites: list[SiteMonth]
    is_alone: bool
    query: Mapping[str, Any]

    @cached_property
    def page(self) -> SitePage | None:
        if len(self.sites) > FEW_SITES and not self.is_alone:
            return None
        return SitePage(self.sites, self.query if self.is_alone else {}, lambda row: row.site)

    @property
    def declared_count(self) -> int:
        return sum(bool(row.current and row.current.is_declared) for row in self.sites)

    @property
    def total_wh(self) -> int:
        return sum(row.current.total_wh for row in self.sites if row.current)

    @property
    def is_open(self) -> bool:
        return any(row.is_open for row in self.sites)


def _causes(documents: list[Document], site: Site) -> Iterator[tuple[Document, int | None]]:
    """Each document with the version behind it. A later share follows the first one."""
    planned = None
    for document in documents:
        if (versions := AdvanceDetails(document).forecast_versions) is not None:
            yield document, versions.get(str(site.pk))
            continue
        for recorded in document.inputs.get("sites", ()):
            if recorded["id"] == site.pk:
                planned = recorded["forecast_version"]
        yield document, planned


def site_months(
    agreement: LoadedContract, month: date, today: date, *, member: Membership | None
) -> list[SiteMonth]:
    """Of the sites that this person may see."""
    supply, rules = agreement.supply(month), agreement.rules
    if supply is None or member is None:
        return []
    sites = [site for site in supply.sites if member.branch in ("", site.branch)]
    versions: dict[int, list[Forecast]] = {site.pk: [] for site in sites}
    stored = Forecast.objects.filter(site__in=sites, month=month)
    for forecast in stored.select_related("submitted_by").order_by("version"):
        versions[forecast.site_id].append(forecast)
    return [
        SiteMonth(
            site,
            supply,
            rules,
            find_window(site, supply, rules.timetable),
            today,
            versions[site.pk],
            shows_money=not member.branch,
        )
        for site in sites
    ]
