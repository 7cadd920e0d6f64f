"""What a contract's late-payment documents have charged so far, and what staff have waived."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import pairwise

from billing.models import Document, LateChargeProposal
from billing.models.details import PenaltyDetails
from core.exact import ZERO
from core.hours import Period
from offers.pricing.lateness import Charge, Debt

Stretch = tuple[str, str, date]  # a debt's document, a kind of charge, and the edge before its days


@dataclass(frozen=True)
class Billed:
    charges: Counter[Charge]  # those not reversed, waived or not
    periods: list[Period]  # the documents' own days
    waived_days: list[Period]
    waived_inflation: set[str]  # by the debt's document number
    forgone: set[Stretch] = field(default_factory=set)  # what is billed there may only fall

    @staticmethod
    def of(documents: Sequence[Document], forgone: Sequence[LateChargeProposal] = ()) -> "Billed":
        """`forgone` were waived before they were billed."""
        periods = [period for document in documents if (period := PenaltyDetails(document).period)]
        billed = Billed(Counter(), periods, [], set())
        for proposal in forgone:
            billed.periods.append(proposal.period)
            billed.waived_days.append(proposal.period)
            losses = (each for each in proposal.charges if each.kind == "inflation")
            billed.waived_inflation.update(each.document for each in losses)
        billed.forgone.update(
            billed._stretch_of(charge) for proposal in forgone for charge in proposal.charges
        )
        waived = {
            document.basis_id
            for document in documents
            if PenaltyDetails(document).waiver is not None
        }
        for document in documents:
            for charge in PenaltyDetails(document).charges:
                billed.charges[charge.reversed() if charge.is_reversal else charge] += (
                    -1 if charge.is_reversal else 1
                )
            if document.pk in waived:
                billed._waive(document)
        return billed

    @property
    def edges(self) -> set[date]:
        """Where one document's days end and the next one's begin."""
        return {date.min, *(day for period in self.periods for day in (period.start, period.end))}

    def short_of(
        self, accrued: Iterable[Charge], debts: Iterable[Debt], *, inflation: bool
    ) -> list[Charge]:
        """The lines that take what is billed to `accrued`, reversals first.

        A debt that is written off keeps what was billed for it, and gets no more.
        """
        given_up = {debt.document for debt in debts if debt.is_written_off}
        due = Counter(accrued)
        standing = Counter(
            {c: n for c, n in self.charges.items() if (c.kind == "inflation") == inflation}
        )
        lines = [*(c.reversed() for c in (standing - due).elements()), *(due - standing).elements()]
        lines = [c for c in lines if not (self._is_waived(c) or c.document in given_up)]
        return self._without_forgone(lines) if self.forgone else lines

    def list_standing(self, *, after: Sequence[Charge]) -> list[Charge]:
        """All that is charged and not waived, once those lines are billed too."""
        added = Counter(line for line in after if not line.is_reversal)
        taken = Counter(line.reversed() for line in after if line.is_reversal)
        return [c for c in (self.charges + added - taken).elements() if not self._is_waived(c)]

    def waivable(self, document: Document) -> Decimal:
        """What now stands for the document's days: later documents may have corrected them."""
        after = Billed(self.charges, self.periods, [*self.waived_days], {*self.waived_inflation})
        after._waive(document)
        return self._total() - after._total()

    def _stretch_of(self, charge: Charge) -> Stretch:
        return charge.document, charge.kind, max(e for e in self.edges if e <= charge.first_day)

    def _without_forgone(self, lines: Sequence[Charge]) -> list[Charge]:
        """A reversed payment or a restored debt brings days before its own into a proposal."""
        stretches = [self._stretch_of(line) for line in lines]
        added: dict[Stretch, Decimal] = defaultdict(Decimal)
        for stretch, line in zip(stretches, lines, strict=True):
            added[stretch] += line.amount
        return [
            line
            for stretch, line in zip(stretches, lines, strict=True)
            if stretch not in self.forgone or added[stretch] < 0
        ]

    def _total(self) -> Decimal:
        return sum((c.amount for c in self.charges.elements() if not self._is_waived(c)), ZERO)

    def _waive(self, document: Document) -> None:
        self.waived_days.extend(self._days_of(document))
        self.waived_inflation.update(
            charge.document
            for charge in PenaltyDetails(document).charges
            if charge.kind == "inflation"
        )

    def _days_of(self, document: Document) -> Iterator[Period]:
        """Its own, and earlier ones that it charged and that have no document of their own."""
        daily = [
            charge for charge in PenaltyDetails(document).charges if charge.kind != "inflation"
        ]
        for period in (Period(*pair) for pair in pairwise(sorted(self.edges))):
            is_orphan = period not in self.periods and any(c.first_day in period for c in daily)
            if is_orphan or period == PenaltyDetails(document).period:
                yield period

    def _is_waived(self, charge: Charge) -> bool:
        if charge.kind == "inflation":
            return charge.document in self.waived_inflation
        return any(charge.first_day in days for days in self.waived_days)
