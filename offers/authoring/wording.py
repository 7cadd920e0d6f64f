"""An offer's deadlines and counts in Ukrainian words."""

from decimal import Decimal

from core.formats import NO_BREAK_SPACE, format_number, plural
from offers.deadlines import DayRule, Within

_NEAR_MONTHS = {-1: "попереднього", 0: "розрахункового", 1: "наступного"}
FROM_RECEIPT = " від отримання (якщо його дату не зафіксовано — від дня видачі)"


def percent(value: Decimal) -> str:
    return f"{format_number(value)}{NO_BREAK_SPACE}%"


def days(count: int) -> str:
    return f"{count} {plural(count, 'день', 'дні', 'днів')}"


def working_days(count: int) -> str:
    return f"{count} {plural(count, 'робочий день', 'робочі дні', 'робочих днів')}"


def months(count: int) -> str:
    return f"{count} {plural(count, 'місяць', 'місяці', 'місяців')}"


def within(rule: Within) -> str:
    count, unit = rule.days or 0, ("дня", "днів", "днів")
    if rule.working_days is not None:
        count, unit = rule.working_days, ("робочого дня", "робочих днів", "робочих днів")
    return f"протягом {count} {plural(count, *unit)}{FROM_RECEIPT if rule.from_receipt else ''}"


def on_day(rule: DayRule) -> str:
    month = _NEAR_MONTHS.get(rule.month, "")
    side = "перед розрахунковим" if rule.month < 0 else "після розрахункового"
    where = f"{month} місяця" if month else f"{abs(rule.month)}-го місяця {side}"
    counts = ((working_days, rule.working_days_before), (days, rule.days_before))
    before = " і ".join(words(count) for words, count in counts if count)
    return f"за {before} до {rule.day} числа {where}" if before else f"{rule.day} числа {where}"


def by_day(rule: DayRule | Within) -> str:
    if isinstance(rule, Within):
        return within(rule) if rule.from_receipt else f"{within(rule)} від дати рахунка"
    is_counted_back = rule.working_days_before or rule.days_before
    return f"{'не пізніше ніж' if is_counted_back else 'до'} {on_day(rule)}"
