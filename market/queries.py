from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.db.models import Q

from core.series import unpack
from core.workdays import Calendar
from market.models import CalendarDay, DayAheadPrices, ImbalancePrices, Profile, Rate
from market.prices import MarketMonth
from market.rates import RateTable


def load_calendar() -> Calendar:
    return Calendar(dict(CalendarDay.objects.values_list("date", "is_working")))


def load_rates(*, version: int | None = None) -> RateTable:
    """The rates as they stand, or as they stood at a version that a document recorded."""
    rows = Rate.objects.filter(Q(is_current=True) if version is None else Q(pk__lte=version))
    newest = {row.key: row for row in rows.order_by("pk")}.values()
    return RateTable(
        (row.as_dated() for row in newest if not row.is_withdrawn),
        version=max((row.pk for row in newest), default=0),
    )


def load_market(month: date, *, row_ids: Mapping[str, int] | None = None) -> MarketMonth:
    """A month's current data, or the versions that a document recorded."""
    return load_markets([(month, row_ids)])[0]


def load_imbalance_reference(month: date) -> MarketMonth | None:
    """The latest month, up to this one, that has both day-ahead and imbalance prices."""
    priced = DayAheadPrices.objects.filter(is_current=True).values("month")
    rows = ImbalancePrices.objects.filter(is_current=True, month__lte=month, month__in=priced)
    latest = rows.order_by("-month").values_list("month", flat=True).first()
    return load_market(latest) if latest else None


def load_markets(wanted: Sequence[tuple[date, Mapping[str, int] | None]]) -> list[MarketMonth]:
    """`load_market` for each pair of arguments, in three queries however many there are."""
    current = Q(month__in=[month for month, ids in wanted if ids is None], is_current=True)

    def stored(source: str) -> Q:
        named = (item for _, ids in wanted for item in (ids or {}).items())
        return current | Q(pk__in=[pk for name, pk in named if name.startswith(source)])

    rows: list[tuple[str, Any]] = [
        *(("day_ahead", row) for row in DayAheadPrices.objects.filter(stored("day_ahead"))),
        *(("imbalance", row) for row in ImbalancePrices.objects.filter(stored("imbalance"))),
        *((f"profile:{row.operator}", row) for row in Profile.objects.filter(stored("profile:"))),
    ]
    return [
        _as_market(
            month,
            {
                name: row
                for name, row in rows
                if (
                    row.is_current and row.month == month
                    if ids is None
                    else ids.get(name) == row.pk
                )
            },
        )
        for month, ids in wanted
    ]


def _as_market(month: date, rows: Mapping[str, Any]) -> MarketMonth:
    day_ahead, imbalance = rows.get("day_ahead"), rows.get("imbalance")
    return MarketMonth(
        month=month,
        day_ahead=unpack(day_ahead.prices) if day_ahead else None,
        traded=unpack(day_ahead.volumes) if day_ahead else None,
        positive=unpack(imbalance.positive) if imbalance else None,
        negative=unpack(imbalance.negative) if imbalance else None,
        profiles={r.operator: unpack(r.volumes) for r in rows.values() if isinstance(r, Profile)},
        row_ids={name: row.pk for name, row in rows.items()},
    )
