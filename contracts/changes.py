"""The one way to change what a bill is worked out from.

Each operation marks the months that the change reaches, and the next run bills them again.
Meter data, prices and rates are marked likewise by `market.operations`.
"""

from collections.abc import Collection, Sequence
from datetime import date
from typing import TypeVar

from django.db import transaction
from django.db.models import QuerySet

from contracts.models import Contract, Forecast, Site, Subscription
from contracts.models.sites import SiteTerms
from core.bulk import insert_all
from core.hours import month_of
from market.models import InputChange

Input = TypeVar("Input", Contract, Site, Subscription, Forecast)

# A change to these alters no bill. A limit only holds one, and a hold is tried again every night.
_DESCRIPTIVE = frozenset(
    {
        *("number", "printed_number", "signed_date", "category", "tender_id"),
        *("limit_sum", "limit_wh", "late_charges", "name", "branch", "address", "region"),
    }
)
_DATED = frozenset({*SiteTerms._fields, "earlier_terms"})


def save_billing_input(row: Input, *, fields: Collection[str] = ()) -> None:
    """Stores a new row, or what differs in a stored one: all of it, unless `fields` says less."""
    save_billing_inputs([row], fields=fields)


@transaction.atomic
def save_billing_inputs(rows: Sequence[Input], *, fields: Collection[str] = ()) -> None:
    """The rows are of one model."""
    if not rows:
        return
    model = type(rows[0])
    stored = model.objects.in_bulk([row.pk for row in rows if row.pk])
    names = fields or [field.attname for field in model._meta.concrete_fields]
    new = [row for row in rows if row.pk is None]
    insert_all(new)
    marks = [_reach(row, None, set()) for row in new if not isinstance(row, Contract)]
    for row in (row for row in rows if row.pk in stored):
        before = stored[row.pk]
        if changed := {name for name in names if getattr(row, name) != getattr(before, name)}:
            row.save(update_fields=changed)
        if changed - _DESCRIPTIVE:
            marks.append(_reach(row, before, changed - _DESCRIPTIVE))
    _store_marks(marks)


@transaction.atomic
def delete_subscriptions(subscriptions: QuerySet[Subscription]) -> None:
    _store_marks([_reach(each, None, set()) for each in subscriptions])
    subscriptions.delete()


def mark_for_rebilling(contract_id: int, *, first: date, last: date | None = None) -> None:
    """For a decision that changes a bill and none of the rows above, such as a delayed tariff."""
    _mark(contract_id, first, last).save()


def _store_marks(marks: Sequence[InputChange]) -> None:
    insert_all(list({(m.contract_id, m.first_month, m.last_month): m for m in marks}.values()))


def _reach(row: Input, before: Input | None, changed: set[str]) -> InputChange:
    """Which months a new or changed row bears on."""
    if isinstance(row, Forecast):
        mark = _mark(row.site.contract_id, row.month, row.month)
        mark.visible_date = None if before else row.received_date
        return mark
    contract = row if isinstance(row, Contract) else row.contract
    states = [state for state in (row, before) if state]
    if changed == {"end_date"}:
        first = min(filter(None, (getattr(state, "end_date") for state in states)))  # noqa: B009
    elif isinstance(row, Site) and isinstance(before, Site) and changed <= _DATED:
        first = max(_find_first_difference(row, before), row.start_date or contract.start_date)
    else:
        first = min(state.start_date or contract.start_date for state in states)
    return _mark(contract.pk, first, None)


def _find_first_difference(site: Site, before: Site) -> date:
    days = sorted({*site.timeline, *before.timeline})
    return next((day for day in days if site.terms_on(day) != before.terms_on(day)), date.min)


def _mark(contract_id: int, first: date, last: date | None) -> InputChange:
    return InputChange(
        contract_id=contract_id,
        first_month=month_of(first),
        last_month=last and month_of(last),
        affects_advances=True,
    )
