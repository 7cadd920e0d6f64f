"""Sending, dismissing and withdrawing a disconnection warning."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.refusals import refusal, required_reason
from billing.dunning import warning_wording
from billing.dunning.arrears import OverdueInvoice, arrears, energy_debts
from billing.dunning.warning_proposals import name_debts
from billing.models import Demand, DisconnectionWarning, Document, Purse
from billing.queries import unpaid_demands
from contracts.models import Contract, Supplier, User
from contracts.rules import load_rules
from contracts.supply import LoadedContract, load_agreement
from contracts.term import contract_terms
from core.exact import ZERO
from core.formats import format_date, format_uah
from core.hours import DAY
from notices.outbox import enqueue

Status, Kind = DisconnectionWarning.Status, Document.Kind


def earliest_disconnection(agreement: LoadedContract, today: date) -> date:
    """For a warning whose letter goes out today."""
    terms, calendar = contract_terms(agreement, today), agreement.rules.timetable.calendar
    received = today + DAY * terms.warning_received_days
    return calendar.add_working_days(received, terms.warning_working_days)


@transaction.atomic
def approve_warning(
    warning: DisconnectionWarning,
    *,
    user: User,
    today: date,
    named_date: date | None = None,
    confirms_protected: bool = False,
    seen_amount: Decimal | None = None,
) -> DisconnectionWarning:
    """It names the debt as it stands today, which must be the `seen_amount` if that is given."""
    warning = lock_warning(warning, Status.PROPOSED)
    contract = warning.contract
    debts = energy_debts(today, among=[contract.pk]).get(contract.pk)
    if not debts or (contract.end_date or today) < today:
        message = "Підстави вже немає: борг сплачено або постачання завершено."
        raise ValidationError(message, code="no_grounds")
    if contract.consumer.is_protected and not confirms_protected:
        message = "Це захищений споживач. Підтвердьте, що особливий порядок для нього дотримано."
        raise refusal(message, "protected", "confirms_protected")
    agreement = load_agreement(contract, load_rules())
    terms, earliest = contract_terms(agreement, today), earliest_disconnection(agreement, today)
    if named_date and named_date < earliest:
        message = f"Найближча дозволена дата — {format_date(earliest)}."
        raise refusal(message, "too_soon", "named_date")
    name_debts(warning, debts)
    if seen_amount not in (None, warning.amount):
        message = f"Борг змінився: тепер {format_uah(warning.amount)}. Відкрийте сторінку знову."
        raise ValidationError(message, code="changed")
    warning.status, warning.decided_by, warning.decided_date = Status.ISSUED, user, today
    warning.is_protection_confirmed = contract.consumer.is_protected
    warning.working_days = terms.warning_working_days
    warning.deemed_days = terms.warning_received_days
    warning.named_date = named_date or earliest
    draft = warning_wording.warning_draft(
        warning,
        sites=[site for site in agreement.sites if (site.end_date or today) >= today],
        terms=terms,
        supplier=Supplier.objects.first() or Supplier(),
    )
    enqueue([draft], day=today)
    warning.notice = contract.notices.get(key=draft.key)
    warning.save()
    return warning


@transaction.atomic
def dismiss_warning(warning: DisconnectionWarning, *, reason: str, user: User, today: date) -> None:
    warning = lock_warning(warning, Status.PROPOSED)
    warning.status, warning.decided_by, warning.decided_date = Status.DISMISSED, user, today
    warning.decision_note = required_reason(reason)
    warning.save()


@transaction.atomic
def withdraw_warning(warning: DisconnectionWarning, *, reason: str, today: date) -> None:
    """By staff, though the debt remains."""
    warning = lock_warning(warning, Status.ISSUED)
    warning.withdrawal_note = required_reason(reason)
    _withdraw(warning, today)


def withdraw_paid_warnings(day: date) -> None:
    issued = DisconnectionWarning.objects.filter(status=Status.ISSUED)
    warnings = list(issued.select_related("contract__consumer").select_for_update(of=["self"]))
    unpaid = _unpaid_energy(warning.contract_id for warning in warnings)
    for warning in warnings:
        if not _left(warning, unpaid[warning.contract_id], day):
            _withdraw(warning, day)


def standing_warning(
    contract: Contract, *, today: date
) -> tuple[DisconnectionWarning, Decimal] | None:
    """The warning in force, and what is left to pay of its debt."""
    warning = contract.warnings.filter(status=Status.ISSUED).first()
    if warning and (left := _left(warning, _unpaid_energy([contract.pk])[contract.pk], today)):
        return warning, left
    return None


def lock_warning(warning: DisconnectionWarning, status: str) -> DisconnectionWarning:
    warning = DisconnectionWarning.objects.select_for_update().get(pk=warning.pk)
    if warning.status != status:
        message = f"Це попередження має стан «{warning.get_status_display()}»."
        raise ValidationError(message, code="wrong_status")
    return warning


def _withdraw(warning: DisconnectionWarning, day: date) -> None:
    warning.status, warning.withdrawn_date, warning.disconnection_date = Status.WITHDRAWN, day, None
    warning.save()
    enqueue([warning_wording.withdrawal_draft(warning)], day=day)


def _unpaid_energy(contract_ids: Iterable[int]) -> dict[int, list[Demand]]:
    unpaid = defaultdict(list)
    for demand in unpaid_demands().filter(contract__in=list(contract_ids), purse=Purse.ENERGY):
        unpaid[demand.contract_id].append(demand)
    return unpaid


def _left(warning: DisconnectionWarning, unpaid: Sequence[Demand], day: date) -> Decimal:
    """An advance that its act closed is not thereby paid: its debt is now the final invoice's."""
    debts = [OverdueInvoice.from_json(stored) for stored in warning.debts]
    named = {debt.document_id for debt in debts}
    advanced = {debt.month for debt in debts if debt.is_advance}
    left = ZERO
    for demand in unpaid:
        is_heir = demand.month in advanced and demand.kind in (Kind.ACT, Kind.FINAL)
        if is_heir or demand.document_id in named:
            left += arrears(demand, day) if demand.steps else demand.outstanding
    return min(left, warning.amount)
