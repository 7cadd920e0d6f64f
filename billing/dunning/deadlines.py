"""What a consumer has to do, and by when. Pages, the API, the calendar and reminders ask here."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, Q, TextChoices

from billing.models import Demand, Document
from contracts.meter_reports import report_deadline
from contracts.models import Contract, Forecast, MeterData, MeterReport, Site
from contracts.rules import Rules, load_rules
from contracts.supply import LoadedContract, load_agreements
from contracts.windows import find_window
from core.formats import format_month
from core.hours import add_months, month_of, months_between

MONTHS_BACK, MONTHS_AHEAD = 1, 2


class DeadlineKind(TextChoices):
    PAYMENT = "payment", "Оплата"
    FORECAST = "forecast", "Прогноз"
    CORRECTION = "correction", "Коригування прогнозу"
    METER_REPORT = "meter_report", "Звіт про споживання"


Sent = Collection[tuple[DeadlineKind, int, date]]  # with the site's id and the month


@dataclass(frozen=True, kw_only=True)
class Deadline:
    kind: DeadlineKind
    month: date
    date: date  # the last day that is in time
    site: Site | None = None
    document: Document | None = None
    amount: Decimal | None = None  # what is left to pay
    is_done: bool = False
    is_optional: bool = False  # a right that lapses, not a duty

    @property
    def title(self) -> str:
        preposition = (
            "на" if self.kind in (DeadlineKind.FORECAST, DeadlineKind.CORRECTION) else "за"
        )
        what = self.document.get_kind_display() if self.document else self.kind.label
        return f"{what} {preposition} {format_month(self.month)}"

    @property
    def key(self) -> str:
        """The same on every day, even if the date moves."""
        subject = self.document or self.site
        return f"{self.kind}-{self.month:%Y-%m}-{subject.pk if subject else 0}"


def list_deadlines(contract: Contract, *, today: date) -> list[Deadline]:
    """Earliest first: all that lie ahead, and those missed that can still be met."""
    return deadlines_by_contract([contract], today=today)[contract.pk]


def deadlines_by_contract(
    contracts: Iterable[Contract], *, today: date, rules: Rules | None = None
) -> dict[int, list[Deadline]]:
    """By contract id, in the same few queries however many there are."""
    return deadlines_under(load_agreements(contracts, rules or load_rules()).values(), today=today)


def deadlines_under(loaded: Iterable[LoadedContract], *, today: date) -> dict[int, list[Deadline]]:
    agreements = {agreement.contract.pk: agreement for agreement in loaded}
    first, last = (add_months(month_of(today), n) for n in (-MONTHS_BACK, MONTHS_AHEAD))
    sent = _load_submitted(first, agreements)
    unpaid = Q(amount__gt=F("paid") + F("lowered"))
    ahead = Q(due_date__gte=today) & (unpaid | ~Q(kind=Document.Kind.ACT))
    overdue = unpaid & Q(is_conditional=False)
    demands = Demand.objects.filter(ahead | overdue, contract__in=list(agreements))
    found = defaultdict(list)
    for demand in demands.filter(closed_date=None).select_related("document").order_by("pk"):
        payment = Deadline(
            kind=DeadlineKind.PAYMENT,
            date=demand.due_date,
            month=demand.month,
            document=demand.document,
            amount=demand.outstanding,
            is_done=not demand.outstanding,
            is_optional=demand.is_conditional,
        )
        found[demand.contract_id].append(payment)
    for pk, agreement in agreements.items():
        found[pk] += _list_submissions(agreement, months_between(first, last), sent, today)
    return {pk: sorted(found[pk], key=lambda deadline: deadline.date) for pk in agreements}


def _load_submitted(month: date, contract_ids: Collection[int]) -> Sent:
    recent = Q(site__contract__in=list(contract_ids), month__gte=month)
    forecasts = Forecast.objects.filter(recent, status=Forecast.Status.ACCEPTED)
    declared = forecasts.exclude(source=Forecast.Source.ESTIMATE)
    reports = MeterReport.objects.filter(recent, status__in=MeterReport.STANDING)
    read = MeterData.objects.filter(recent).exclude(readings=[]).values_list("site", "month")
    reported = reports.values_list("site", "month").union(read)
    return {
        *((DeadlineKind.FORECAST, *row) for row in declared.values_list("site", "month")),
        *((DeadlineKind.METER_REPORT, *row) for row in reported),
    }


def _list_submissions(
    agreement: LoadedContract, months: Iterable[date], sent: Sent, today: date
) -> Iterator[Deadline]:
    timetable = agreement.rules.timetable
    for supply in filter(None, map(agreement.supply, months)):
        for site in supply.sites:
            window = find_window(site, supply, timetable)
            for kind, day, is_optional in (
                (DeadlineKind.FORECAST, window.deadline, supply.terms.forecast.is_optional),
                (DeadlineKind.CORRECTION, window.correction_deadline, True),
                (DeadlineKind.METER_REPORT, report_deadline(supply, timetable), False),
            ):
                is_done = (kind, site.pk, supply.month) in sent
                is_still_wanted = kind == DeadlineKind.METER_REPORT and not is_done
                if day and (day >= today or is_still_wanted):
                    yield Deadline(
                        kind=kind,
                        date=day,
                        month=supply.month,
                        site=site,
                        is_done=is_done,
                        is_optional=is_optional,
                    )
