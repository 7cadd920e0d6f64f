"""The home page's list: what awaits this person, then the contract's other deadlines."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from django.urls import reverse

from billing.documents.reviews import acts_awaiting_answer
from billing.dunning.deadlines import Deadline, DeadlineKind
from billing.dunning.reading_reminders import (
    HAS_METER,
    find_readings_deadline,
    keep_unread,
    list_monthly_sites,
)
from contracts.access import Action, may
from contracts.meter_reports import refused_reports
from contracts.meters.dials import NEAR_DAYS
from contracts.models import Contract, ContractChange, Site
from contracts.rules import load_rules
from contracts.supply import LoadedContract, load_agreement
from core.formats import format_date, format_month
from core.hours import DAY, add_months, month_of
from lifecycle.changing.new_terms import coming_terms
from offers.deadlines import Timetable
from portal.cabinet.guard import CabinetRequest

DAYS_AHEAD = 31  # a forecast due later than this is not yet anyone's task
LINES = 4  # for tasks and deadlines together; a task is never left out


@dataclass(frozen=True)
class Errand:
    """One deadline for all the sites that share it."""

    deadline: Deadline
    url: str
    count: int
    left: int

    @property
    def is_duty(self) -> bool:
        return bool(self.left) and not self.deadline.is_optional

    @property
    def progress(self) -> str:
        if self.count == 1 or not self.left or self.deadline.kind == DeadlineKind.CORRECTION:
            return ""
        return f"подано {self.count - self.left} з {self.count}"


@dataclass(frozen=True)
class Task:
    title: str
    url: str
    note: str = ""
    due_date: date | None = None
    errand: Errand | None = None


def errands(contract: Contract, deadlines: Iterable[Deadline]) -> list[Errand]:
    groups = defaultdict(list)
    for each in deadlines:
        groups[each.kind, each.date, each.month, each.document].append(each)
    return [
        Errand(group[0], _url(contract, group[0]), len(group), sum(not d.is_done for d in group))
        for group in groups.values()
    ]


def _url(contract: Contract, deadline: Deadline) -> str:
    if deadline.document:
        return reverse("cabinet:document", args=[contract.pk, deadline.document.pk])
    page = "meter_reports" if deadline.kind == DeadlineKind.METER_REPORT else "forecasts"
    return reverse(f"cabinet:{page}", args=[contract.pk])


def upcoming(agenda: list[Errand], tasks: list[Task], *, today: date) -> list[Errand]:
    """Duties however far ahead, and rights once they are near, unless the page has said them."""
    said = [task.errand for task in tasks]
    shown = [
        errand
        for errand in agenda
        if errand.left and errand not in said and errand.deadline.kind != DeadlineKind.PAYMENT
        if (days := (errand.deadline.date - today).days) >= 0
        and (errand.is_duty or days <= DAYS_AHEAD)
    ]
    return shown[: max(LINES - len(tasks), 1)]


def list_tasks(
    request: CabinetRequest, agenda: list[Errand], agreement: LoadedContract, *, today: date
) -> list[Task]:
    """Only what this person's role can do. Payments have the top of the page to themselves."""
    contract, tasks = request.contract, list[Task]()
    if may(request.membership, Action.REPORT_METER):
        tasks += _refusals(contract, today) or _unsent(agenda, DeadlineKind.METER_REPORT, today)
        tasks += _unread_meters(agreement, today)
    if may(request.membership, Action.FORECAST):
        tasks += _unsent(agenda, DeadlineKind.FORECAST, today)
    if may(request.membership, Action.REVIEW_DOCUMENTS):
        tasks += _unanswered_acts(contract, agreement.rules.timetable, today)
    if may(request.membership, Action.CHANGE_CONTRACT):
        tasks = [*_objections(contract, today), *tasks, *_waiting_changes(contract)]
    return tasks


def _unsent(agenda: list[Errand], kind: DeadlineKind, today: date) -> Iterator[Task]:
    is_report = kind == DeadlineKind.METER_REPORT
    for errand in agenda:
        deadline = errand.deadline
        is_time = (
            deadline.month < month_of(today)
            if is_report
            else (deadline.date - today).days <= DAYS_AHEAD
        )
        if deadline.kind == kind and errand.left and is_time:
            notes = (errand.progress, "за бажанням" if deadline.is_optional else "")
            yield Task(
                title=f"Подайте {deadline.title.lower()}",
                url=errand.url,
                note=" · ".join(filter(None, notes)),
                due_date=deadline.date,
                errand=errand,
            )


def _unread_meters(agreement: LoadedContract, today: date) -> Iterator[Task]:
    """For those who send readings, from the first day on which one can close the month."""
    month = add_months(month_of(today + DAY * (NEAR_DAYS + 1)), -1)
    supply, contract = agreement.supply(month), agreement.contract
    if supply is None or all(site.group != Site.Group.B for site in supply.sites):
        return
    unread = keep_unread(contract.sites.filter(HAS_METER), month).values_list("pk", flat=True)
    if sites := list_monthly_sites(supply, set(unread)):
        yield Task(
            title=f"Передайте покази за {format_month(month)}",
            url=reverse("cabinet:meter_sites", args=[contract.pk]),
            note=f"об’єктів без показів: {len(sites)}" if len(supply.sites) > 1 else "",
            due_date=find_readings_deadline(supply, agreement.rules),
        )


def _objections(contract: Contract, today: date) -> Iterator[Task]:
    url = reverse("cabinet:new_terms", args=[contract.pk])
    if not contract.terms_notices.filter(objected_date=None, deadline__gte=today).exists():
        return
    for notice, change in coming_terms(load_agreement(contract, load_rules()), today=today):
        if notice.is_open_on(today):
            title = f"Перегляньте нові умови з {format_date(change.first_day)}"
            yield Task(title, url, "можна заперечити", notice.deadline)


def _waiting_changes(contract: Contract) -> Iterator[Task]:
    url = reverse("cabinet:changes", args=[contract.pk])
    for change in contract.changes.filter(status=ContractChange.Status.WAITING).order_by("pk"):
        yield Task(str(change), url, "чекає на рішення постачальника")


def _refusals(contract: Contract, today: date) -> list[Task]:
    url = reverse("cabinet:meter_reports", args=[contract.pk])
    return [
        Task(f"Виправте звіт за {format_month(report.month)}", url, report.decision_note)
        for report in refused_reports(contract, since=add_months(month_of(today), -1))
    ]


def _unanswered_acts(contract: Contract, timetable: Timetable, today: date) -> list[Task]:
    """One line however many there are. It leads to the newest."""
    acts = acts_awaiting_answer(contract, today=today, timetable=timetable)
    if not acts:
        return []
    newest = acts[-1]
    note = f"№ {newest.number}" + (f"; усього без відповіді: {len(acts)}" if len(acts) > 1 else "")
    url = reverse("cabinet:document", args=[contract.pk, newest.pk])
    return [Task(f"Перевірте акт за {format_month(newest.month)}", url, note)]
