"""Moving a contract to another offer from the first of a month."""

from dataclasses import dataclass
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.batch import lock_books
from billing.queries import sum_dues
from billing.sanctions.fines import propose_leaving_fine, withdraw_leaving_fine
from contracts.changes import delete_subscriptions
from contracts.importers.sites import supplied_days
from contracts.models import Contract, ContractChange, Subscription, User
from contracts.supply import LoadedContract
from core.formats import format_date
from core.hours import DAY, add_months, month_of
from lifecycle.changing.facts import require_eligible, site_facts
from lifecycle.changing.records import (
    locked_agreement,
    require_supply_on,
    save_subscription,
    settle,
)
from lifecycle.changing.versions import announce_versions
from offers.eligibility import Applicant, earliest_start, unmet_conditions
from offers.models import Offer, OfferVersion
from offers.terms import Terms

Kind, Status = ContractChange.Kind, ContractChange.Status


@dataclass(frozen=True)
class Option:
    version: OfferVersion
    earliest_month: date
    unmet: list[str]


def switch_options(agreement: LoadedContract, *, today: date) -> list[Option]:
    """The other offers that the consumer may see, each with what bars it."""
    contract, catalogue = agreement.contract, agreement.rules.catalogue
    free, current = first_free_month(contract, today), agreement.subscriptions[-1].offer_id
    applicant, options = _applicant(agreement, free, today), []
    for version in catalogue.versions(free):
        month = max(free, _earliest_month(version.terms, today))
        offered = catalogue.version(version.offer_id, month)
        is_open = catalogue.first_month(offered.offer_id) <= month
        if is_open and offered.offer_id != current and not offered.terms.confidential:
            options.append(Option(offered, month, unmet_conditions(offered.terms, applicant)))
    return options


def first_free_month(contract: Contract, today: date) -> date:
    """The first month ahead whose advance has not gone out."""
    advanced = contract.billing_months.filter(shares_issued__gt=0).values_list("month", flat=True)
    return add_months(max(today, contract.start_date, *advanced), 1)


def is_fined(agreement: LoadedContract, month: date) -> bool:
    """Whether the offer that is left on the eve of `month` counts a switch as leaving."""
    rule = agreement.version(add_months(month, -1)).terms.leaving_fine
    return rule is not None and rule.on_offer_change


@transaction.atomic
def switch_offer(
    contract: Contract,
    *,
    offer: Offer,
    month: date,
    today: date,
    user: User,
    by_staff: bool = False,
    seen_version_id: int | None = None,
) -> ContractChange:
    """Staff may choose a confidential offer, and any month that is not closed.

    `seen_version_id` is the offer's latest version on the page that the consumer read.
    """
    lock_books([contract.pk])
    agreement, month = locked_agreement(contract.pk), month_of(month)
    contract, last = agreement.contract, agreement.subscriptions[-1]
    catalogue, latest = agreement.rules.catalogue, offer.versions.standing().last()
    terms = catalogue.version(offer.pk, month).terms if latest else None
    if latest is None or terms is None or (terms.confidential and not by_staff):
        raise ValidationError("Такої пропозиції немає.", code="unknown")
    if month < (first_month := catalogue.first_month(offer.pk)):
        message = f"Пропозиція «{terms.title}» діє лише з {format_date(first_month)}."
        raise ValidationError(message, code="too_soon")
    if seen_version_id not in (None, latest.pk):
        message = "Умови цієї пропозиції щойно змінилися. Перегляньте їх і повторіть перехід."
        raise ValidationError(message, code="other_terms")
    if offer.pk == last.offer_id:
        raise ValidationError("Цю пропозицію вже обрано.", code="unchanged")
    _check_month(agreement, month)
    if not by_staff:
        _check_in_time(contract, terms, month, today)
    require_eligible(terms, _applicant(agreement, month, today))
    subscription = Subscription(contract=contract, offer=offer, start_date=month)
    for service in ("distribution", "transmission"):
        kept, allowed = getattr(last, service), getattr(terms.network, service)
        setattr(subscription, service, kept if kept in allowed else allowed[0])
    save_subscription(subscription)
    if is_fined(agreement, month):
        propose_leaving_fine(contract, last_day=month - DAY, today=today)
    change = ContractChange(
        contract=contract,
        kind=Kind.OFFER,
        summary=f"Перехід із пропозиції «{last.offer}» на «{terms.title}»."
        f" Оплата передачі — {subscription.get_transmission_display()},"
        f" розподілу — {subscription.get_distribution_display()}.",
        values={"offer": offer.pk},
        effective_date=month,
        created_date=today,
        created_by=user,
        is_by_staff=by_staff,
    )
    settle(change, Status.CONFIRMED, today=today, user=user)
    announce_versions(today, only=contract)
    return change


def is_cancellable(change: ContractChange, *, free_month: date) -> bool:
    is_switch = change.kind == Kind.OFFER and change.status == Status.CONFIRMED
    return is_switch and change.effective_date >= free_month


@transaction.atomic
def cancel_switch(change: ContractChange, *, today: date, user: User) -> ContractChange:
    """Until the month begins or its advance goes out. Prices agreed on the new offer go too."""
    lock_books([change.contract_id])
    agreement = locked_agreement(change.contract_id)
    change, contract = ContractChange.objects.get(pk=change.pk), agreement.contract
    if not is_cancellable(change, free_month=first_free_month(contract, today)):
        message = "Перехід уже скасовано, або його місяць почався чи має рахунок на передоплату."
        raise ValidationError(message, code="too_late")
    month = change.effective_date
    coming = contract.subscriptions.filter(start_date__gte=month)
    if coming.exclude(offer=change.values["offer"]).exists():
        raise ValidationError("Спершу скасуйте пізніший перехід.", code="later_change")
    delete_subscriptions(coming)
    if is_fined(agreement, month) and contract.end_date is None:
        withdraw_leaving_fine(contract, today=today)
    settle(change, Status.CANCELLED, today=today, user=user)
    announce_versions(today, only=contract)
    return change


def _earliest_month(terms: Terms, today: date) -> date:
    return add_months(earliest_start(terms, today) - DAY, 1)


def _check_month(agreement: LoadedContract, month: date) -> None:
    require_supply_on(agreement.contract, month)
    if (taken := agreement.subscriptions[-1].start_date) >= month:
        message = f"З {format_date(taken)} вже погоджено інші умови. Оберіть пізніший місяць."
        raise ValidationError(message, code="later_change")
    if agreement.contract.billing_months.filter(month__gte=month, is_closed=True).exists():
        raise ValidationError("Цей місяць уже закрито актом.", code="closed")


def _check_in_time(contract: Contract, terms: Terms, month: date, today: date) -> None:
    earliest = max(first_free_month(contract, today), _earliest_month(terms, today))
    if month < earliest:
        message = f"Перейти на цю пропозицію можна не раніше ніж з {format_date(earliest)}."
        raise ValidationError(message, code="too_soon")


def _applicant(agreement: LoadedContract, month: date, today: date) -> Applicant:
    contract = agreement.contract
    earlier = contract.consumer.contracts.filter(end_date__lt=today)
    owes = any(sum_dues(each, today=today).overdue for each in earlier)
    return Applicant(
        sites=site_facts(site for site in agreement.sites if supplied_days(site).clip(month, None)),
        is_protected=contract.consumer.is_protected,
        debts=frozenset(["ours"] if owes else []),
    )
