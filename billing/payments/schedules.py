"""Repayment schedules. Agreeing one and ending it are documents, so a replay sees both."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import accumulate

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from billing.books.batch import open_book
from billing.models import Demand, Document
from billing.models.details import CancellationDetails, ScheduledDebt, ScheduleDetails
from billing.queries import open_demands
from billing.steps.overpayment import current_month
from contracts.activity import record
from contracts.models import Contract, User
from core.exact import ZERO
from core.formats import format_uah

Kind = Document.Kind
Plan = Sequence[tuple[date, Decimal]]


@dataclass(frozen=True)
class Instalment:
    date: date
    amount: Decimal
    paid: Decimal
    is_overdue: bool


@dataclass(frozen=True)
class Progress:
    document: Document
    repaid: Decimal
    instalments: list[Instalment]
    ending: Document | None

    @property
    def left(self) -> Decimal:
        return self.document.total - self.repaid

    @property
    def state(self) -> str:
        if self.ending:
            return "припинено"
        if not self.left:
            return "виконано"
        return "прострочено" if any(each.is_overdue for each in self.instalments) else "чинний"


def schedulable_demands(contract: Contract) -> QuerySet[Demand]:
    """An advance is no debt: it ends with its month's act, paid or not."""
    return open_demands(contract).filter(schedule=None).exclude(kind__in=[Kind.ADVANCE, Kind.ACT])


def agree_schedule(
    contract: Contract,
    *,
    document_ids: Collection[int],
    instalments: Plan,
    user: User | None,
    today: date,
) -> Document:
    with open_book(contract, today=today) as book:
        demands = list(schedulable_demands(contract).filter(document__in=document_ids))
        if not demands or len(demands) != len(set(document_ids)):
            message = "Оберіть несплачені рахунки договору, яких немає в іншому графіку."
            raise ValidationError(message, code="bad_demands")
        if len({demand.purse for demand in demands}) > 1:
            message = "Для електроенергії та для санкцій потрібні окремі графіки."
            raise ValidationError(message, code="two_purses")
        total, plan = sum((demand.outstanding for demand in demands), ZERO), sorted(instalments)
        _check_plan(plan, total, book.day)
        month, purse = current_month(book.agreement, book.day), demands[0].purse
        schedule = book.draft(Kind.SCHEDULE, month, net=total, purse=purse)
        details = ScheduleDetails(schedule)
        details.debts, details.instalments = _debts(demands, plan), plan
        book.replay()  # A demand's schedule is stored only when the demand is written anew.
        book.issue(schedule)
        text = f"Погоджено графік погашення на {format_uah(total)}"
        record(user=user, consumer=contract.consumer, contract=contract, text=text)
    return schedule


def end_schedule(schedule: Document, *, reason: str, user: User | None, today: date) -> Document:
    """What is left of its debts goes back to their own due dates."""
    contract = schedule.contract
    with open_book(contract, today=today) as book:
        progress = progress_of(schedule, today=book.day)
        if progress.ending:
            raise ValidationError("Цей графік уже припинено.", code="ended")
        month = current_month(book.agreement, book.day)
        ending = book.draft(Kind.SCHEDULE_END, month, net=progress.left, purse=schedule.purse)
        ending.basis, CancellationDetails(ending).reason = schedule, reason
        book.replay()
        book.issue(ending)
        text = f"Припинено графік погашення № {schedule.number}"
        record(user=user, consumer=contract.consumer, contract=contract, text=text)
    return ending


def list_schedules(contract: Contract, *, today: date) -> list[Progress]:
    """Newest first."""
    kinds = (Kind.SCHEDULE, Kind.SCHEDULE_END)
    documents = list(contract.documents.filter(kind__in=kinds).order_by("-pk"))
    endings = {each.basis_id: each for each in documents if each.kind == Kind.SCHEDULE_END}
    demands = list(contract.demands.exclude(schedule=None))
    return [
        _progress(each, endings.get(each.pk), demands, today)
        for each in documents
        if each.kind == Kind.SCHEDULE
    ]


def progress_of(schedule: Document, *, today: date) -> Progress:
    own = list_schedules(schedule.contract, today=today)
    return next(each for each in own if each.document.pk == schedule.pk)


def _progress(
    schedule: Document, ending: Document | None, demands: Sequence[Demand], today: date
) -> Progress:
    owed = sum((d.outstanding for d in demands if d.schedule_id == schedule.pk), ZERO)
    repaid = rest = max(schedule.total - (ending.total if ending else owed), ZERO)
    instalments = []
    for day, amount in ScheduleDetails(schedule).instalments:
        paid = min(rest, amount)
        rest -= paid
        is_overdue = not ending and paid < amount and day < today
        instalments.append(Instalment(day, amount, paid, is_overdue))
    return Progress(schedule, repaid, instalments, ending)


def _check_plan(plan: Plan, total: Decimal, today: date) -> None:
    if any(amount <= 0 or amount != round(amount, 2) for _, amount in plan):
        raise ValidationError("Кожен платіж — сума понад нуль, у копійках.", code="bad_amount")
    if (planned := sum((amount for _, amount in plan), ZERO)) != total:
        message = f"Платежі дають {format_uah(planned)}, а борг становить {format_uah(total)}."
        raise ValidationError(message, code="bad_total")
    if plan[0][0] < today or len(dict(plan)) < len(plan):
        raise ValidationError("Дати платежів мають бути різні й не в минулому.", code="bad_dates")


def _debts(demands: Sequence[Demand], plan: Plan) -> list[ScheduledDebt]:
    """Instalments fill the debts in turn. A step is a date and what may be left of one by then."""
    totals = list(zip((day for day, _ in plan), accumulate(a for _, a in plan), strict=True))
    debts: list[ScheduledDebt] = []
    end = ZERO
    for demand in demands:
        start, end = end, end + demand.outstanding
        debts.append(
            {
                "document": demand.document_id,
                "title": str(demand.document),
                "due_date": str(demand.due_date),
                "amount": str(demand.outstanding),
                "steps": [
                    [str(d), str(max(end - paid, ZERO))] for d, paid in totals if paid > start
                ],
            }
        )
    return debts
