"""Outages and planned stops that consumers report, and the hours that they cover."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet
from numpy.typing import NDArray

from contracts import activity
from contracts.models import Outage, Site, User
from core import uploads
from core.database import lock
from core.formats import format_date
from core.hours import DAY, HOUR, KYIV, Period, add_months, hours_in_month, months_between

Mask = NDArray[np.bool_]  # over a whole calendar month, like a series

LONGEST = timedelta(days=92)
FURTHEST_AHEAD = timedelta(days=366)
MAX_REASON_LENGTH = 500


def list_outages(sites: QuerySet[Site]) -> QuerySet[Outage]:
    """Withdrawn ones too, latest first."""
    outages = Outage.objects.filter(site__in=sites)
    return outages.select_related("site", "reported_by").order_by("-starts_at", "-pk")


def find_outages(site_ids: Iterable[int], first_month: date, last_month: date) -> QuerySet[Outage]:
    """Those that stand and touch these months, earliest first."""
    return Outage.objects.filter(
        site__in=site_ids,
        withdrawn_date=None,
        starts_at__lt=_midnight(add_months(last_month, 1)),
        ends_at__gt=_midnight(first_month),
    ).order_by("starts_at", "pk")


def load_outage_masks(site_ids: Iterable[int], month: date) -> dict[int, Mask]:
    """The reported hours by site id, in one query. A site with none is left out."""
    masks = load_outage_history(site_ids, month, month)
    return {site_id: mask for (site_id, _), mask in masks.items()}


def load_outage_history(
    site_ids: Iterable[int], first_month: date, last_month: date
) -> dict[tuple[int, date], Mask]:
    """The same for a run of months, by site id and month."""
    masks: dict[tuple[int, date], Mask] = {}
    for outage in find_outages(site_ids, first_month, last_month):
        for month in months_between(first_month, last_month):
            hours = locate_hours(outage, month)
            if hours.start < hours.stop:
                blank = np.zeros(hours_in_month(month), bool)
                masks.setdefault((outage.site_id, month), blank)[hours] = True
    return masks


def locate_hours(outage: Outage, month: date) -> slice:
    """Its place in a month's series. An hour that it touches at all counts whole."""
    start = _midnight(month)
    first, end = (outage.starts_at - start) // HOUR, -((start - outage.ends_at) // HOUR)
    return slice(max(first, 0), max(min(end, hours_in_month(month)), 0))


@transaction.atomic
def report_outage(
    *,
    site: Site,
    starts_at: datetime,
    ends_at: datetime,
    reason: str,
    kind: str = Outage.Kind.OUTAGE,
    file: "File[bytes] | None" = None,
    user: User,
    today: date,
) -> tuple[Outage, bool]:
    """Gives the report and whether it is new: sending the same again adds nothing."""
    outage = Outage(
        site=site,
        kind=kind,
        starts_at=starts_at.astimezone(UTC),
        ends_at=ends_at.astimezone(UTC),
        reason=reason.replace("\r\n", "\n").strip(),
        reported_by=user,
    )
    _check_times(outage, today)
    if not 0 < len(outage.reason) <= MAX_REASON_LENGTH:
        raise _refuse("reason", f"Опишіть причину, до {MAX_REASON_LENGTH} знаків.", "reason")
    lock(f"outages:{site.pk}")
    standing = site.outages.filter(withdrawn_date=None)
    if other := standing.filter(starts_at__lt=ends_at, ends_at__gt=starts_at).first():
        if _gist(other) == _gist(outage) and bool(other.file) >= bool(file):
            return other, False
        message = f"Про цей час уже повідомлено: {other.span}. Щоб виправити, відкличте той запис."
        raise _refuse("starts_at", message, "overlap")
    if file:
        uploads.validate_upload(file)
        outage.file.save(uploads.stored_name(file), file, save=False)
    outage.save()
    _log(outage, user, "Повідомлено")
    return outage, True


@transaction.atomic
def withdraw_outage(outage: Outage, *, user: User, today: date) -> Outage:
    """Safe to repeat. The row stays, since staff may have decided a fine by it."""
    if Outage.objects.filter(pk=outage.pk, withdrawn_date=None).update(withdrawn_date=today):
        _log(outage, user, "Відкликано")
    outage.refresh_from_db()
    return outage


def _check_times(outage: Outage, today: date) -> None:
    start, end, site = outage.starts_at, outage.ends_at, outage.site
    if end <= start:
        raise _refuse("ends_at", "Кінець має бути пізніше за початок.", "period")
    if end - start > LONGEST:
        message = f"Один запис охоплює до {LONGEST.days} днів. Перевірте рік або додайте кілька."
        raise _refuse("ends_at", message, "too_long")
    first_day = start.astimezone(KYIV).date()
    if first_day > today + FURTHEST_AHEAD:
        raise _refuse("starts_at", "Повідомити можна не більш як за рік наперед.", "too_early")
    days = Period(first_day, (end - timedelta.resolution).astimezone(KYIV).date() + DAY)
    if not site.supplied_in(days.clip(site.contract.start_date, site.contract.end_date)):
        message = f"{format_date(first_day)} постачання на об’єкт {site.eic} немає."
        raise _refuse("starts_at", message, "not_supplied")


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), KYIV).astimezone(UTC)


def _gist(outage: Outage) -> object:
    return outage.kind, outage.starts_at, outage.ends_at, outage.reason


def _refuse(field: str, message: str, code: str) -> ValidationError:
    return ValidationError({field: ValidationError(message, code=code)})


def _log(outage: Outage, user: User, what: str) -> None:
    contract = outage.site.contract
    text = f"{what}: {outage.get_kind_display().lower()} {outage.span}, об’єкт {outage.site.eic}"
    activity.record(user=user, consumer=contract.consumer, contract=contract, text=text)
