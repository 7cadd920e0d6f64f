"""The two ways in which an offer names a day, and the supplier's rules for counting."""

from dataclasses import dataclass, field
from datetime import date
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from core.hours import DAY, add_months, last_day_of
from core.workdays import Calendar

MAX_MONTHS_AWAY = 3


class TermsModel(BaseModel):
    """A part of an offer's document. A misspelt field is an error, not a default."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class DayRule(TermsModel):
    """A day of the billed month (0), of the one before (-1) or after (1); or days before that."""

    day: int = Field(ge=1, le=31)
    month: int = Field(default=0, ge=-MAX_MONTHS_AWAY, le=MAX_MONTHS_AWAY)
    working_days_before: int = Field(default=0, ge=0, le=40)
    days_before: int = Field(default=0, ge=0, le=60)


class Within(TermsModel):
    """A count that starts on the day after an event."""

    days: int | None = Field(default=None, ge=0, le=366)
    working_days: int | None = Field(default=None, ge=0, le=260)
    from_receipt: bool = False  # of the document, once one later than its issue is recorded

    @model_validator(mode="after")
    def _one_count(self) -> Self:
        if (self.days is None) == (self.working_days is None):
            raise ValueError("вкажіть або days, або working_days")
        return self


@dataclass(frozen=True)
class Timetable:
    calendar: Calendar = field(default_factory=Calendar)
    includes_named_day: bool = True
    receipt_lag_days: int = 0
    min_payment_days: int = 5

    def supplier_date(self, rule: DayRule, month: date) -> date:
        """The supplier's own dates never move off a day off."""
        anchor_month = add_months(month, rule.month)
        anchor = anchor_month.replace(day=min(rule.day, last_day_of(anchor_month).day))
        anchor -= DAY * rule.days_before
        return self.calendar.add_working_days(anchor, -rule.working_days_before)

    def consumer_deadline(self, rule: DayRule, month: date) -> date:
        """The last day that is in time. One counted backward stays on a day off."""
        day = self.supplier_date(rule, month)
        if rule.working_days_before or rule.days_before:
            return day
        return self.calendar.roll_forward(day if self.includes_named_day else day - DAY)

    def after(self, rule: Within, event_date: date) -> date:
        day = self.calendar.add_working_days(event_date, rule.working_days or 0)
        return self.calendar.roll_forward(day + DAY * (rule.days or 0))

    def due_date(self, rule: DayRule | Within, *, month: date, issued_date: date) -> date:
        if isinstance(rule, Within):
            due = self.after(rule, issued_date + DAY * self.receipt_lag_days)
        else:
            due = self.consumer_deadline(rule, month)
        return max(due, self.calendar.roll_forward(issued_date + DAY * self.min_payment_days))
