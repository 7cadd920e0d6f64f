"""What has changed in a position since a trader took it, and who changed it."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from django.db.models import Q
from django.utils import timezone

from contracts.models import Contract, Forecast, Outage, User
from core.formats import format_date
from core.series import Series
from portfolio.models import TakenPosition
from portfolio.position.curves import Position

MOST_LISTED = 100


class Change(NamedTuple):
    contract: Contract
    wh: int  # zero where only the hours moved
    causes: list[str]


@dataclass(frozen=True, eq=False)
class Changes:
    taken: TakenPosition
    by_hour: Series
    bought_wh: int
    count: int
    largest: list[Change]


def take_position(position: Position, *, user: User) -> TakenPosition:
    return TakenPosition.objects.create(
        first_day=position.period.start,
        last_day=position.period.last_day,
        taken_by=user,
        open_wh=int(position.open.sum()),
        bought_wh=int(position.bought.sum()),
        open_hours=position.open.tolist(),
        contracts=position.contracts,
    )


def find_changes(position: Position) -> Changes | None:
    """None if these very days were never taken."""
    period = position.period
    takes = TakenPosition.objects.filter(first_day=period.start, last_day=period.last_day)
    if (taken := takes.select_related("taken_by").order_by("pk").last()) is None:
        return None
    then = {int(pk): tuple(figures) for pk, figures in taken.contracts.items()}
    moved = {
        pk: after[0] - before[0]
        for pk in then.keys() | position.contracts.keys()
        if (before := then.get(pk, (0, 0))) != (after := position.contracts.get(pk, (0, 0)))
        and (before[0] or after[0])
    }
    largest = sorted(moved, key=lambda pk: (-abs(moved[pk]), pk))[:MOST_LISTED]
    contracts = Contract.objects.select_related("consumer").in_bulk(largest)
    causes = _list_causes(largest, taken)
    rows = []
    for pk in largest:
        other = "Нові дані обліку або зміна договору" if pk in then else "Новий договір"
        if pk in contracts:
            rows.append(Change(contracts[pk], moved[pk], causes[pk] or [other]))
    bought_wh = int(position.bought.sum()) - taken.bought_wh
    return Changes(taken, position.open - np.array(taken.open_hours), bought_wh, len(moved), rows)


def _list_causes(contract_ids: list[int], taken: TakenPosition) -> dict[int, list[str]]:
    since, own = taken.taken_at, Q(site__contract__in=contract_ids)
    found: dict[int, list[str]] = {pk: [] for pk in contract_ids}
    forecasts = Forecast.objects.filter(
        own,
        Q(created_at__gt=since) | Q(decided_date__gte=timezone.localdate(since)),
        month=taken.first_day.replace(day=1),
        status=Forecast.Status.ACCEPTED,
    )
    for forecast in forecasts.select_related("site", "submitted_by").defer("hours").order_by("pk"):
        what = "Коригування" if forecast.effective_date else "Прогноз"
        who = forecast.submitted_by or forecast.get_source_display()
        found[forecast.site.contract_id].append(_tell(what, who, forecast.created_at))
    outages = Outage.objects.filter(
        own,
        Q(created_at__gt=since) | Q(withdrawn_date__gte=timezone.localdate(since)),
        starts_at__date__lte=taken.last_day,
        ends_at__date__gte=taken.first_day,
    )
    for outage in outages.select_related("site", "reported_by").order_by("pk"):
        what = f"{outage} відкликано" if outage.withdrawn_date else str(outage)
        when = outage.withdrawn_date or outage.created_at
        found[outage.site.contract_id].append(_tell(what, outage.reported_by, when))
    return {pk: list(dict.fromkeys(causes))[-3:] for pk, causes in found.items()}


def _tell(what: str, who: object, when: date) -> str:
    if isinstance(when, datetime):
        return f"{what}: {who}, {timezone.localtime(when):%d.%m.%Y %H:%M}"
    return f"{what}: {who}, {format_date(when)}"
