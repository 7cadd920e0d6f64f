"""Stores what the books changed in rows that they read, and nothing else."""

from collections.abc import Iterable, Sequence
from operator import attrgetter

from django.db.models import Model

from billing.models import Account, BillingMonth, Demand, Fine, Fund
from core.copying import adopt_ids
from core.database import insert_all, update_all

# A JSON value counts as changed when it is replaced, not when it is altered in place.
MUTABLE: dict[type[Model], tuple[str, ...]] = {
    Account: ("energy", "sanctions", "open_month", "booked_date", "in_order_date", "accrued_until"),
    BillingMonth: (
        *("shares_issued", "advance", "act_id", "volumes", "energy"),
        *("is_closed", "is_stale"),
    ),
    Demand: ("lowered", "paid", "settled_date", "closed_date", "is_live"),
    Fine: ("status", "document_id", "decided_date", "decided_by_id", "decision_note"),
    Fund: ("unspent", "booked_date", "reversed_date", "follows_id"),
}
_STATE_OF = {model: attrgetter(*names) for model, names in MUTABLE.items()}


class Changes:
    def __init__(self, as_read: Iterable[Model]) -> None:
        self._as_read = {(type(row), row.pk): _STATE_OF[type(row)](row) for row in as_read}

    def save(self, rows: Sequence[Model]) -> None:
        """The rows are of one model. Any that they link to must have its id."""
        new: list[Model] = []
        altered: list[Model] = []
        fields: set[str] = set()
        adopt_ids(rows)
        for row in rows:
            if row.pk is None:
                new.append(row)
            elif names := self._altered_fields(row):
                altered.append(row)
                fields.update(names)
        update_all(altered, fields)
        insert_all(new)

    def _altered_fields(self, row: Model) -> Sequence[str]:
        model = type(row)
        before = self._as_read.get((model, row.pk))
        if before is None:
            return MUTABLE[model]
        states = zip(MUTABLE[model], before, _STATE_OF[model](row), strict=True)
        return [name for name, old, new in states if old != new]
