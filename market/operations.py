from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from core import series
from core.bulk import insert_all
from core.database import lock
from core.hours import month_of
from market.doubts import format_rate
from market.models import InputChange, Rate, VersionedMonth
from market.rates import RATE_LABELS, is_monthly

Row = TypeVar("Row", bound=VersionedMonth)
# Below these, in UAH, a tariff can only be the one per kWh.
_LEAST_PER_MWH = {
    "transmission": 10,
    "distribution": 10,
    "supplier_fees": 1,
    "regulated_day": 50,
    "regulated_night": 50,
}
_LEAST_INDEX = 20


@dataclass
class Tally:
    """What a write did."""

    new: int = 0
    changed: int = 0
    unchanged: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.new + other.new, self.changed + other.changed, self.unchanged + other.unchanged
        )


@transaction.atomic
def store_months(rows: Sequence[Row]) -> Tally:
    """Stores unsaved rows of one model, no two with the same key.

    A gap or None in a row keeps what is stored. A row that changes nothing adds no version.
    """
    tally = Tally()
    if not rows:
        return tally
    model = type(rows[0])
    lock(model._meta.db_table)
    current = {row.key: row for row in _current_versions(rows)}
    fresh, outdated = [], []
    for row in rows:
        old = current.get(row.key)
        if old is None:
            tally.new += 1
        elif _inherit(row, old):
            tally.changed += 1
            outdated.append(old.pk)
        else:
            tally.unchanged += 1
            continue
        fresh.append(row)
    model._default_manager.filter(pk__in=outdated).update(is_current=False)
    insert_all(fresh)
    _mark_months(fresh)
    return tally


@transaction.atomic
def withdraw_months(rows: QuerySet[Row]) -> None:
    """They stay as old versions, with no current one."""
    lock(rows.model._meta.db_table)
    _mark_months(list(rows.filter(is_current=True).defer(*rows.model.series_fields)))
    rows.filter(is_current=True).update(is_current=False)


def _mark_months(rows: Sequence[VersionedMonth]) -> None:
    touched = {(row.month, row.affected_contract_id) for row in rows if row.affects_bills}
    insert_all([InputChange(first_month=m, last_month=m, contract_id=c) for m, c in touched])


def _current_versions(rows: Sequence[Row]) -> Iterable[Row]:
    model = type(rows[0])
    keys = {
        f"{name}__in": {getattr(r, name) for r in rows} for name in ("month", *model.key_fields)
    }
    return model._default_manager.filter(is_current=True, **keys)


def _inherit(row: VersionedMonth, old: VersionedMonth) -> bool:
    """Fills the row's gaps from the old version, and says whether the two then differ."""
    row.version = old.version + 1
    differs = False
    for name in (*row.series_fields, *row.scalar_fields):
        before, after = getattr(old, name), getattr(row, name)
        if after is None:
            setattr(row, name, before)
        elif before is not None and name in row.series_fields:
            stored = series.unpack(before)
            merged = series.overlay(stored, series.unpack(after))
            setattr(row, name, series.pack(merged))
            differs |= bool((merged != stored).any())
        else:
            differs |= after != before
    return differs


def check_rate(rate: Rate) -> None:
    """Raises a ValidationError, by field, for a row that no bill could use."""
    needs_network = rate.name == "distribution"
    for name in ("operator", "voltage_class"):
        if needs_network and not getattr(rate, name):
            raise ValidationError({name: "Тариф на розподіл потребує оператора і класу напруги."})
        if not needs_network and getattr(rate, name):
            raise ValidationError({name: "Це поле заповнюють лише для тарифу на розподіл."})
    if rate.valid_to and rate.valid_to < rate.valid_from:
        raise ValidationError({"valid_to": "Ставка закінчується раніше, ніж починається."})
    if is_monthly(rate.name) and rate.valid_from.day != 1:
        raise ValidationError({"valid_from": "Індекс діє з першого числа свого місяця."})
    if not rate.is_withdrawn:  # A slip that is already stored must still be withdrawn.
        _check_rate_value(rate)


def _check_rate_value(rate: Rate) -> None:
    if rate.name == "cpi" and not 50 <= rate.value <= 500:
        raise ValidationError({"value": "Індекс пишуть як 101,2, якщо ціни зросли на 1,2%."})
    if rate.value < 0:
        raise ValidationError({"value": "Значення не може бути від’ємним."})
    if rate.name in ("vat", "income_tax", "military_levy", "nbu") and rate.value > 100:
        raise ValidationError({"value": "Ставка не може перевищувати 100%."})
    if RATE_LABELS.get(rate.name, "").endswith("%") and 0 < rate.value < 1:
        # A cell formatted as a percentage shows 20% and holds 0.2.
        cause = "Це частка, а відсотки пишуть без відсоткового формату: 20, а не 0,2."
        raise ValidationError({"value": cause})
    if (
        0
        < rate.value
        < _LEAST_PER_MWH.get(rate.name, 0 if rate.name in RATE_LABELS else _LEAST_INDEX)
    ):
        cause = (
            f"{format_rate(rate.value)} схоже на тариф за кВт·год, а потрібен за МВт·год:"
            f" імовірно, {format_rate(rate.value * 1000)}."
        )
        raise ValidationError({"value": cause})


@transaction.atomic
def store_rates(rates: Iterable[Rate]) -> Tally:
    """Stores unsaved rows. One with a stored row's name, network and start replaces it."""
    # Ids must rise in commit order: a document records the last id that it saw.
    lock(Rate._meta.db_table)
    tally = Tally()
    current = {rate.key: rate for rate in Rate.objects.filter(is_current=True)}
    for rate in rates:
        check_rate(rate)
        old = current.get(rate.key)
        if old is None:
            tally.new += 1
        elif (old.as_dated(), old.is_withdrawn) == (rate.as_dated(), rate.is_withdrawn):
            tally.unchanged += 1
            continue
        else:
            tally.changed += 1
            Rate.objects.filter(pk=old.pk).update(is_current=False)
        rate.save()
        current[rate.key] = rate
        if rate.name not in ("nbu", "cpi"):  # Those price no energy.
            first = month_of(rate.valid_from)
            last = first if is_monthly(rate.name) else None
            InputChange.objects.create(first_month=first, last_month=last, affects_advances=True)
    return tally
