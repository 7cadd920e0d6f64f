"""How much of a contract's sum and volume its acts have used, and when the rest will run out."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from billing.models import Document
from billing.models.kinds import ACT_KINDS
from contracts.models import Amendment, Contract
from contracts.models.amendments import LIMIT_KWH, LIMIT_SUM
from contracts.supply import LoadedContract
from core.bulk import Ids
from core.exact import ZERO, to_kwh
from core.formats import format_number, format_uah
from core.hours import Period, add_months, last_day_of, month_of

WARNING_PERCENT = 80
RATE_MONTHS = 3  # The present rate is that of the latest billed months.
HORIZON_MONTHS = 60


class Billed(NamedTuple):
    total: Decimal = ZERO
    kwh: Decimal = ZERO

    def plus(self, document: Document) -> "Billed":
        return Billed(self.total + document.total, self.kwh + to_kwh(document.volume_wh or 0))


BilledMonths = dict[date, Billed]


@dataclass(frozen=True)
class LimitUse:
    name: str  # `LIMIT_SUM` or `LIMIT_KWH`
    limit: Decimal
    used: Decimal
    next_month: date  # the first that is not billed
    runs_out_month: date | None  # None if it outlasts the contract, or nothing is billed yet

    @property
    def label(self) -> str:
        return "сума договору" if self.name == LIMIT_SUM else "обсяг за договором"

    @property
    def left(self) -> Decimal:
        return self.limit - self.used

    @property
    def percent(self) -> int:
        return int(self.used * 100 / self.limit) if self.limit else 100

    @property
    def is_short(self) -> bool:
        """Whether the next month would pass it."""
        return self.runs_out_month == self.next_month

    @property
    def needs_attention(self) -> bool:
        return self.is_short or self.percent >= WARNING_PERCENT

    def show(self, figure: Decimal) -> str:
        is_sum = self.name == LIMIT_SUM
        return format_uah(figure) if is_sum else f"{format_number(figure)}\N{NBSP}кВт·год"

    @property
    def shown_limit(self) -> str:
        return self.show(self.limit)

    @property
    def shown_left(self) -> str:
        return self.show(self.left)


def find_limited_contracts() -> QuerySet[Contract]:
    amended = Amendment.objects.filter(
        Q(stored_clauses__contains=[{"parameter": LIMIT_SUM}])
        | Q(stored_clauses__contains=[{"parameter": LIMIT_KWH}]),
        withdrawn_date=None,
    )
    signed = Contract.objects.exclude(limit_sum=None, limit_wh=None).values("pk")
    return Contract.objects.filter(pk__in=signed.union(amended.values("contract")))


def load_billed_months(contract_ids: Ids | Iterable[int]) -> dict[int, BilledMonths]:
    """By contract id: each month's act with its adjustments."""
    acts = Document.objects.filter(contract__in=contract_ids, kind__in=ACT_KINDS)
    sums = acts.values_list("contract", "month").annotate(Sum("total"), Sum("volume_wh"))
    found: dict[int, BilledMonths] = defaultdict(dict)
    for contract_id, month, total, wh in sums:
        found[contract_id][month] = Billed(total, to_kwh(int(wh or 0)))
    return found


def measure_limits(agreement: LoadedContract, billed: BilledMonths, *, day: date) -> list[LimitUse]:
    """Against the limits as they stand on that day."""
    contract, limits = agreement.contract, agreement.limits_on(day)
    first_month = max(month_of(contract.start_date), agreement.rules.billing_start)
    next_month = add_months(max(billed), 1) if billed else first_month
    recent = sorted(billed)[-RATE_MONTHS:]

    def count_days(month: date) -> int:
        return len(Period.of_month(month).clip(contract.start_date, contract.end_date))

    uses = []
    limit_kwh = None if limits.wh is None else to_kwh(limits.wh)
    for place, (name, limit) in enumerate([(LIMIT_SUM, limits.sum), (LIMIT_KWH, limit_kwh)]):
        if limit is None:
            continue
        used = sum((month[place] for month in billed.values()), ZERO)
        days = sum(map(count_days, recent))
        daily = Fraction(sum(billed[month][place] for month in recent)) / days if days else 0
        left, runs_out = Fraction(limit - used), None
        for month in (add_months(next_month, ahead) for ahead in range(HORIZON_MONTHS)):
            left -= daily * count_days(month)
            if left < 0 and count_days(month):
                runs_out = month
                break
        uses.append(LimitUse(name, limit, used, next_month, runs_out))
    return uses


def read_limits(agreements: Iterable[LoadedContract], *, today: date) -> dict[int, list[LimitUse]]:
    """By contract id, for those that have any. A limit agreed for later this month counts."""
    day = last_day_of(month_of(today))
    limited = {a.contract.pk: a for a in agreements if a.limits_on(day) != (None, None)}
    billed = load_billed_months(Ids(limited)) if limited else {}
    return {pk: measure_limits(a, billed.get(pk, {}), day=day) for pk, a in limited.items()}
