"""Each site's volumes and the purchases, as columns that the formulas add up."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from billing.documents.hourly_detail.grid import Column, Grid
from core.exact import to_kwh
from core.hours import DAY, Period
from core.series import MissingDataError, Series, without_gaps
from market.prices import PRICE_UNIT as PRICE_STEP
from offers.language.names import PRICE_UNIT, VOLUME_UNIT
from offers.pricing.inputs import MonthInputs
from offers.pricing.lines import Line
from offers.pricing.volumes import SiteVolumes, step_by_day

# A longer chain's forecasts would double the file, so it has them only if a formula reads them.
FEW_SITES = 20


def added(cells: Iterable[str]) -> str:
    return "+".join(cells) or "0"


class SourceColumns:
    def __init__(self, grid: Grid, month: MonthInputs) -> None:
        self._grid, self._month = grid, month
        self.columns: dict[tuple[str, str], Column] = {}  # by EIC and the name in formulas
        self.totals: dict[str, str] = {}  # each site's billed volume, by EIC
        self.purchases: list[tuple[Column, Column]] = []  # volumes and prices
        for site in month.sites:
            self._add_site(SiteVolumes(site, month))
        for number, bought in enumerate(month.purchases, start=1):
            title, hours = f"Закупівля {number} поза РДН", month.period.hours
            prices = [price * PRICE_STEP for price in without_gaps(bought.prices[hours]).tolist()]
            volumes = self._volumes(f"{title}: обсяг", without_gaps(bought.volumes[hours]))
            self.purchases.append((volumes, grid.column(f"{title}: ціна", prices, PRICE_UNIT)))

    def volume_formula(self, part: Line) -> str:
        """For one site's part of a line. Empty where a month's total is divided by days."""
        (eic,) = part.volumes
        site = next(site for site in self._month.sites if site.eic == eic)
        days = Period(part.first_day, part.last_day + DAY)
        if part.kind == "export":
            return self._sum(eic, "export", days)
        if part.kind == "network":
            exchange = f"ABS({self._sum(eic, 'taken')}-{self._sum(eic, 'given')})"
            return exchange if days == site.period else ""
        if days == site.period:
            return self.totals[eic]
        return self._sum(eic, "actual", days) if site.group == "a" else ""

    def add_forecast(self, volumes: SiteVolumes) -> None:
        if (eic := volumes.site.eic, "forecast") not in self.columns:
            with suppress(MissingDataError):
                self.columns[eic, "forecast"] = self._volumes(f"{eic}: прогноз", volumes.forecast)

    def _add_site(self, volumes: SiteVolumes) -> None:
        site, eic = volumes.site, volumes.site.eic
        # An act can do without a profile or a forecast that its formulas never read.
        with suppress(MissingDataError):
            if self._month.deal.terms.net_billing:
                self._add_netted(volumes)
            else:
                title = "споживання" if site.group == "a" else "споживання за профілем"
                self.columns[eic, "actual"] = self._volumes(f"{eic}: {title}", volumes.actual)
        if len(self._month.sites) <= FEW_SITES:
            self.add_forecast(volumes)
        formula = self._sum(eic, "actual") if site.group == "a" else ""
        label = f"Об’єкт {eic}, група «{'а' if site.group == 'a' else 'б'}»"
        self.totals[eic] = self._grid.figure(label, to_kwh(volumes.total_wh), VOLUME_UNIT, formula)

    def _add_netted(self, volumes: SiteVolumes) -> None:
        site, eic = volumes.site, volumes.site.eic
        taken = self._volumes(f"{eic}: відбір за лічильником", self._own(site.imports, site.period))
        given = self._volumes(
            f"{eic}: відпуск за лічильником", self._own(site.exports, site.period)
        )
        net_import, net_export = (
            f"MAX({a.cell}-{b.cell},0)" for a, b in ((taken, given), (given, taken))
        )
        if site.export_cap_wh is not None and site.later:
            caps = {each.since: each.export_cap_wh or 0 for each in site.connections}
            limit = self._volumes(f"{eic}: межа відпуску", step_by_day(self._month.period, caps))
            net_export = f"MIN({net_export},{limit.cell})"
        elif site.export_cap_wh is not None:
            net_export = f"MIN({net_export},{to_kwh(site.export_cap_wh)})"
        self.columns |= {
            (eic, "taken"): taken,
            (eic, "given"): given,
            (eic, "actual"): self._volumes(f"{eic}: сальдо відбору", volumes.actual, net_import),
            (eic, "export"): self._volumes(f"{eic}: сальдо відпуску", volumes.export, net_export),
        }

    def _own(self, metered: Series | None, supplied: Period) -> Series:
        """The contract's hours, with zero on the days when the site was not supplied."""
        if metered is None:
            raise MissingDataError("Немає погодинних даних")
        own = np.zeros_like(metered)
        own[supplied.hours] = metered[supplied.hours]
        return own[self._month.period.hours]

    def _volumes(self, label: str, wh: Series, formula: str = "") -> Column:
        return self._grid.column(label, wh / 1000, VOLUME_UNIT, formula)

    def _sum(self, eic: str, name: str, days: Period | None = None) -> str:
        return f"SUM({self._grid.span(self.columns[eic, name], days)})"
