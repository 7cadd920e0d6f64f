"""Numbers and dates as Ukrainians write them: 1 234,56 and 31.12.2026."""

from datetime import date
from decimal import Decimal

NO_BREAK_SPACE = "\u00a0"
MINUS = "\u2212"
MONTH_NAMES = (
    *("січень", "лютий", "березень", "квітень", "травень", "червень"),
    *("липень", "серпень", "вересень", "жовтень", "листопад", "грудень"),
)
MONTH_NAMES_GENITIVE = (
    *("січня", "лютого", "березня", "квітня", "травня", "червня"),
    *("липня", "серпня", "вересня", "жовтня", "листопада", "грудня"),
)
WEEKDAYS = ("пн", "вт", "ср", "чт", "пт", "сб", "нд")


def format_number(value: Decimal | int | str, places: int | None = None) -> str:
    """With `places` decimals, or else with no trailing zeros."""
    number = Decimal(value) + 0  # Adding zero drops the sign of a negative zero.
    text = f"{number.normalize():,f}" if places is None else f"{number:,.{places}f}"
    return text.replace(",", NO_BREAK_SPACE).replace(".", ",").replace("-", MINUS)


def format_money(amount: Decimal | int | str) -> str:
    return format_number(amount, 2)


def format_uah(amount: Decimal | int | str) -> str:
    return f"{format_money(amount)}{NO_BREAK_SPACE}грн"


def format_price(price: Decimal | str) -> str:
    return format_number(price, 5)


def format_short_price(price: Decimal) -> str:
    """Kopecks always, and finer digits only if it has them: 6,10 and 6,125."""
    return format_number(price, 2 if price == round(price, 2) else None)


def format_quantity(value: Decimal, unit: str) -> str:
    figure = format_short_price(value) if unit.startswith("грн") else format_number(value)
    return f"{figure} {unit}".strip()


def format_kwh(wh: int, places: int | None = None) -> str:
    return format_number(Decimal(wh).scaleb(-3), places)


def format_date(day: date) -> str:
    return f"{day.day:02}.{day.month:02}.{day.year}"


def format_long_date(day: date) -> str:
    return f"{day.day} {MONTH_NAMES_GENITIVE[day.month - 1]} {day.year}{NO_BREAK_SPACE}р."


def format_month(month: date) -> str:
    return f"{MONTH_NAMES[month.month - 1]} {month.year}"


def plural(count: int, one: str, few: str, many: str) -> str:
    """The form that follows `count`: 1 день, 2 дні, 5 днів."""
    if 11 <= abs(count) % 100 <= 14:
        return many
    return {1: one, 2: few, 3: few, 4: few}.get(abs(count) % 10, many)
