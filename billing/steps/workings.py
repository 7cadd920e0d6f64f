"""The steps that explain a sum with no priced lines: a fine, a share of a cost, a credit."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from core.formats import format_money
from offers.pricing.explanation import Step
from offers.pricing.outages import Spans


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


def explain_excused_hours(excused: Mapping[str, Spans]) -> Step:
    counts = [
        len({hour for start, stop in spans for hour in range(start, stop)})
        for spans in excused.values()
    ]
    words = "у ці години за прогноз узято фактичний обсяг"
    numbers = " + ".join(map(str, counts))
    return Step("Години відключень і зупинок", words, numbers, str(sum(counts)), "год")


def as_json(steps: Iterable[Step]) -> list[dict[str, str]]:
    return [dict(vars(step)) for step in steps]
