"""Template filters for printed documents."""

from decimal import Decimal
from typing import Any

from django import template

from billing.documents.pdf.qr_picture import picture_url
from billing.documents.pdf.words import sum_in_words
from billing.models import Document
from core.formats import format_money

register = template.Library()
register.filter("in_words", sum_in_words)
register.filter("picture_url", picture_url)

PERSONAL_CODE_LENGTH = 10


@register.filter
def demo_mark(is_demo: bool) -> str:
    return "ДЕМОНСТРАЦІЯ. Усі дані вигадані. Не для оплати й обліку" if is_demo else ""


@register.filter
def tax_code(code: str) -> str:
    return f"{'РНОКПП' if len(code) == PERSONAL_CODE_LENGTH else 'код ЄДРПОУ'} {code}"


@register.filter
def as_balance(amount: Decimal) -> str:
    """In words rather than by sign, which each party would read its own way."""
    side = "внесено наперед " if amount > 0 else "борг " if amount < 0 else ""
    return side + format_money(abs(amount))


@register.filter
def split_balance(amount: Decimal, prepaid: Decimal) -> list[str]:
    """Money held against advances is a prepayment. Only what is free is an overpayment."""
    rest = amount - prepaid
    parts = {"борг": -rest, "передоплата": prepaid, "переплата": rest}
    named = [f"{name} {format_money(part)}" for name, part in parts.items() if part > 0]
    return named or [format_money(amount)]


@register.filter
def unsigned(amount: Decimal) -> Decimal:
    return abs(amount)


@register.filter
def used_readings(document: Document) -> list[dict[str, Any]]:
    """Each meter's `Span` with its site's EIC, where readings gave a billed volume."""
    sites = document.inputs.get("sites", ()) if document.spec.bills_supply else ()
    return [span | {"eic": site["eic"]} for site in sites for span in site.get("readings", ())]
