"""What stands between a contract's last day and its last kopeck."""

from collections.abc import Iterator
from datetime import date

from django.db.models import F, OuterRef, QuerySet
from django.db.models.functions import Coalesce

from billing.models import Fine
from billing.queries import sum_dues
from billing.sanctions.late_charges import accrued_so_far
from billing.transfers.obligations import list_transfers, overpayments
from billing.transfers.refunds import free_credit
from contracts.billing_start import billing_starts_after
from contracts.models import Contract
from core.exact import ZERO
from core.formats import format_date, format_uah
from core.hours import DAY

LAST_INVOICE_WITHIN = DAY * 42


def late_last_invoices(today: date) -> QuerySet[Contract]:
    late = _not_billed_to_the_end().filter(end_date__lt=today - LAST_INVOICE_WITHIN)
    return late.select_related("consumer").order_by("end_date")


def left_to_settle(contract: Contract, *, today: date) -> list[str]:
    """In the consumer's words. Empty once an ended contract is settled in full."""
    return list(_open_matters(contract, today))


def _open_matters(contract: Contract, today: date) -> Iterator[str]:
    if contract.end_date and _not_billed_to_the_end().filter(pk=contract.pk).exists():
        by = format_date(contract.end_date + LAST_INVOICE_WITHIN)
        yield f"Останній акт і рахунок ще не виставлено. Строк для цього — до {by}."
    if owed := sum_dues(contract, today=today).total:
        yield f"Залишилося сплатити за рахунками {format_uah(owed)}."
    if contract.fines.filter(status=Fine.Status.PROPOSED).exists():
        yield "Постачальник ще не ухвалив рішення щодо штрафу."
    if (accrual := accrued_so_far(contract, today=today)) and accrual.total:
        yield f"Ще не виставлено нарахування за прострочення: {format_uah(accrual.total)}."
    if contract.holds.exists():
        yield "Постачальник чекає на дані, щоб завершити розрахунок."
    if credit := sum(free_credit(contract).values(), ZERO):
        yield f"У вас є переплата {format_uah(credit)}. Замовте її повернення в «Розрахунках»."
    if excess := overpayments([contract.pk]).get(contract.pk):
        yield f"Ще не виставлено рахунок на надміру виплачені вам {format_uah(excess)}."
    if coming := sum((t.amount for t in list_transfers([contract.pk]) if t.is_open), ZERO):
        yield f"Постачальник має перерахувати вам {format_uah(coming)}."


def _not_billed_to_the_end() -> QuerySet[Contract]:
    contracts = Contract.objects.alias(open_from=Coalesce("account__open_month", "start_date"))
    return contracts.filter(
        ~billing_starts_after(OuterRef("end_date")), end_date__gte=F("open_from")
    )
