"""Template filters for Ukrainian numbers and dates. Dates may come as ISO text from JSON."""

from datetime import date

from django import template

from core import formats

register = template.Library()
register.filter("number", formats.format_number)
register.filter("money", formats.format_money)
register.filter("uah", formats.format_uah)
register.filter("price", formats.format_price)
register.filter("kwh", formats.format_kwh)
register.filter("quantity", formats.format_quantity)


def _as_date(value: date | str) -> date:
    return date.fromisoformat(value) if isinstance(value, str) else value


@register.filter
def day(value: date | str | None) -> str:
    return formats.format_date(_as_date(value)) if value else ""


@register.filter
def long_day(value: date | str) -> str:
    return formats.format_long_date(_as_date(value))


@register.filter
def month(value: date | str) -> str:
    return formats.format_month(_as_date(value))


@register.filter
def plural(count: int, forms: str) -> str:
    """`{{ 2|plural:"день,дні,днів" }}` gives «2 дні»."""
    return f"{count}{formats.NO_BREAK_SPACE}{formats.plural(count, *forms.split(','))}"
