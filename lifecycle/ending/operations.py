"""Giving a contract its last day, and taking that back. The run bills what follows from it."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.batch import lock_books
from billing.books.refusals import refusal, required_reason
from billing.models import Ending
from billing.sanctions.fines import propose_leaving_fine, withdraw_leaving_fine
from contracts.activity import record
from contracts.changes import save_billing_input
from contracts.models import Contract, Site, User
from contracts.rules import load_rules
from contracts.supply import LoadedContract, load_agreement
from contracts.term import earliest_last_day, find_term, term_to_decline
from core.formats import format_date
from core.hours import DAY
from lifecycle.ending import wording
from lifecycle.ending.excessive_debt import debts_past_termination_limit
from notices.outbox import enqueue

Reason = Ending.Reason
NON_RENEWALS = (Reason.NON_RENEWAL, Reason.SUPPLIER_NON_RENEWAL)
ON_NOTICE = (Reason.EARLY, Reason.BREACH, Reason.DEBT)
CONSUMER_MAY_WITHDRAW = (Reason.NON_RENEWAL, Reason.EARLY)
FURTHEST = DAY * 731


@transaction.atomic
def end_contract(
    contract: Contract,
    *,
    last_day: date,
    reason: str,
    today: date,
    user: User | None,
    note: str = "",
) -> Ending:
    """`reason` is an `Ending.Reason`; only the consumer's own may bring a fine. Safe to repeat."""
    reason = Reason(reason)
    lock_books([contract.pk])
    contract.refresh_from_db(fields=["end_date"])
    standing = find_ending(contract)
    if standing and (standing.last_day, standing.reason) == (last_day, reason):
        return standing
    check_ending(
        load_agreement(contract, load_rules()), last_day=last_day, reason=reason, today=today
    )
    ending = contract.endings.create(
        reason=reason,
        note=required_reason(note, "note") if reason == Reason.BREACH else note.strip(),
        last_day=last_day,
        former_last_day=contract.end_date,
        notice_date=today,
        given_by=user,
    )
    _move_last_day(contract, last_day, today=today)
    text = f"Договір припиняється після {format_date(last_day)}: {reason.label}"
    record(user=user, consumer=contract.consumer, contract=contract, text=text)
    enqueue([wording.ending_draft(ending)], day=today)
    return ending


@transaction.atomic
def withdraw_ending(ending: Ending, *, today: date, user: User | None) -> None:
    contract = ending.contract
    lock_books([contract.pk])
    contract.refresh_from_db(fields=["end_date"])
    if ending != find_ending(contract):
        raise ValidationError("Це припинення вже не діє.", code="not_in_force")
    if today > ending.last_day:
        raise ValidationError("Постачання вже завершено. Потрібен новий договір.", code="ended")
    if taken := _site_under_later_contract(contract, ending.last_day):
        message = f"Об’єкт {taken.eic} уже переходить на інший договір."
        raise ValidationError(message, code="site_taken")
    ending.withdrawn_date = today
    ending.save(update_fields=["withdrawn_date"])
    _move_last_day(contract, ending.former_last_day, today=today)
    text = f"Відкликано припинення договору після {format_date(ending.last_day)}"
    record(user=user, consumer=contract.consumer, contract=contract, text=text)
    enqueue([wording.withdrawal_draft(ending)], day=today)


def find_ending(contract: Contract) -> Ending | None:
    """The one that gave the contract its present last day."""
    if contract.end_date is None:
        return None
    standing = contract.endings.filter(withdrawn_date=None, last_day=contract.end_date)
    return standing.order_by("pk").last()


def leaving_reason(agreement: LoadedContract, *, last_day: date, today: date) -> Ending.Reason:
    """A consumer who names the term's last day in time is not leaving early."""
    term = find_term(agreement, last_day)
    is_in_time = term and term.last_day == last_day and today <= term.notice_by
    return Reason.NON_RENEWAL if is_in_time else Reason.EARLY


def check_ending(agreement: LoadedContract, *, last_day: date, reason: str, today: date) -> None:
    contract = agreement.contract
    if contract.end_date and contract.end_date < last_day:
        message = f"Постачання за договором і так закінчується {format_date(contract.end_date)}."
        raise refusal(message, "ends_sooner", "last_day")
    earliest = earliest_last_day(agreement, today) if reason in ON_NOTICE else contract.start_date
    if last_day < earliest:
        message = f"Найближчий можливий останній день — {format_date(earliest)}."
        raise refusal(message, "too_soon", "last_day")
    if last_day > today + FURTHEST:
        raise refusal("Оберіть день у межах двох років.", "too_far", "last_day")
    if reason in NON_RENEWALS:
        _check_non_renewal(agreement, last_day, today)
    if reason == Reason.DEBT and not debts_past_termination_limit(today, among=[contract.pk]):
        message = "Пропозиція не дає такої підстави, або прострочений борг не перевищує її межі."
        raise refusal(message, "no_grounds", "reason")


def _check_non_renewal(agreement: LoadedContract, last_day: date, today: date) -> None:
    if (term := term_to_decline(agreement, today)) is None:
        raise refusal("Договір безстроковий: його можна лише розірвати.", "no_term", "reason")
    if leaving_reason(agreement, last_day=last_day, today=today) != Reason.NON_RENEWAL:
        message = f"Відмовитися від продовження тепер можна після {format_date(term.last_day)}."
        raise refusal(message, "not_in_time", "last_day")


def _move_last_day(contract: Contract, last_day: date | None, *, today: date) -> None:
    contract.end_date = last_day
    save_billing_input(contract, fields=["end_date"])
    ending = find_ending(contract)
    if ending and ending.reason in CONSUMER_MAY_WITHDRAW:
        propose_leaving_fine(contract, last_day=ending.last_day, today=today)
    else:
        withdraw_leaving_fine(contract, today=today)


def _site_under_later_contract(contract: Contract, last_day: date) -> Site | None:
    own = contract.sites.exclude(end_date__lte=last_day).values("eic")
    others = Site.objects.filter(eic__in=own).exclude(contract=contract)
    return others.exclude(end_date__lte=last_day).exclude(contract__end_date__lte=last_day).first()
