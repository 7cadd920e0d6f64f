"""Which debts deserve a disconnection warning. Staff decide whether one goes out."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from django.db.models import Max

from billing.dunning.arrears import OverdueInvoice, energy_debts, sum_overdue
from billing.dunning.reminders import OVERDUE
from billing.models import DisconnectionWarning, Fund
from contracts.models import BillingSettings, Contract
from core.hours import DAY
from notices.models import Notice

Status = DisconnectionWarning.Status
RESPITE = DAY * 30  # after staff have dismissed or withdrawn a warning


def propose_warnings(day: date) -> None:
    """Also keeps the waiting proposals in step with the debt."""
    settings = BillingSettings.objects.first() or BillingSettings()
    owed = {
        pk: debts
        for pk, debts in energy_debts(day).items()
        if sum_overdue(debts) > settings.warning_threshold
    }
    _refresh_waiting(owed, day)
    if not owed:
        return
    told = Notice.objects.filter(contract__in=list(owed), event=OVERDUE, created_date__lt=day)
    reminded = dict(told.values_list("contract").annotate(Max("created_date")))
    DisconnectionWarning.objects.bulk_create(
        name_debts(DisconnectionWarning(contract_id=pk, proposed_date=day), owed[pk])
        for pk in _without_warning(owed, day)
        if _is_time(owed[pk], reminded.get(pk), day, settings)
    )


def name_debts(
    warning: DisconnectionWarning, debts: Sequence[OverdueInvoice]
) -> DisconnectionWarning:
    warning.amount, warning.debts = sum_overdue(debts), [debt.as_json() for debt in debts]
    return warning


def _refresh_waiting(owed: Mapping[int, Sequence[OverdueInvoice]], day: date) -> None:
    waiting = DisconnectionWarning.objects.filter(status=Status.PROPOSED).select_related("contract")
    for warning in waiting.select_for_update(of=["self"]):
        debts, stored = owed.get(warning.contract_id), warning.debts
        if not debts or (warning.contract.end_date or day) < day:
            warning.status = Status.LAPSED
            warning.save()
        elif name_debts(warning, debts).debts != stored:
            warning.save()


def _without_warning(contract_ids: Collection[int], day: date) -> list[int]:
    warnings = DisconnectionWarning.objects
    spared = (
        warnings.filter(status__in=DisconnectionWarning.OPEN)
        | warnings.filter(status=Status.DISMISSED, decided_date__gt=day - RESPITE)
        | warnings.filter(withdrawn_date__gt=day - RESPITE).exclude(withdrawal_note="")
    )
    # The money is here, though a fault has kept it out of the books.
    unbooked = Fund.objects.filter(booked_date=None, reversed_date=None, date__lte=day)
    running = Contract.objects.filter(pk__in=list(contract_ids), start_date__lte=day)
    return list(
        running.exclude(end_date__lt=day)
        .exclude(pk__in=spared.values("contract"))
        .exclude(pk__in=unbooked.values("contract"))
        .values_list("pk", flat=True)
    )


def _is_time(
    debts: Sequence[OverdueInvoice], reminded: date | None, day: date, settings: BillingSettings
) -> bool:
    """A reminder comes first, unless the debt is too old to get one."""
    since = min(debt.due_date for debt in debts)
    days_late = (day - since).days
    reminding_days = settings.overdue_reminder_interval_days * settings.overdue_reminder_count
    was_reminded = reminded is not None and reminded > since
    return days_late >= settings.warning_after_days and (was_reminded or days_late > reminding_days)
