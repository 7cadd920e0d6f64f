"""Publishing an offer's new version, and telling its consumers."""

import logging
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet

from contracts.changes import mark_for_rebilling
from contracts.models import Application, Contract, TermsNotice, User
from contracts.rules import Rules, load_rules
from contracts.supply import load_agreement, load_agreements
from core.bulk import insert_all
from core.database import lock
from core.formats import format_date
from core.hours import DAY, add_months, month_of
from lifecycle.changing.new_terms import TermsChange, first_day_under
from lifecycle.changing.wording import terms_notice, withdrawal_notice
from market.queries import load_rates
from notices.outbox import enqueue
from offers.authoring.drafts import freeze
from offers.models import ALWAYS, Offer, OfferVersion

logger = logging.getLogger(__name__)


@transaction.atomic
def publish_version(version: OfferVersion, *, today: date, user: User) -> OfferVersion:
    """Freezes a draft and announces it. Gives the published row."""
    lock(Offer._meta.db_table)
    version = OfferVersion.objects.select_for_update().get(pk=version.pk)
    if version.published_at:
        raise ValidationError("Цю версію вже опубліковано.", code="published")
    version.clean()
    earliest, reason = earliest_start(version.offer, today=today)
    if version.valid_from < earliest:
        message = f"Версія може діяти не раніше ніж з {format_date(earliest)}: {reason}."
        raise ValidationError(message, code="too_soon")
    freeze(version, by=user.email)
    logger.info("User id %s published offer version id %s", user.pk, version.pk)
    _announce(version, Contract.objects.all(), load_rules(), today, is_news=True)
    return version


@transaction.atomic
def withdraw_version(version: OfferVersion, *, today: date) -> None:
    """Until it starts. The earlier terms go on, and whoever was told of it is told so."""
    lock(Offer._meta.db_table)
    offer, standing = version.offer, list(version.offer.versions.standing())
    if version not in standing or version.valid_from <= today:
        message = "Відкликати можна лише опубліковану версію, яка ще не почала діяти."
        raise ValidationError(message, code="too_late")
    if version != standing[-1]:
        raise ValidationError(f"Спершу відкличте версію {standing[-1].number}.", code="later")
    is_taken = offer.subscriptions.exists() or Application.objects.filter(version=version).exists()
    if len(standing) == 1 and is_taken:
        message = "Це єдина версія пропозиції, і за нею вже є договори чи заяви."
        raise ValidationError(message, code="in_use")
    OfferVersion.objects.filter(pk=version.pk).update(withdrawn_date=today)
    Offer.objects.filter(pk=offer.pk).update(title=standing[-2:][0].terms.title)
    advanced = Contract.objects.filter(documents__offer_version=version).distinct()
    for contract_id in advanced.values_list("pk", flat=True):
        mark_for_rebilling(contract_id, first=version.valid_from)
    told = TermsNotice.objects.filter(version=version).select_related("version", "previous")
    enqueue([withdrawal_notice(notice) for notice in told], day=today)


@transaction.atomic
def announce_versions(day: date, *, only: Contract | None = None) -> None:
    """Tells those who joined or switched after a version was published. Safe to repeat."""
    coming = OfferVersion.objects.standing().filter(valid_from__gt=day)
    if versions := list(coming):
        lock(Offer._meta.db_table)
        rules, contracts = load_rules(), Contract.objects.filter(Q(pk=only.pk) if only else Q())
        for version in versions:
            _announce(version, contracts, rules, day)


@transaction.atomic
def announce_to_newcomer(application: Application, contract: Contract, *, today: date) -> None:
    """One who applied under other terms than supply starts with is told, and may object."""
    lock(Offer._meta.db_table)
    rules = load_rules()
    agreement = load_agreement(contract, rules)
    version = agreement.version(month_of(contract.start_date))
    is_told = contract.terms_notices.filter(version=version).exists()
    if version.offer_id == application.version.offer_id and not is_told:
        change = TermsChange(agreement, application.version, version, contract.start_date)
        _tell([change], rules, today, is_news=True)
    announce_versions(today, only=contract)


def earliest_start(offer: Offer, *, today: date) -> tuple[date, str]:
    """The first month from which a version published today may run, and why no sooner."""
    latest = offer.versions.standing().last()
    if latest is None:
        return ALWAYS, ""
    earliest, reason = latest.valid_from, f"версію {latest.number} вже опубліковано"
    if earliest != ALWAYS:
        reason = f"з {format_date(earliest)} діє версія {latest.number}"
    if offer.subscriptions.exclude(contract__end_date__lt=earliest).exists():
        in_force = load_rules().catalogue.version(offer.pk, month_of(today))
        days = max(each.terms.contract.change_notice_days for each in (in_force, latest))
        after_notice = add_months(today + DAY * (max(days, 1) - 1), 1)
        earliest = max(add_months(earliest, 1), after_notice)
        if earliest == after_notice:
            reason = f"споживачів попереджають щонайменше за {days} дн"
    return earliest, reason


def _announce(
    version: OfferVersion,
    contracts: QuerySet[Contract],
    rules: Rules,
    day: date,
    *,
    is_news: bool = False,
) -> None:
    previous = rules.catalogue.version(version.offer_id, add_months(version.valid_from, -1))
    untold = contracts.filter(subscriptions__offer=version.offer_id).distinct()
    untold = untold.exclude(terms_notices__version=version).select_related("consumer")
    changes = [
        TermsChange(agreement, previous, version, first_day)
        for agreement in load_agreements(untold, rules).values()
        if (first_day := first_day_under(agreement, version))
    ]
    _tell(changes, rules, day, is_news=is_news)


def _tell(changes: list[TermsChange], rules: Rules, day: date, *, is_news: bool) -> None:
    """Who chose the offer with the version already announced has nothing to object to.

    A contract whose own terms stay as they are, such as by an individual price, is not told.
    """
    notices, drafts, rates = [], [], load_rates()
    for change in (each for each in changes if each.alters_conditions):
        may_object = is_news or change.is_in_running_supply
        notice = TermsNotice(
            contract=change.agreement.contract,
            previous=change.previous,
            version=change.version,
            sent_date=day,
            deadline=_objection_deadline(change, rules, day) if may_object else None,
        )
        notices.append(notice)
        drafts.append(terms_notice(notice, change, change.list_differences(rates)))
    insert_all(notices)
    enqueue(drafts, day=day)


def _objection_deadline(change: TermsChange, rules: Rules, sent_date: date) -> date:
    """Whoever is told after the last day for objections has until the eve of the change."""
    terms, timetable = change.previous.terms.contract, rules.timetable
    counted = timetable.after(terms.objection, sent_date + DAY * timetable.receipt_lag_days)
    limits = (change.first_day - DAY * max(terms.objection_days_before, 1), change.first_day - DAY)
    return min(counted, next((day for day in limits if sent_date <= day), counted))
