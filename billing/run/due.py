"""Which contracts have something to do on a day. A quiet night opens no books."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce, Greatest, TruncMonth

from billing.books.batch import BOOKS_LOCK
from billing.models import Account, BillingMonth, EstimatedClose, Fund, Hold
from billing.steps.advances import months_open_to_advances
from contracts.models import Contract, Forecast, Subscription
from contracts.rules import Rules
from core.database import lock
from core.hours import add_months, last_day_of, month_of
from market.models import InputChange
from offers.catalogue import Catalogue


@transaction.atomic
def mark_stale_months(day: date) -> None:
    """Drains the queue of changed inputs onto the months that were billed from them."""
    if not pending_changes(day).exists():
        return
    lock(BOOKS_LOCK)
    changes = list(pending_changes(day))
    months_billed_from(changes).filter(is_stale=False).update(is_stale=True)
    accounts_reopened_by(changes).update(open_month=None)
    InputChange.objects.filter(pk__in=[change.pk for change in changes]).delete()


def pending_changes(day: date) -> QuerySet[InputChange]:
    return InputChange.objects.filter(Q(visible_date=None) | Q(visible_date__lte=day))


def accounts_reopened_by(changes: Iterable[InputChange]) -> QuerySet[Account]:
    """Those whose contracts may now start earlier than the first month that is open."""
    touched = Q(pk__in=[])
    for whose, _, reopens_from in _scopes(changes):
        if reopens_from:
            touched |= whose & Q(open_month__gt=reopens_from)
    return Account.objects.filter(touched)


def months_billed_from(changes: Iterable[InputChange]) -> QuerySet[BillingMonth]:
    changes, touched = list(changes), Q(pk__in=[])
    for whose, months, _ in _scopes(changes):
        touched |= whose & months
    # A month's prices also reach the later acts whose formulas look back at it.
    if repriced := {c.last_month for c in changes if c.last_month and not c.contract_id}:
        for version in Catalogue().all_versions():
            offsets = version.terms.market_offsets
            if later := {add_months(month, -offset) for month in repriced for offset in offsets}:
                theirs = Subscription.objects.filter(offer=version.offer_id).values("contract")
                touched |= Q(month__in=later, is_closed=True, contract__in=theirs)
    return BillingMonth.objects.filter(touched)


def _scopes(changes: Iterable[InputChange]) -> Iterator[tuple[Q, Q, date | None]]:
    """Whose months, which of them, and from when those contracts may now start earlier."""
    scopes = defaultdict(set)
    for change in changes:
        scopes[change.first_month, change.last_month, change.affects_advances].add(
            change.contract_id
        )
    for (first, last, affects_advances), contract_ids in scopes.items():
        whose = Q() if None in contract_ids else Q(contract__in=contract_ids)
        billed = (
            Q(is_closed=True) | Q(shares_issued__gt=0) if affects_advances else Q(is_closed=True)
        )
        are_own_terms = whose and last is None
        months = billed & Q(month__range=(first, last or date.max))
        yield whose, months, first if are_own_terms else None


def contracts_due(day: date, rules: Rules) -> list[int]:
    unbooked = Fund.objects.filter(booked_date=None, date__lte=day)
    stale = BillingMonth.objects.filter(is_stale=True)
    to_accrue = Account.objects.exclude(accrued_until__gte=month_of(day))
    awaiting = Forecast.objects.filter(
        status=Forecast.Status.AWAITING_PAYMENT, received_date__lte=day
    )
    closed = BillingMonth.objects.filter(
        contract=OuterRef("contract"), month=OuterRef("month"), is_closed=True
    )
    early = EstimatedClose.objects.filter(~Exists(closed), decided_date__lte=day)
    return sorted(
        {
            *unbooked.values_list("contract_id", flat=True),
            *stale.values_list("contract_id", flat=True),
            *awaiting.values_list("site__contract_id", flat=True),
            *to_accrue.values_list("contract_id", flat=True),
            *early.values_list("contract_id", flat=True),
            *Hold.objects.values_list("contract_id", flat=True),
            *_to_close(rules.billing_start, rules.latest_closable_month(day)),
            *(
                pk
                for month in months_open_to_advances(day)
                for pk in _to_advance(month, day, rules)
            ),
        }
    )


def _to_close(first_month: date, latest_month: date) -> list[int]:
    contracts = Contract.objects.alias(
        open_month=Greatest(
            Coalesce("account__open_month", TruncMonth("start_date")), Value(first_month)
        )
    ).filter(Q(end_date=None) | Q(end_date__gte=F("open_month")), open_month__lte=latest_month)
    return list(contracts.values_list("pk", flat=True))


def _to_advance(month: date, day: date, rules: Rules) -> Iterator[int]:
    due = {
        version.pk: rules.shares_due(version.terms, month=month, day=day)
        for version in rules.catalogue.all_versions()
    }
    if not any(due.values()):
        return
    rows = BillingMonth.objects.filter(month=month, shares_issued__gt=0)
    begun = rows.values_list("contract", "advance__version", "shares_issued")
    left = {pk: due[version_id] - issued for pk, version_id, issued in begun}
    whole = {version.offer_id: due[version.pk] for version in rules.catalogue.versions(month)}
    supplied = Subscription.objects.filter(
        Q(contract__end_date=None) | Q(contract__end_date__gte=month),
        start_date__lte=last_day_of(month),
    )
    offers = dict(supplied.order_by("start_date").values_list("contract", "offer"))
    yield from (pk for pk, offer in offers.items() if left.get(pk, whole.get(offer, 0)) > 0)
