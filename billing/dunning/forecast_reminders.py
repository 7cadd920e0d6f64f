"""A forecast's deadline is near, and nothing has been sent. One reminder a contract and month."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date

from django.db.models import CharField, Exists, OuterRef, QuerySet, Value
from django.db.models.functions import Concat

from billing.dunning.deadlines import MONTHS_AHEAD
from billing.dunning.reminders import CONTRACTS_AT_ONCE
from contracts.models import Contract, Forecast, Site, Subscription
from contracts.rules import Rules
from contracts.supply import ContractMonth, load_agreements
from core.formats import format_date, format_month
from core.hours import DAY, add_months, month_of, months_between
from notices.events import Draft, Event, Topic
from notices.models import Notice

_SITES = "Ми ще не отримали прогнозу для таких об’єктів:\n$sites\n\n"
FORECAST_DUE = Event(
    name="forecast_due",
    title="Наближається строк подання прогнозу",
    topic=Topic.FORECASTS,
    subject="Подайте прогноз на $month до $deadline",
    body=(
        "За договором № $contract прогноз споживання на $month потрібно подати до $deadline"
        f" включно. {_SITES}Без прогнозу обсяг буде визначено за оцінкою постачальника."
    ),
    sms="Договір $contract: подайте прогноз на $month до $deadline",
    placeholders={
        "month": ("місяць прогнозу", "березень 2026"),
        "deadline": ("останній день подання", "05.02.2026"),
        "sites": ("об’єкти без прогнозу", "62Z0000000000001, вул. Прикладна, 1"),
    },
    by_sms=True,
)
OPTIONAL_FORECAST_DUE = replace(
    FORECAST_DUE,
    name="optional_forecast_due",
    title="Наближається строк необов’язкового прогнозу",
    subject="Прогноз на $month можна подати до $deadline",
    body=(
        "За договором № $contract прогноз споживання на $month можна подати до $deadline"
        f" включно. {_SITES}Це не обов’язково: без нього обсяг оцінить постачальник."
    ),
    sms="Договір $contract: прогноз на $month приймаємо до $deadline",
    by_sms=False,
)


def forecast_reminders(day: date, rules: Rules, *, days_before: int) -> Iterator[list[Draft]]:
    """In batches. A night with no offer's deadline near reads no contract."""
    if not days_before:
        return
    for month in months_between(month_of(day), add_months(month_of(day), MONTHS_AHEAD)):
        near = {
            offer_id: deadline
            for offer_id, deadline in _deadlines(month, rules).items()
            if day <= deadline <= day + DAY * days_before
        }
        contracts = list(_untold(month, near)) if near else []
        for start in range(0, len(contracts), CONTRACTS_AT_ONCE):
            yield list(_drafts(contracts[start : start + CONTRACTS_AT_ONCE], month, near, rules))


def _deadlines(month: date, rules: Rules) -> dict[int, date]:
    """By the offer's id."""
    return {
        version.offer_id: rules.timetable.consumer_deadline(rule, month)
        for version in rules.catalogue.versions(month)
        if (rule := version.terms.forecast.deadline)
    }


def _silent_sites(month: date) -> QuerySet[Site]:
    """An estimate counts too: once it is applied, the consumer has been told of that instead."""
    known = Forecast.objects.filter(
        site=OuterRef("pk"), month=month, status=Forecast.Status.ACCEPTED
    )
    return Site.objects.filter(~Exists(known))


def _key_prefix(month: date) -> str:
    return f"forecast-due:{month:%Y-%m}:"


def _untold(month: date, offer_ids: Collection[int]) -> QuerySet[Contract]:
    """Roughly: `_drafts` checks which offer and which sites the month really has."""
    key = Concat(Value(_key_prefix(month)), OuterRef("pk"), output_field=CharField())
    return Contract.objects.exclude(end_date__lt=month).filter(
        Exists(Subscription.objects.filter(contract=OuterRef("pk"), offer__in=list(offer_ids))),
        Exists(_silent_sites(month).filter(contract=OuterRef("pk"))),
        ~Exists(Notice.objects.filter(key=key)),
    )


def _drafts(
    contracts: Collection[Contract], month: date, deadlines: dict[int, date], rules: Rules
) -> Iterator[Draft]:
    silent = set(_silent_sites(month).filter(contract__in=contracts).values_list("pk", flat=True))
    for agreement in load_agreements(contracts, rules).values():
        supply = agreement.supply(month)
        if supply is None or supply.version.offer_id not in deadlines:
            continue
        if sites := [site for site in supply.sites if site.pk in silent]:
            yield _draft(supply, sites, deadlines[supply.version.offer_id])


def _draft(supply: ContractMonth, sites: Collection[Site], deadline: date) -> Draft:
    return Draft(
        event=OPTIONAL_FORECAST_DUE if supply.terms.forecast.is_optional else FORECAST_DUE,
        contract_id=supply.contract.pk,
        key=f"{_key_prefix(supply.month)}{supply.contract.pk}",
        values={
            "month": format_month(supply.month),
            "deadline": format_date(deadline),
            "sites": "\n".join(map(str, sites)),
        },
        useful_until=deadline,
    )
