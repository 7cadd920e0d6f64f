"""The forecasts of many sites for one month, sent together: all are stored, or none."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction

from contracts import activity
from contracts.consumption import load_use
from contracts.forecast_doubts import doubt_forecast
from contracts.forecast_notices import chain_receipt_notice
from contracts.forecasting import Submission, hours_in_force, store_forecast
from contracts.models import Forecast, Site, User
from contracts.queries import forecast_in_force
from contracts.rules import Rules
from contracts.suggestions import suggest_forecast
from contracts.supply import ContractMonth
from contracts.windows import Window, find_window
from core import series
from core.exact import WH_PER_KWH
from core.formats import format_date, format_kwh, format_month
from core.hours import Period, add_months
from core.series import Series
from notices.outbox import enqueue

MONTHS_LOOKED_BACK = 4  # for a site's last whole metered month


class Entry(NamedTuple):
    """What is sent for one site: a month's total, or its hours."""

    total_wh: int | None = None
    hours: Series | None = None
    seen_version: int | None = None


class SitesRefused(Exception):
    def __init__(self, errors: Mapping[Site, ValidationError]) -> None:
        super().__init__(errors)
        self.errors = errors


@dataclass(frozen=True)
class ChainMonth:
    """A contract's month, narrowed to the sites that the sender may see."""

    supply: ContractMonth
    site_ids: Collection[int]
    rules: Rules
    today: date

    @cached_property
    def windows(self) -> dict[Site, Window]:
        sites = (site for site in self.supply.sites if site.pk in self.site_ids)
        return {site: find_window(site, self.supply, self.rules.timetable) for site in sites}

    @cached_property
    def by_eic(self) -> dict[str, Site]:
        return {site.eic: site for site in self.windows}

    @cached_property
    def open_sites(self) -> list[Site]:
        return [
            site
            for site, window in self.windows.items()
            if window.takes_forecast(self.today) or window.takes_correction(self.today)
        ]

    @cached_property
    def versions(self) -> dict[int, list[Forecast]]:
        """By site id, oldest first."""
        found = defaultdict(list)
        stored = Forecast.objects.filter(site__in=list(self.windows), month=self.supply.month)
        for forecast in stored.order_by("version"):
            found[forecast.site_id].append(forecast)
        return found

    def find_current(self, site: Site) -> Forecast | None:
        return forecast_in_force(self.versions[site.pk])

    def spread_total(self, total_wh: int) -> dict[Site, int]:
        """By each site's daily use in its last whole metered month, or else in the contract.

        A site that takes no more changes keeps its forecast, and the others share the rest.
        """
        sites, month = self.open_sites, self.supply.month
        if not sites:
            message = f"Прогнозів і коригувань на {format_month(month)} уже не приймають."
            raise ValidationError(message, code="late")
        closed = map(self.find_current, self.windows.keys() - set(sites))
        kept_wh = sum(forecast.total_wh for forecast in closed if forecast)
        if total_wh < kept_wh:
            message = f"На об’єкти, яких уже не змінити, припадає {format_kwh(kept_wh)} кВт·год."
            raise ValidationError(message, code="below_floor")
        daily = {site: site.expected_wh // len(Period.of_month(month)) for site in sites}
        earlier = [add_months(month, -back) for back in range(MONTHS_LOOKED_BACK, 0, -1)]
        for use in (
            u for past in load_use(self.supply.contract, sites, earlier) for u in past.sites
        ):
            if use.total.actual_wh is not None and not use.total.is_partial:
                daily[use.site] = use.total.actual_wh // len(use.period)
        weights = np.array([daily[site] * len(self.windows[site].period) for site in sites])
        rest_wh = total_wh - kept_wh
        unit = 1 if rest_wh % WH_PER_KWH else WH_PER_KWH  # A round total gives round parts.
        parts = self.rules.arithmetic.spread(rest_wh // unit, weights) * unit
        return dict(zip(sites, parts.tolist(), strict=True))

    @transaction.atomic
    def submit(
        self,
        entries: Mapping[Site, Entry],
        *,
        effective_date: date | None,
        source: Forecast.Source,
        user: User,
        allows_doubts: bool,
    ) -> list[tuple[Forecast, bool]]:
        """Each stored version, and whether it is new. Raises `SitesRefused` with every fault."""
        stored, errors = [], {}
        for site in sorted(entries, key=lambda site: site.pk):  # the order of locks
            entry, period = entries[site], self.windows[site].period
            effective = effective_date
            if effective and self.supply.period.start <= effective < period.start:
                effective = period.start
            try:
                hours = self._shape_hours(site, entry, effective)
                submission = Submission(
                    site=site,
                    month=self.supply.month,
                    received_date=self.today,
                    source=source,
                    total_wh=entry.total_wh if hours is None else None,
                    hours=hours,
                    effective_date=effective,
                    user=user,
                    seen_version=entry.seen_version,
                )
                forecast, is_new = store_forecast(submission, self.supply, self.rules)
            except ValidationError as error:
                errors[site] = error
                continue
            plan = forecast.as_plan(period, self.rules.arithmetic)
            if is_new and not allows_doubts and (doubt := doubt_forecast(site, period, plan)):
                errors[site] = ValidationError(doubt, code="over_power")
            stored.append((forecast, is_new))
        if errors:
            raise SitesRefused(errors)
        if new := [forecast for forecast, is_new in stored if is_new]:
            notice, contract = chain_receipt_notice(new), self.supply.contract
            text = "Подано прогнози на {month}. Об’єктів: {count}, разом {volume}"
            text = text.format(**notice.values)
            activity.record(user=user, consumer=contract.consumer, text=text, contract=contract)
            enqueue([notice], day=self.today)
        return stored

    def _shape_hours(self, site: Site, entry: Entry, effective: date | None) -> Series | None:
        """Where the offer asks for hours, a total takes the shape of the site's usual month."""
        window, current = self.windows[site], self.find_current(site)
        sent = window.period.clip(effective, None)
        if entry.total_wh is None or not (window.asks_hours and sent):
            return entry.hours
        hours, kept_wh = series.blank(self.supply.month), 0
        if earlier := sent.hours.start - window.period.hours.start:
            kept_wh = int(hours_in_force(site, window.period, current, self.rules)[:earlier].sum())
        if entry.total_wh < kept_wh:
            message = (
                f"На дні до {format_date(sent.start)} уже припадає {format_kwh(kept_wh)} кВт·год."
            )
            raise ValidationError(message, code="below_floor")
        if current and current.is_declared and current.hours is not None:
            shape = series.unpack(current.hours)
        else:
            usual = suggest_forecast(site, window.period, rules=self.rules, today=self.today)
            shape = usual.hours if usual and usual.hours is not None else hours
        weights = series.without_gaps(shape[sent.hours])
        hours[sent.hours] = self.rules.arithmetic.spread(entry.total_wh - kept_wh, weights)
        return hours
