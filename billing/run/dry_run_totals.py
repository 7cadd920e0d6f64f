"""The totals of a trial close. Ten thousand contracts take many requests, so they add up."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from pydantic import BaseModel

from billing.run.dry_run import dry_run, match_waiting_payments
from core.exact import ZERO

HOLDS_KEPT = 100


class Total(BaseModel):
    count: int = 0
    volume_wh: int = 0
    amount: Decimal = ZERO

    def add(self, amount: Decimal, volume_wh: int | None = None) -> None:
        self.count += 1
        self.volume_wh += volume_wh or 0
        self.amount += amount


class DryRunTotals(BaseModel):
    """Takes contracts in the order of their ids, each once."""

    day: date
    started_at: datetime
    last_id: int = 0
    contract_count: int = 0
    is_finished: bool = False
    by_offer: dict[str, dict[str, Total]] = {}  # and then by the documents' title
    overall: dict[str, Total] = {}  # by title
    fines: Total = Total()
    hold_counts: dict[str, int] = {}  # by cause
    holds: list[str] = []  # the first few
    # By contract id, so that a later request matches only its own contracts' payments.
    payment_ids: dict[int, list[int]] | None = None

    @property
    def groups(self) -> list[tuple[str, list[tuple[str, Total]]]]:
        return [(offer, sorted(own.items())) for offer, own in sorted(self.by_offer.items())]

    @property
    def overall_rows(self) -> list[tuple[str, Total]]:
        return sorted(self.overall.items())

    @property
    def hold_count(self) -> int:
        return sum(self.hold_counts.values())

    def advance(self, contract_ids: Sequence[int], *, most: int) -> None:
        """Rehearses the next contracts among these, which are sorted."""
        left = [pk for pk in contract_ids if pk > self.last_id]
        if part := left[:most]:
            self._take(part)
        self.is_finished = len(left) <= most

    def _take(self, part: Sequence[int]) -> None:
        if self.payment_ids is None:
            funds, self.payment_ids = match_waiting_payments(self.day), {}
            for fund in funds:
                self.payment_ids.setdefault(fund.contract_id, []).append(fund.payment_id or 0)
        else:
            theirs = {pk for each in part for pk in self.payment_ids.pop(each, ())}
            funds = match_waiting_payments(self.day, among=theirs)
        rehearsal = dry_run(part, day=self.day, funds=funds)
        for document in rehearsal.documents:
            own = self.by_offer.setdefault(document.offer_version.terms.title, {})
            for totals in (own, self.overall):
                totals.setdefault(document.title, Total()).add(document.total, document.volume_wh)
        for fine in rehearsal.fines:
            self.fines.add(fine.amount)
        for hold in rehearsal.holds:
            cause = hold.get_cause_display()
            self.hold_counts[cause] = self.hold_counts.get(cause, 0) + 1
            if len(self.holds) < HOLDS_KEPT:
                self.holds.append(f"{hold.contract}, {hold.get_step_display()}, {hold}")
        self.last_id = part[-1]
        self.contract_count += len(part)
