"""What is unpaid now, by how long it has been overdue. The database does the adding."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Case, DecimalField, Expression, Func, Q, QuerySet, Sum, Value, When
from django.db.models.functions import Greatest

from billing.models import Demand, Document, Purse
from billing.queries import UNPAID, unpaid_demands
from core.exact import ZERO
from core.hours import DAY
from market.importers.kinds import Export, Rows


@dataclass(frozen=True)
class Age:
    name: str
    title: str
    least: int | None = None  # days overdue
    most: int | None = None

    def on(self, today: date) -> Expression:
        """The part of a demand that is of this age."""
        part = UNPAID if self.least is None else _due_by(today - DAY * self.least)
        return part if self.most is None else part - _due_by(today - DAY * (self.most + 1))


class _MayRemain(Func):
    """What a schedule lets stay unpaid after a day; null before its first instalment."""

    template = "(SELECT min((step ->> 1)::numeric) FROM jsonb_array_elements(%(expressions)s))"
    arg_joiner = ") AS step WHERE (step ->> 0)::date <= ("


AGES = (
    Age("not_due", "Строк не настав", most=0),
    Age("days_1_30", "1–30 днів", 1, 30),
    Age("days_31_60", "31–60 днів", 31, 60),
    Age("days_61_90", "61–90 днів", 61, 90),
    Age("over_90", "Понад 90 днів", 91),
)
FIGURES = {age.name: age.title for age in AGES} | {
    "overdue": "Усього прострочено",
    "total": "Разом",
    "advances": "У т.ч. передоплата",
}
COLUMNS = {"contract": "Договір", "name": "Споживач", "edrpou": "Код", "balance": "Розрахунки"}
COLUMNS |= FIGURES
PURSE_LABELS = dict(Purse.choices)


def debts(today: date) -> QuerySet[Demand, tuple[Any, ...]]:
    """A row of `COLUMNS` for each contract and balance, the largest overdue sum first."""
    owner = ("contract__number", "contract__consumer__name", "contract__consumer__edrpou", "purse")
    grouped = _owed().values(*owner).annotate(**_sums(today))
    return grouped.order_by("-overdue", "-total", "contract__number", "purse").values_list(
        *owner, *FIGURES
    )


def debt_totals(today: date) -> list[tuple[str, list[Decimal]]]:
    """The `FIGURES` of each balance, and then of both."""
    grouped = _owed().values("purse").annotate(**_sums(today)).order_by("purse")
    rows = [(PURSE_LABELS[purse], sums) for purse, *sums in grouped.values_list("purse", *FIGURES)]
    both = [sum((sums[place] for _, sums in rows), ZERO) for place in range(len(FIGURES))]
    return [*rows, ("усі розрахунки", both)]


def labelled(rows: Rows) -> Rows:
    for contract, name, code, purse, *sums in rows:
        yield (contract, name, code, PURSE_LABELS[str(purse)], *sums)


def debts_export(today: date) -> Export:
    return Export("debts", "Борги за строками", list(COLUMNS), debts(today).iterator)


def _owed() -> QuerySet[Demand]:
    # An increase that lapses unless it is paid is nobody's debt.
    return unpaid_demands().filter(is_conditional=False)


def _due_by(day: date) -> Expression:
    """A schedule's dates replace the invoice's own."""
    may_remain = _MayRemain("steps", Value(day), output_field=DecimalField())
    return Case(
        When(schedule__isnull=False, then=Greatest(UNPAID - may_remain, Value(ZERO))),
        When(due_date__lte=day, then=UNPAID),
        default=Value(ZERO),
    )


def _sums(today: date) -> dict[str, Sum]:
    return {age.name: Sum(age.on(today)) for age in AGES} | {
        "overdue": Sum(_due_by(today - DAY)),
        "total": Sum(UNPAID),
        "advances": Sum(UNPAID, filter=Q(kind=Document.Kind.ADVANCE), default=ZERO),
    }
