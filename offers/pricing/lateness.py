"""What paying late costs: the penalty, annual interest and inflation. Pure, like all pricing."""

from calendar import isleap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, Literal

from core.exact import ZERO, Arithmetic
from core.hours import DAY, Period, add_months, last_day_of, months_between
from market.rates import RateTable
from offers.terms import LatePaymentTerms

ChargeKind = Literal["penalty", "interest", "inflation"]
CHARGE_LABELS = {"penalty": "Пеня", "interest": "Відсотки річних", "inflation": "Інфляційні втрати"}
INFLATION_DAY = 15  # A month counts if the debt is overdue at the end of this day.


@dataclass(frozen=True)
class Debt:
    document: str  # its number
    amount: Decimal
    due_date: date
    terms: LatePaymentTerms
    falls: Sequence[tuple[date, Decimal]] = ()  # each payment or reduction, with its date
    is_advance: bool = False
    last_day: date | None = None  # after which nothing accrues, paid or not
    first_day: date = date.min  # before which nothing accrues
    is_written_off: bool = False

    def at_end_of(self, day: date) -> Decimal:
        return self.amount - sum(amount for when, amount in self.falls if when <= day)

    def during(self, day: date) -> Decimal:
        return self.at_end_of(day - DAY if self.terms.counts_payment_day else day)

    def bears(self, kind: ChargeKind) -> bool:
        terms = self.terms
        rate = {"penalty": terms.nbu_multiple, "interest": terms.annual_percent}
        is_charged = rate.get(kind, terms.inflation)
        return bool(is_charged) and (not self.is_advance or kind in terms.on_advances)


@dataclass(frozen=True)
class IndexedMonth:
    month: date
    debt: Decimal
    index: Decimal


@dataclass(frozen=True)
class Charge:
    """One line of working. For inflation, `months` holds it in place of `percent`."""

    kind: ChargeKind
    document: str
    first_day: date
    last_day: date
    debt: Decimal
    percent: Decimal  # a year
    amount: Decimal
    months: tuple[IndexedMonth, ...] = ()
    is_reversal: bool = False
    daily_percent: Decimal | None = None  # where `percent` is this for every day of its year
    # Those in force on a penalty's days. They are only shown, so they never make a line differ.
    nbu_rates: tuple[Decimal, ...] = field(default=(), compare=False)

    @property
    def label(self) -> str:
        return CHARGE_LABELS[self.kind]

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def days_in_year(self) -> int:
        return 366 if isleap(self.first_day.year) else 365

    def reversed(self) -> "Charge":
        return replace(self, amount=-self.amount, is_reversal=not self.is_reversal)

    def as_json(self) -> dict[str, Any]:
        plain: tuple[str, ...] = (
            "kind",
            "document",
            "first_day",
            "last_day",
            "debt",
            "percent",
            "amount",
        )
        plain += ("daily_percent",) if self.daily_percent else ()
        return {name: str(getattr(self, name)) for name in plain} | {
            "months": [[str(m.month), str(m.debt), str(m.index)] for m in self.months],
            "is_reversal": self.is_reversal,
            "nbu_rates": [str(rate) for rate in self.nbu_rates],
        }

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Charge":
        return Charge(
            kind=stored["kind"],
            document=stored["document"],
            first_day=date.fromisoformat(stored["first_day"]),
            last_day=date.fromisoformat(stored["last_day"]),
            debt=Decimal(stored["debt"]),
            percent=Decimal(stored["percent"]),
            amount=Decimal(stored["amount"]),
            months=tuple(
                IndexedMonth(date.fromisoformat(month), Decimal(debt), Decimal(index))
                for month, debt, index in stored["months"]
            ),
            is_reversal=stored["is_reversal"],
            daily_percent=Decimal(stored["daily_percent"]) if "daily_percent" in stored else None,
            nbu_rates=tuple(map(Decimal, stored.get("nbu_rates", ()))),
        )


def daily_charges(
    debt: Debt, period: Period, rates: RateTable, arithmetic: Arithmetic
) -> Iterator[Charge]:
    """A line for each run of days with the same debt, year and rate, rounded once."""
    overdue = period.clip(max(debt.due_date + DAY, debt.first_day), debt.last_day)
    kinds: dict[ChargeKind, Period] = {
        "penalty": overdue.clip(None, _penalty_limit(debt)),
        "interest": overdue,
    }
    for kind, days in kinds.items():
        if days and debt.bears(kind):
            for line in _runs(kind, debt, days, rates):
                owed = Fraction(line.debt) * Fraction(line.percent) / 100
                if amount := arithmetic.money(owed * line.days / line.days_in_year):
                    yield replace(line, amount=amount)


def inflation_loss(
    debt: Debt, last_day: date, rates: RateTable, arithmetic: Arithmetic
) -> Charge | None:
    """Over the months up to `last_day`. Deflation counts, but the loss is never below zero."""
    last_day = min(last_day, debt.last_day or last_day)
    tested = (m.replace(day=INFLATION_DAY) for m in months_between(debt.due_date, last_day))
    months = tuple(
        IndexedMonth(day.replace(day=1), debt.at_end_of(day), rates.get("cpi", day))
        for day in tested
        if debt.due_date < day <= last_day and day >= debt.first_day and debt.at_end_of(day)
    )
    loss = Fraction()
    for month in months:
        loss += (Fraction(month.debt) + loss) * (Fraction(month.index) / 100 - 1)
    amount = arithmetic.money(loss)
    if amount <= 0:
        return None
    first, last = months[0], last_day_of(months[-1].month)
    return Charge("inflation", debt.document, first.month, last, first.debt, ZERO, amount, months)


def _penalty_limit(debt: Debt) -> date | None:
    if debt.terms.penalty_months is None:
        return None
    month = add_months(debt.due_date, debt.terms.penalty_months)
    return month.replace(day=min(debt.due_date.day, last_day_of(month).day))


def _runs(kind: ChargeKind, debt: Debt, days: Period, rates: RateTable) -> list[Charge]:
    cuts = {day for when, _ in debt.falls for day in (when, when + DAY)}
    cuts |= {date(year, 1, 1) for year in range(days.start.year, days.end.year + 1)}
    cuts |= rates.changes("nbu", days)
    runs: list[Charge] = []
    for start, end in pairwise(
        [days.start, *sorted(c for c in cuts if days.start < c < days.end), days.end]
    ):
        if owed := debt.during(start):
            percent, daily = _find_rate(kind, debt.terms, start, rates)
            nbu = (rates.get("nbu", start),) if kind == "penalty" else ()
            last = runs[-1] if runs else None
            if last and (last.debt, last.percent, last.first_day.year) == (
                owed,
                percent,
                start.year,
            ):
                in_force = tuple(dict.fromkeys(last.nbu_rates + nbu))
                runs[-1] = replace(last, last_day=end - DAY, nbu_rates=in_force)
            else:
                run = Charge(kind, debt.document, start, end - DAY, owed, percent, ZERO)
                runs.append(replace(run, daily_percent=daily, nbu_rates=nbu))
    return runs


def _find_rate(
    kind: ChargeKind, terms: LatePaymentTerms, day: date, rates: RateTable
) -> tuple[Decimal, Decimal | None]:
    """The percent a year, and the percent a day if that is what sets it."""
    if kind == "interest":
        return terms.annual_percent, None
    most, daily = rates.get("nbu", day) * terms.nbu_multiple, terms.daily_percent
    if daily and (yearly := daily * (366 if isleap(day.year) else 365)) <= most:
        return yearly, daily
    return most, None
