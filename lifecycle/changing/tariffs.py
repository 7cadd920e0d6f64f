"""Regulated tariffs: a plain notice of each change, and a later start where an offer allows it."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Q, QuerySet

from contracts.changes import mark_for_rebilling
from contracts.importers.sites import supplied_days
from contracts.models import Contract, TariffChange, TariffDelay, User
from contracts.rules import load_rules
from contracts.supply import LoadedContract, load_agreements
from core.database import lock
from core.formats import format_date
from core.hours import DAY, month_of
from lifecycle.changing.wording import tariff_notice
from market.models import Rate
from market.queries import load_rates
from notices.outbox import enqueue
from offers.models import Offer

NETWORK_TARIFFS = ("transmission", "distribution")


def network_tariffs() -> QuerySet[Rate]:
    return Rate.objects.filter(name__in=NETWORK_TARIFFS, is_current=True, is_withdrawn=False)


@transaction.atomic
def announce_tariffs(day: date) -> None:
    """A rate that had already begun when it was entered is history, and nobody is told of it."""
    lock(TariffChange._meta.db_table)
    fresh = network_tariffs().filter(
        change=None, valid_from__gte=F("created_at__date"), created_at__date__lte=day
    )
    for rate in fresh.order_by("valid_from"):
        TariffChange.objects.create(rate=rate, announced_date=day)
        _tell(rate, _payers(rate), day)


@transaction.atomic
def delay_tariff(
    rate: Rate, *, offer: Offer, start_date: date, today: date, user: User
) -> TariffDelay:
    """Has the offer's consumers pay the new tariff from `start_date`, and tells them."""
    lock(TariffChange._meta.db_table)
    if not network_tariffs().filter(pk=rate.pk).exists():
        raise ValidationError("Оберіть чинний тариф на передачу або розподіл.", code="not_tariff")
    terms = load_rules().catalogue.version(offer.pk, month_of(rate.valid_from)).terms
    if not terms.contract.tariff_notice_days:
        message = f"За пропозицією «{offer}» тариф застосовується з його власної дати."
        raise ValidationError(message, code="not_in_offer")
    if start_date <= rate.valid_from:
        message = f"Вкажіть дату, пізнішу за {format_date(rate.valid_from)}."
        raise ValidationError(message, code="bad_day")
    if load_rates().find(rate.name, rate.valid_from - DAY, rate.as_dated().network) is None:
        raise ValidationError("Попереднього тарифу немає, відстрочувати нічого.", code="first")
    delay, _ = TariffDelay.objects.update_or_create(
        rate=rate, offer=offer, defaults={"start_date": start_date, "created_by": user}
    )
    for contract in Contract.objects.filter(subscriptions__offer=offer).distinct():
        mark_for_rebilling(contract.pk, first=rate.valid_from)
    month = month_of(rate.valid_from)
    _tell(rate, [a for a in _payers(rate) if a.subscription(month).offer_id == offer.pk], today)
    return delay


def _payers(rate: Rate) -> list[LoadedContract]:
    running = Contract.objects.filter(Q(end_date=None) | Q(end_date__gte=rate.valid_from))
    agreements = load_agreements(running.select_related("consumer"), load_rules())
    return [each for each in agreements.values() if each.subscriptions and _pays(each, rate)]


def _pays(agreement: LoadedContract, rate: Rate) -> bool:
    deal = agreement.deal(month_of(rate.valid_from))
    if rate.name == "transmission":
        return deal.pays_transmission
    return any(
        site.network == rate.as_dated().network and deal.pays_distribution_at(site.distribution)
        for site in (each.as_of(rate.valid_from) for each in agreement.sites)
        if supplied_days(site).clip(rate.valid_from, None)
    )


def _tell(rate: Rate, payers: list[LoadedContract], day: date) -> None:
    dated = rate.as_dated()
    old = load_rates().find(rate.name, rate.valid_from - DAY, dated.network)
    if old is None or old == rate.value:
        return
    drafts = []
    for agreement in payers:
        delays = agreement.deal(month_of(rate.valid_from)).tariff_delays
        start = next((each.until for each in delays if each.holds_back(dated)), rate.valid_from)
        drafts.append(tariff_notice(agreement.contract, rate, old=old, start=start))
    enqueue(drafts, day=day)
