"""Finding the site, and the hour or month, that a row is about."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from contracts.models import Site
from core.formats import format_date, format_month
from core.hours import Period, month_of
from tables.batches import coded
from tables.source import Source


def supplied_days(site: Site) -> Period:
    contract = site.contract
    return site.supplied_in(Period(contract.start_date, date.max).clip(None, contract.end_date))


class SiteDirectory:
    """Every site by its EIC. An EIC that has passed between contracts has a site in each."""

    def __init__(self) -> None:
        self.by_id = Site.objects.select_related("contract").in_bulk()
        self._by_eic: dict[str, list[Site]] = defaultdict(list)
        for site in sorted(self.by_id.values(), key=lambda site: supplied_days(site).start):
            self._by_eic[site.eic].append(site)

    def never_moved(self) -> dict[str, Site]:
        return {eic: sites[0] for eic, sites in self._by_eic.items() if len(sites) == 1}

    def with_eic(self, eic: str) -> Sequence[Site]:
        return self._by_eic.get(eic, ())

    def on_day(self, source: Source, line: int, eic: str, day: date) -> Site | None:
        """The site supplied on that day; failing that, the last before it or the first after."""
        sites = self._by_eic.get(eic)
        if not sites:
            cause = f"об’єкта з EIC-кодом {eic} немає в жодному договорі"
            source.complain(cause, line=line, column="eic")
            return None
        return next((s for s in reversed(sites[1:]) if supplied_days(s).start <= day), sites[0])

    def in_month(
        self, source: Source, line: int, eic: str, month: date, contract: str | None
    ) -> Site | None:
        supplied = self.supplied_in(eic, month)
        if len(supplied) < 2:
            return supplied[0] if supplied else self.on_day(source, line, eic, month)
        named = next((site for site in supplied if site.contract.number == contract), None)
        if named is None:
            numbers = ", ".join(site.contract.number for site in supplied)
            cause = (
                f"за {format_month(month)} об’єкт був у кількох договорах ({numbers}); вкажіть один"
            )
            source.complain(cause, line=line, column="contract")
        return named

    def supplied_in(self, eic: str, month: date) -> list[Site]:
        last_day = Period.of_month(month).last_day
        return [s for s in self._by_eic.get(eic, ()) if supplied_days(s).clip(month, last_day)]

    def whose(self, site: Site, month: date) -> str | None:
        """The contract's number, where an export needs it to tell two sites apart."""
        return site.contract.number if len(self.supplied_in(site.eic, month)) > 1 else None


def any_site_changed_hands() -> bool:
    return Site.objects.count() > Site.objects.values("eic").distinct().count()


def is_dated(
    source: Source, line: int, month: date | None, day: date | None, hour: int | None
) -> bool:
    """Whether the row is clearly one hour's or one month's. Complains if it is neither."""
    if problem := _misdating(month, day, hour):
        column, cause = problem
        source.complain(cause, line=line, column=column)
    return not problem


def are_hours(
    months: Sequence[date | None], days: Sequence[date | None], hours: Sequence[int | None]
) -> NDArray[np.bool_]:
    """Which of these rows `is_dated` would take as an hour's."""
    named, actual = (
        coded(dates).integers(lambda day: month_of(day).toordinal() if day else 0)
        for dates in (months, days)
    )
    return (actual > 0) & (coded(hours).integers(bool) > 0) & ((named == 0) | (named == actual))


def _misdating(month: date | None, day: date | None, hour: int | None) -> tuple[str, str] | None:
    """The column to blame and the cause."""
    if day and not hour:
        return "hour", "вкажіть годину, а для обсягу за місяць — лише місяць, без дати"
    if not day and (hour or not month):
        return "date", "вкажіть дату й годину, а для обсягу за місяць — лише місяць"
    if day and month and month_of(day) != month:
        return "month", f"дата {format_date(day)} належить до іншого місяця"
    return None
