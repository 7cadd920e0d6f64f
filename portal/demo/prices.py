"""Tariffs and market prices."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from core.hours import DAY, Period, add_months, months_between
from portal.demo.cast import OPERATOR
from portal.demo.files import feed
from portal.demo.shapes import day_ahead_kopecks, dice, traded_mwh

_STANDING = {
    "transmission": "640.50",
    "supplier_fees": "12.40",
    "vat": "20",
    "nbu": "15",
    "income_tax": "18",
    "military_levy": "5",
}


def set_rates(*, since: date, change_month: date) -> None:
    """Transmission rises on the first of a month, and distribution in the middle of it."""
    rows = [
        *((name, since, value, "", "") for name, value in _STANDING.items()),
        ("distribution", since, "1980.00", OPERATOR, 2),
        ("transmission", change_month, "705.20", "", ""),
        ("distribution", change_month.replace(day=16), "2140.00", OPERATOR, 2),
    ]
    feed("rates", "rate valid_from value operator voltage_class", rows)


def publish_prices(days: Period) -> None:
    # The meters know yesterday, and the day-ahead market knows tomorrow.
    traded_days = Period(days.start, days.end + 2 * DAY).days()
    feed("market-prices", "date hour price volume", (r for d in traded_days for r in _day_ahead(d)))
    imbalances = (row for day in days.days() for row in _imbalance(day))
    feed("imbalance-prices", "date hour positive negative", imbalances)
    ended = months_between(days.start, add_months(days.end, -1))
    indices = (("cpi", m, Decimal(dice("cpi", m).randint(999, 1014)).scaleb(-1)) for m in ended)
    feed("rates", "rate valid_from value", indices)


def _uah(kopecks: int) -> Decimal:
    return Decimal(kopecks).scaleb(-2)


def _day_ahead(day: date) -> Iterator[tuple[object, ...]]:
    hours = zip(day_ahead_kopecks(day), traded_mwh(day), strict=True)
    return ((day, hour, _uah(price), mwh) for hour, (price, mwh) in enumerate(hours, start=1))


def _imbalance(day: date) -> Iterator[tuple[object, ...]]:
    luck = dice("imbalance", day)
    for hour, price in enumerate(day_ahead_kopecks(day), start=1):
        cheap, dear = luck.randint(55, 95), luck.randint(105, 135)
        yield day, hour, _uah(price * cheap // 100), _uah(price * dear // 100)
