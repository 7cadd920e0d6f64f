from collections.abc import Mapping
from datetime import date

from django.db.models import Q

from market.models import CalendarDay, DayAheadPrices, ImbalancePrices, Profile, Rate
from market.prices import MarketMonth
from market.rates import RateTable
from market.series import unpack
from market.workdays import Calendar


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

    def wanted(source: str) -> Q:
        if row_ids is None:
            return Q(month=month, is_current=True)
        return Q(pk__in=[pk for name, pk in row_ids.items() if name.startswith(source)])

    day_ahead = DayAheadPrices.objects.filter(wanted("day_ahead")).first()
    imbalance = ImbalancePrices.objects.filter(wanted("imbalance")).first()
    profiles = list(Profile.objects.filter(wanted("profile:")))
    rows = {"day_ahead": day_ahead, "imbalance": imbalance}
    ids = {name: row.pk for name, row in rows.items() if row}
    return MarketMonth(
        month=month,
        day_ahead=unpack(day_ahead.prices) if day_ahead else None,
        traded=unpack(day_ahead.volumes) if day_ahead else None,
        positive=unpack(imbalance.positive) if imbalance else None,
        negative=unpack(imbalance.negative) if imbalance else None,
        profiles={row.operator: unpack(row.volumes) for row in profiles},
        row_ids=ids | {f"profile:{row.operator}": row.pk for row in profiles},
    )
