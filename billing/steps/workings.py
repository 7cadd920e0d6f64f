"""The steps that explain a sum with no priced lines: a fine, a share of a cost, a credit."""

from collections.abc import Iterable
from decimal import Decimal

from core.formats import format_money
from offers.pricing.explanation import Step


def explain_calculation(label: str, words: str, numbers: str, amount: Decimal) -> Step:
    return Step(label, words, numbers, format_money(amount), "грн")


def explain_amount(label: str, words: str, amount: Decimal) -> Step:
    return explain_calculation(label, words, format_money(amount), amount)


def explain_difference(whole: Decimal, charged: Decimal) -> list[Step]:
    """What turns a working into that of a correction."""
    numbers = f"{format_money(whole)} − {format_money(charged)}"
    step = explain_calculation(
        "Різниця", "перерахована сума − уже нарахована", numbers, whole - charged
    )
    return [step] if charged else []


def as_json(steps: Iterable[Step]) -> list[dict[str, str]]:
    return [dict(vars(step)) for step in steps]
