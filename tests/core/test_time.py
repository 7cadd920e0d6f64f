from datetime import date

import pytest

from core.hours import Period, clock_hours, hours_in_day, hours_in_month
from core.workdays import Calendar
from offers.deadlines import DayRule, Timetable, Within
from tests.support.world import day


@pytest.mark.parametrize(
    ("text", "in_day", "in_month", "clock"),
    [
        ("2025-03-30", 23, 743, (0, 1, 2, 4, 5)),
        ("2025-10-26", 25, 745, (0, 1, 2, 3, 3)),
        ("2024-02-29", 24, 696, (0, 1, 2, 3, 4)),
    ],
)
def test_kyiv_days(text, in_day, in_month, clock):
    month = day(text).replace(day=1)
    hours = Period.of_month(month).clip(day(text), day(text)).hours
    assert (hours_in_day(day(text)), hours_in_month(month)) == (in_day, in_month)
    assert clock_hours(month)[hours][:5] == clock


def test_holidays_ended_with_martial_law_and_staff_can_amend_the_calendar():
    calendar = Calendar({date(2025, 3, 8): True, date(2025, 3, 10): False})
    assert not calendar.is_working(date(2021, 8, 24))
    assert calendar.is_working(date(2023, 8, 24))
    assert calendar.add_working_days(date(2025, 3, 7), 2) == date(2025, 3, 11)


@pytest.mark.parametrize(
    ("rule", "ours", "theirs"),
    [
        (DayRule(day=15, month=-1), "2025-02-15", "2025-02-17"),
        (DayRule(day=31, month=-1), "2025-02-28", "2025-02-28"),
        (DayRule(day=1, working_days_before=5), "2025-02-24", "2025-02-24"),
        (DayRule(day=14, days_before=5), "2025-03-09", "2025-03-09"),  # a Sunday, counted back
    ],
)
def test_only_a_consumers_forward_deadline_moves_off_a_day_off(rule, ours, theirs):
    assert Timetable().supplier_date(rule, day("2025-03")) == day(ours)
    assert Timetable().consumer_deadline(rule, day("2025-03")) == day(theirs)


@pytest.mark.parametrize(
    ("timetable", "rule", "due"),
    [
        (Timetable(), Within(working_days=5), "2025-02-11"),
        (Timetable(), Within(days=5), "2025-02-10"),
        (Timetable(), DayRule(day=5), "2025-02-10"),
        (Timetable(receipt_lag_days=2), Within(days=5), "2025-02-11"),
        (Timetable(includes_named_day=False), DayRule(day=20), "2025-02-19"),
    ],
)
def test_due_dates(timetable, rule, due):
    assert timetable.due_date(rule, month=day("2025-02"), issued_date=day("2025-02-04")) == day(due)
