"""How values look on the wire: decimals as strings, kWh, and months as 2025-02."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.exact import WH_PER_KWH, to_kwh
from core.hours import Period
from core.series import GAP, Series
from portal.api.errors import MAX_ERRORS
from portal.api.paging import Pages

MONTH = "^20[0-9]{2}-(0[1-9]|1[0-2])$"
KWH = r"^-?[0-9]{1,12}(\.[0-9]{1,3})?$"


class Money(serializers.DecimalField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_digits=16, decimal_places=2, **options)


@extend_schema_field({"type": "string", "pattern": KWH, "example": "1250.500"})
class Kwh(serializers.Field):
    """kWh outside, whole Wh inside."""

    default_error_messages = {
        "invalid": "Потрібне число кВт·год із крапкою і не більш як трьома знаками після неї.",
        "negative": "Обсяг не може бути від’ємним.",
    }

    def to_representation(self, value: int) -> str:
        return str(to_kwh(value))

    def to_internal_value(self, data: Any) -> int:
        if not re.fullmatch(KWH, str(data)):
            self.fail("invalid")
        if (wh := int(Decimal(data) * WH_PER_KWH)) < 0:
            self.fail("negative")
        return wh


@extend_schema_field({"type": "string", "pattern": MONTH, "example": "2025-02"})
class Month(serializers.Field):
    default_error_messages = {"invalid": "Потрібен місяць у вигляді РРРР-ММ."}

    def to_representation(self, value: date) -> str:
        return f"{value:%Y-%m}"

    def to_internal_value(self, data: Any) -> date:
        if not re.fullmatch(MONTH, str(data)):
            self.fail("invalid")
        return date.fromisoformat(f"{data}-01")


class Day(serializers.DateField):
    default_error_messages = {"invalid": "Потрібна дата у вигляді РРРР-ММ-ДД, від 2000 до 2099 р."}

    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if not 2000 <= day.year <= 2099:
            self.fail("invalid")
        return day


class Moment(serializers.DateTimeField):
    """With no offset, it is Kyiv time."""

    def enforce_timezone(self, value: datetime) -> datetime:
        if not 2000 <= value.year <= 2099:
            raise serializers.ValidationError("Потрібен час від 2000 до 2099 р.", "invalid")
        return super().enforce_timezone(value)


class BoundedList(serializers.ListField):
    """Counts the items before it reads them. DRF's own list reads them all first."""

    def __init__(self, *, max_length: int, code: str = "max_length", **options: Any) -> None:
        super().__init__(max_length=max_length, **options)
        self._most, self._code = max_length, code

    def run_child_validation(self, data: Any) -> Any:
        if len(data) > self._most:
            message = f"Елементів може бути до {self._most}, а надіслано: {len(data)}."
            raise serializers.ValidationError(message, self._code)
        return super().run_child_validation(data)


class Input(serializers.Serializer):
    """Refuses names that it does not know: a misspelt filter must not widen the answer."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := sorted(set(data) - set(self.fields))):
            message = f"Невідоме поле. Можливі: {', '.join(self.fields) or 'жодного'}."
            raise serializers.ValidationError(
                dict.fromkeys(unknown[: MAX_ERRORS + 1], message), "unknown"
            )
        return super().to_internal_value(data)


class ListFilters(Input):
    """A filter's `source` is its queryset lookup."""

    page = serializers.IntegerField(min_value=1, required=False)
    page_size = serializers.IntegerField(min_value=1, max_value=Pages.max_page_size, required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        for lookup, first in attrs.items():
            if lookup.endswith("__gte") and first > attrs.get(lookup.replace("gte", "lte"), first):
                raise serializers.ValidationError("Початок періоду пізніший за кінець.", "period")
        return {name: value for name, value in attrs.items() if name not in ("page", "page_size")}


class MonthFilters(ListFilters):
    month = Month(required=False)
    month_from = Month(source="month__gte", required=False)
    month_to = Month(source="month__lte", required=False, help_text="Включно.")


class SiteMonthFilters(MonthFilters):
    site_id = serializers.IntegerField(min_value=1, required=False)


class DaySerializer(serializers.Serializer):
    date = serializers.DateField()
    kwh = serializers.ListField(
        child=Kwh(allow_null=True), help_text="23, 24 або 25 годин доби; null — даних немає."
    )


def by_day(hours: Series, period: Period) -> list[dict[str, Any]]:
    """A month's series in the shape of `DaySerializer`."""
    return [
        {"date": day, "kwh": [None if wh == GAP else wh for wh in hours[places].tolist()]}
        for day in period.days()
        for places in [period.clip(day, day).hours]
    ]
