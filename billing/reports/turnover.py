"""Billed, paid and overdue for electricity, month by month."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.core.cache import cache
from django.db.models import Sum

from billing.models import Document, Fund, Purse
from billing.models.kinds import ACT_KINDS
from billing.queries import UNPAID, unpaid_demands
from core.charts import Chart, Plot
from core.charts.markup import AMBER, BLUE
from core.exact import ZERO
from core.formats import format_month
from core.hours import add_months, month_of, months_between

MONTHS = 12
KEPT_SECONDS = 600
Sums = dict[date, Decimal]


def turnover_charts(today: date) -> list[Chart]:
    first = add_months(month_of(today), 1 - MONTHS)
    months = list(months_between(first, month_of(today)))
    if (sums := cache.get(key := f"turnover:{today}")) is None:
        cache.set(key, sums := monthly_sums(first, today), KEPT_SECONDS)
    billed, paid, overdue = ([each.get(month, ZERO) for month in months] for each in sums)
    flows = [Plot("Нараховано за місяць", billed), Plot("Надійшло в місяці", paid, "line", BLUE)]
    debts = [Plot("Прострочено на сьогодні", overdue, colour=AMBER)]
    labels = [format_month(month) for month in months]
    return [
        Chart(title, "грн з ПДВ", labels, [label[:3] for label in labels], plots)
        for title, plots in (("Нараховано і сплачено", flows), ("Прострочений борг", debts))
        if any(value for plot in plots for value in plot.values)
    ]


def monthly_sums(first: date, today: date) -> tuple[Sums, Sums, Sums]:
    """Acts and debts go by the month of supply, and payments by the month that they came in."""
    # Apart, since each kind has its own index.
    acts = (Document.objects.filter(kind=kind, month__gte=first) for kind in ACT_KINDS)
    payments = Fund.objects.filter(
        purse=Purse.ENERGY, date__range=(first, today), payment__isnull=False, reversed_date=None
    )
    debts = unpaid_demands().filter(purse=Purse.ENERGY, is_conditional=False, due_date__lt=today)
    return (
        _by_month(row for own in acts for row in own.values_list("month").annotate(Sum("total"))),
        _by_month(payments.values_list("date").annotate(Sum("amount"))),
        dict(debts.values_list("month").annotate(left=Sum(UNPAID))),
    )


def _by_month(rows: Iterable[tuple[date, Decimal]]) -> Sums:
    sums: Sums = defaultdict(Decimal)
    for day, amount in rows:
        sums[month_of(day)] += amount
    return dict(sums)
