"""When a site's forecast may be sent or corrected. Pages, the API and imports all ask here."""

from dataclasses import dataclass
from datetime import date

from contracts.models import Forecast, Site
from contracts.supply import ContractMonth
from core.hours import DAY, Period
from offers.deadlines import Timetable


@dataclass(frozen=True)
class Window:
    period: Period  # the site's supplied days
    asks_hours: bool
    deadline: date | None  # None: the offer takes no forecasts
    correction_deadline: date | None  # None: the offer takes no corrections
    notice_days: int = 0

    def takes_forecast(self, day: date) -> bool:
        return self.deadline is not None and day <= self.deadline

    def takes_correction(self, day: date) -> bool:
        """Until the forecast's own deadline, a new forecast simply replaces the last."""
        if self.correction_deadline is None or self.takes_forecast(day):
            return False
        return day <= self.correction_deadline

    def deadline_of(self, forecast: Forecast) -> date | None:
        """The last day on which that very forecast or correction was in time."""
        if forecast.effective_date is None or self.correction_deadline is None:
            return None if forecast.effective_date else self.deadline
        if not self.notice_days:
            return self.correction_deadline
        return min(self.correction_deadline, forecast.effective_date - DAY * self.notice_days)

    def earliest_effective_date(self, day: date) -> date:
        return max(day + DAY * self.notice_days, self.period.start)


def find_window(site: Site, supply: ContractMonth, timetable: Timetable) -> Window:
    terms, period = supply.terms.forecast, supply.period_of(site)
    site = site.as_of(period.start)
    asks_hours = terms.hourly_for_group_a and site.group == Site.Group.A
    deadline = timetable.consumer_deadline(terms.deadline, supply.month) if terms.deadline else None
    if terms.correction is None:
        return Window(period, asks_hours, deadline, None)
    own_rule = terms.correction.group_b if site.group == Site.Group.B else None
    rule = own_rule or terms.correction
    last_chance = period.last_day - DAY * rule.notice_days
    if rule.until:
        last_chance = min(last_chance, timetable.consumer_deadline(rule.until, supply.month))
    return Window(period, asks_hours, deadline, last_chance, rule.notice_days)
