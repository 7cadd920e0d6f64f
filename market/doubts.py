"""Rates and prices so far from the stored ones that a person should look at them again."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from statistics import median

from core.formats import format_date, format_money, format_month
from core.hours import DAY, Period
from core.series import GAP, Series, unpack
from market.indices import find_rate_label
from market.models import Rate, VersionedMonth

# How many times larger or smaller a figure may be without a question.
RATE_FACTOR = SAME_DAY_FACTOR = 1.5
OTHER_DAYS_FACTOR = 5  # A sunny Sunday may cost a third of a working day.
CPI_POINTS = 10
_PRICES = {
    "prices": "середня ціна РДН",
    "positive": "середня ціна позитивного небалансу",
    "negative": "середня ціна негативного небалансу",
}


def format_rate(value: Decimal) -> str:
    return f"{Decimal(value).normalize():f}".replace(".", ",")


def doubt_rate(rate: Rate) -> str:
    """Compares an unsaved rate with the one that it replaces or follows, else with the next."""
    stored = Rate.objects.filter(
        name=rate.name,
        operator=rate.operator,
        voltage_class=rate.voltage_class,
        is_current=True,
        is_withdrawn=False,
    ).order_by("valid_from")
    near = stored.filter(valid_from__lte=rate.valid_from).last() or stored.first()
    if near is None:
        return ""
    if rate.name == "cpi":
        is_far = abs(rate.value - near.value) > CPI_POINTS
    else:
        is_far = _is_far(float(rate.value), float(near.value), RATE_FACTOR)
    if not is_far:
        return ""
    return (
        f"«{find_rate_label(rate.name)}»: {format_rate(rate.value)} дуже відрізняється від"
        f" збереженого значення {format_rate(near.value)} (з {format_date(near.valid_from)})"
    )


def doubt_prices(rows: Sequence[VersionedMonth]) -> Iterator[str]:
    """Compares each day of unsaved months with the same day as stored, else with a usual day."""
    for row in rows:
        stored = type(row)._default_manager.filter(is_current=True).order_by("month")
        near = stored.filter(month__lte=row.month).last() or stored.first()
        if near is None:
            return
        for field in filter(_PRICES.__contains__, row.series_fields):
            if far := list(_find_far_days(row, near, field)):
                day, new, old = far[0]
                more = f"; таких діб за {format_month(day)}: {len(far)}" if far[1:] else ""
                yield (
                    f"{_PRICES[field]} за {format_date(day)}, {_format_price(new)} грн/МВт·год,"
                    f" дуже відрізняється від збережених цін ({_format_price(old)}){more}"
                )


def _find_far_days(
    row: VersionedMonth, near: VersionedMonth, field: str
) -> Iterator[tuple[date, float, float]]:
    new, old = unpack(getattr(row, field)), unpack(getattr(near, field))
    means = [
        hours.mean() for _, day in _split_days(near.month, old) if len(hours := day[day != GAP])
    ]
    for day, hours in _split_days(row.month, new):
        given = hours != GAP
        before = old[Period(day, day + DAY).hours][given] if near.month == row.month else None
        if not given.any():
            continue
        if before is not None and GAP not in before:
            usual, factor = float(before.mean()), SAME_DAY_FACTOR
        elif means and field != "positive":  # That one falls to nothing for days on end.
            usual, factor = float(median(means)), OTHER_DAYS_FACTOR
        else:
            continue
        if _is_far(mean := float(hours[given].mean()), usual, factor):
            yield day, mean, usual


def _split_days(month: date, hours: Series) -> Iterator[tuple[date, Series]]:
    return ((day, hours[Period(day, day + DAY).hours]) for day in Period.of_month(month).days())


def _is_far(new: float, old: float, factor: float) -> bool:
    return old > 0 and not old / factor <= new <= old * factor


def _format_price(kopecks: float) -> str:
    return format_money(Decimal(round(kopecks)).scaleb(-2))
