"""Which invoices each payment has paid, for its page and for the export."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from heapq import merge
from typing import NamedTuple

from django.db.models import QuerySet, Sum, Value

from billing.models import Allocation, Fund, Payment
from market.importers.kinds import Export


class PaidPart(NamedTuple):
    reference: str
    date: date
    contract: str
    document: str  # empty for what is still credit
    amount: Decimal


def find_paid_parts(payments: QuerySet[Payment]) -> Iterator[PaidPart]:
    """By date and payment. A payment's parts add up to what is booked of it."""
    funds = Fund.objects.filter(payment__in=payments, reversed_date=None).exclude(booked_date=None)
    order = ("fund__date", "fund__payment")
    spent = Allocation.objects.filter(fund__in=funds).values_list(
        *order, "fund__payment__reference", "fund__contract__number", "demand__document__number"
    )
    credit = funds.filter(unspent__gt=0).values_list(
        "date", "payment", "payment__reference", "contract__number", Value("")
    )
    rows = merge(
        spent.annotate(Sum("amount")).order_by(*order, "demand__document").iterator(),
        credit.annotate(Sum("unspent")).order_by("date", "payment", "contract").iterator(),
        key=lambda row: row[:2],
    )
    for day, _, reference, contract, document, amount in rows:
        yield PaidPart(reference, day, contract, document, amount)


def allocations_export(first_day: date, last_day: date) -> Export:
    payments = Payment.objects.filter(date__range=(first_day, last_day))
    return Export(
        "allocations", "Рознесення платежів", PaidPart._fields, lambda: find_paid_parts(payments)
    )
