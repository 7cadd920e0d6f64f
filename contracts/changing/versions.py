"""Publishing an offer's new version, and telling its consumers."""

import logging
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet

from contracts.changing.wording import terms_notice
from contracts.models import Contract, TermsNotice, User
from contracts.rules import Rules, load_rules
from contracts.supply import Agreement, load_agreements
from market.database import insert_all, lock
from market.formats import format_date
from market.hours import DAY, add_months, month_of
from notices.outbox import enqueue
from offers.description import differences
from offers.drafts import freeze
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
    _announce(version, Contract.objects.all(), load_rules(), today)
    return version


@transaction.atomic
def announce_versions(day: date, *, only: Contract | None = None) -> None:
    """Tells those who joined or switched after a version was published. Safe to repeat."""
    coming = OfferVersion.objects.exclude(published_at=None).filter(valid_from__gt=day)
    if versions := list(coming.order_by("valid_from")):
        lock(Offer._meta.db_table)
        rules, contracts = load_rules(), Contract.objects.filter(Q(pk=only.pk) if only else Q())
        for version in versions:
            _announce(version, contracts, rules, day)


def coming_terms(agreement: Agreement, *, today: date) -> list[TermsNotice]:
    """The changes ahead that still concern the contract, and those that it objected to."""
    notices = agreement.contract.terms_notices.filter(version__valid_from__gt=today)
    return [
        notice
        for notice in notices.select_related("version").order_by("version__valid_from")
        if notice.objected_date or _will_take(agreement, notice.version)
    ]


def is_changed_by(agreement: Agreement, version: OfferVersion) -> bool:
    """Whether the contract is on the offer both on the eve of the version and on its first day."""
    start, contract = version.valid_from, agreement.contract
    months = (add_months(start, -1), start)
    return contract.start_date < start <= (contract.end_date or start) and all(
        agreement.subscription(month).offer_id == version.offer_id for month in months
    )


def _will_take(agreement: Agreement, version: OfferVersion) -> bool:
    start, end = version.valid_from, agreement.contract.end_date or date.max
    later = (each for each in agreement.subscriptions if start < each.start_date <= end)
    offers = {each.offer_id for each in (agreement.subscription(start), *later)}
    return start <= end and version.offer_id in offers


def _consumers(
    version: OfferVersion, contracts: QuerySet[Contract], rules: Rules
) -> list[Agreement]:
    ever = contracts.filter(subscriptions__offer=version.offer_id).distinct()
    agreements = load_agreements(ever.select_related("consumer"), rules)
    return [agreement for agreement in agreements.values() if _will_take(agreement, version)]


def earliest_start(offer: Offer, *, today: date) -> tuple[date, str]:
    """The first month from which a version published today may run, and why no sooner."""
    latest = offer.versions.exclude(published_at=None).order_by("valid_from", "number").last()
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
    version: OfferVersion, contracts: QuerySet[Contract], rules: Rules, day: date
) -> None:
    previous = rules.catalogue.version(version.offer_id, add_months(version.valid_from, -1))
    if previous == version:  # An offer's first version changes nothing.
        return
    untold = _consumers(version, contracts.exclude(terms_notices__version=version), rules)
    deadline = _objection_deadline(previous, version, rules, day)
    notices = [
        TermsNotice(
            contract=agreement.contract,
            previous=previous,
            version=version,
            sent_date=day,
            deadline=deadline if is_changed_by(agreement, version) else None,
        )
        for agreement in untold
    ]
    insert_all(notices)
    changed = differences(previous.terms, version.terms)
    enqueue([terms_notice(notice, changed) for notice in notices], day=day)


def _objection_deadline(
    previous: OfferVersion, version: OfferVersion, rules: Rules, sent_date: date
) -> date:
    """Whoever is told after the last day for objections has until the eve of the change."""
    terms, timetable = previous.terms.contract, rules.timetable
    counted = timetable.after(terms.objection, sent_date + DAY * timetable.receipt_lag_days)
    cut_off = version.valid_from - DAY * max(terms.objection_days_before, 1)
    return min(counted, cut_off if sent_date <= cut_off else version.valid_from - DAY)
