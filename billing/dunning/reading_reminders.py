"""A month's readings are due, and it has no volume yet. One reminder a contract and month."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.dunning.reminders import CONTRACTS_AT_ONCE
from contracts.meter_reports import report_deadline
from contracts.meters.dials import NEAR_DAYS
from contracts.meters.queries import keep_readable
from contracts.models import (
    Contract,
    Meter,
    MeterData,
    MeterReading,
    MeterReport,
    Site,
    Subscription,
)
from contracts.rules import Rules
from contracts.supply import ContractMonth, load_agreements
from core.formats import format_date, format_month
from core.hours import DAY, add_months, last_day_of, month_of
from notices.events import Draft, Event, Topic

READINGS_DUE = Event(
    name="readings_due",
    title="Наближається строк передання показів",
    topic=Topic.FORECASTS,
    subject="Передайте покази лічильників за $month до $deadline",
    body=(
        "За договором № $contract покази лічильників на кінець місяця ($month) потрібно передати"
        " до $deadline включно. Ми ще не маємо їх для таких об’єктів:\n$sites\n\n"
        "Це можна зробити в кабінеті: «Споживання» → «Покази»."
    ),
    sms="Договір $contract: передайте покази лічильників до $deadline",
    placeholders={
        "month": ("розрахунковий місяць", "березень 2026"),
        "deadline": ("останній день передання", "03.04.2026"),
        "sites": ("об’єкти без показів", "62Z0000000000001, вул. Прикладна, 1"),
    },
    by_sms=True,
)
HAS_METER = Exists(Meter.objects.filter(site=OuterRef("pk")))


def find_readings_deadline(supply: ContractMonth, rules: Rules) -> date:
    return report_deadline(supply, rules.timetable) or _day_before_close(supply.month, rules)


def keep_unread(sites: QuerySet[Site], month: date) -> QuerySet[Site]:
    """Those with no volume for the month, nor a report or a reading that staff are checking."""
    own = Q(site=OuterRef("pk"), month=month)
    checked = MeterReading.objects.filter(
        meter__site=OuterRef("pk"),
        status=MeterReading.Status.WAITING,
        date__gte=last_day_of(month) - DAY * NEAR_DAYS,
    )
    return keep_readable(sites).filter(
        ~Exists(MeterData.objects.filter(own, is_current=True)),
        ~Exists(MeterReport.objects.filter(own, status__in=MeterReport.STANDING)),
        ~Exists(checked),
    )


def reading_reminders(day: date, rules: Rules, *, days_before: int) -> Iterator[list[Draft]]:
    """In batches. Where an offer names no day, only those who send readings are reminded."""

    def is_near(deadline: date) -> bool:
        return bool(days_before) and day <= deadline <= day + DAY * days_before

    for month in (add_months(month_of(day), -1), month_of(day)):
        offers = [
            version.offer_id
            for version in rules.catalogue.versions(month)
            if (rule := version.terms.settlement.meter_report_by)
            and is_near(rules.timetable.consumer_deadline(rule, month))
        ]
        is_closing = is_near(_day_before_close(month, rules))
        if not (offers or is_closing):
            continue
        on_offer = Subscription.objects.filter(contract=OuterRef("contract"), offer__in=offers)
        asked = Site.objects.filter(
            Exists(on_offer) | HAS_METER if is_closing else Exists(on_offer)
        )
        unread = defaultdict(set)
        for pk, contract_id in keep_unread(asked, month).values_list("pk", "contract"):
            unread[contract_id].add(pk)
        ids = sorted(unread)
        for start in range(0, len(ids), CONTRACTS_AT_ONCE):
            contracts = Contract.objects.filter(pk__in=ids[start : start + CONTRACTS_AT_ONCE])
            supplies = (each.supply(month) for each in load_agreements(contracts, rules).values())
            yield [
                _draft(supply, sites, deadline)
                for supply in filter(None, supplies)
                if is_near(deadline := find_readings_deadline(supply, rules))
                and (sites := list_monthly_sites(supply, unread[supply.contract.pk]))
            ]


def list_monthly_sites(supply: ContractMonth, ids: set[int]) -> list[Site]:
    return [site for site in supply.sites if site.pk in ids and site.group == Site.Group.B]


def _day_before_close(month: date, rules: Rules) -> date:
    return add_months(month, 1).replace(day=rules.settings.close_day) - DAY


def _draft(supply: ContractMonth, sites: list[Site], deadline: date) -> Draft:
    return Draft(
        event=READINGS_DUE,
        contract_id=supply.contract.pk,
        key=f"readings-due:{supply.month:%Y-%m}:{supply.contract.pk}",
        values={
            "month": format_month(supply.month),
            "deadline": format_date(deadline),
            "sites": "\n".join(map(str, sites)),
        },
        useful_until=deadline,
    )
