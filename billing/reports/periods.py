from datetime import date
from typing import Any

from django import forms
from django.http import QueryDict

from core.admin_tools import DayField
from core.hours import DAY, add_months, month_of


class PeriodForm(forms.Form):
    first_day = DayField(label="З")
    last_day = DayField(label="По")

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("last_day", date.max) < data.get("first_day", date.min):
            self.add_error("last_day", "Кінець періоду не може бути раніше за початок.")
        return data


def period_form(query: QueryDict, usual: tuple[date, date]) -> PeriodForm:
    days = zip(("first_day", "last_day"), usual, strict=True)
    return PeriodForm({name: query.get(name) or day for name, day in days})


def year_so_far(today: date) -> tuple[date, date]:
    return today.replace(month=1, day=1), today


def last_whole(months: int, today: date) -> tuple[date, date]:
    """The latest calendar month (1), quarter (3) or year (12) that has ended."""
    current = add_months(month_of(today), -((today.month - 1) % months))
    return add_months(current, -months), current - DAY
