"""Rates that are likely out of date. Nothing is held yet, but a bill may come out wrong."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from core.formats import format_date, format_month
from core.hours import add_months, month_of
from market.models import Rate
from market.queries import load_rates

NBU_STALE_AFTER = timedelta(days=90)  # its board decides about every six weeks
CPI_PUBLISHED_BY_DAY = 15
TARIFF_WARNING_DAYS = 21  # before the new year


def stale_rates(today: date) -> Iterator[tuple[str, str]]:
    """Each rate's name, and what is wrong with it."""
    rates = load_rates()
    entered = defaultdict(list)
    for rate in Rate.objects.filter(is_current=True, is_withdrawn=False).order_by("valid_from"):
        entered[rate.name].append(rate)
    nbu = entered["nbu"][-1] if entered["nbu"] else None
    if nbu is None or rates.find("nbu", today) is None:
        yield "nbu", "Немає чинної облікової ставки НБУ"
    elif today - nbu.valid_from > NBU_STALE_AFTER:
        yield "nbu", f"Облікова ставка НБУ діє з {format_date(nbu.valid_from)}: чи не змінилася?"
    published = add_months(month_of(today), -1 if today.day >= CPI_PUBLISHED_BY_DAY else -2)
    if rates.find("cpi", published) is None:
        yield "cpi", f"Немає індексу споживчих цін за {format_month(published)}"
    year = (today + timedelta(days=TARIFF_WARNING_DAYS)).year
    for name, label in (("transmission", "передачу"), ("distribution", "розподіл")):
        latest = {rate.as_dated().network: rate for rate in entered[name]}
        old = {rate.operator for rate in latest.values() if _is_left_from_before(rate, year)}
        if old:
            whose = f" ({', '.join(sorted(old))})" if any(old) else ""
            yield name, f"Не внесено тариф на {label} на {year} рік{whose}"


def _is_left_from_before(rate: Rate, year: int) -> bool:
    is_confirmed = rate.valid_to is not None and rate.valid_to.year >= year
    return rate.valid_from.year < year and not is_confirmed
