"""What an open book holds in place of models, which cost several times as much to build.

Each class has the columns of its model, where the fields are described.
"""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from billing.models import Account, BillingMonth, Demand, Document, Fund
from core.bulk import PlainRow
from core.exact import ZERO


@dataclass(slots=True, eq=False)
class AccountRow(PlainRow):
    model = Account

    contract_id: int
    energy: Decimal = ZERO
    sanctions: Decimal = ZERO
    surplus: str = Account.Surplus.CARRY
    open_month: date | None = None
    booked_date: date | None = None
    in_order_date: date | None = None
    accrued_until: date | None = None


@dataclass(slots=True, eq=False)
class MonthRow(PlainRow):
    model = BillingMonth

    contract_id: int
    month: date
    shares_issued: int = 0
    advance: dict[str, Any] = field(default_factory=dict)
    act_id: int | None = None
    volumes: dict[str, int] = field(default_factory=dict)
    energy: dict[str, str] = field(default_factory=dict)
    is_closed: bool = False
    is_stale: bool = False
    id: int = 0


@dataclass(slots=True, eq=False)
class DemandRow(PlainRow):
    model = Demand

    contract_id: int
    document_id: int
    kind: str
    purse: str
    month: date
    due_date: date
    amount: Decimal
    is_conditional: bool
    lowered: Decimal = ZERO
    paid: Decimal = ZERO
    is_written_off: bool = False
    settled_date: date | None = None
    closed_date: date | None = None
    schedule_id: int | None = None
    steps: Sequence[Sequence[str]] = ()
    is_live: bool = True
    id: int = 0
    known_document: Document | None = None  # not a column

    @property
    def document(self) -> Document:
        if self.known_document is None:
            self.known_document = Document.objects.get(pk=self.document_id)
        return self.known_document

    @property
    def outstanding(self) -> Decimal:
        return ZERO if self.closed_date else self.amount - self.lowered - self.paid


@dataclass(slots=True, eq=False)
class FundRow(PlainRow):
    model = Fund

    contract_id: int
    purse: str
    date: date
    amount: Decimal
    unspent: Decimal
    booked_date: datetime.date | None
    payment_id: int | None = None
    document_id: int | None = None
    named_months: Sequence[str] = ()
    named_documents: Sequence[int | None] = ()
    follows_id: int | None = None
    grounds: str = ""
    reversed_date: datetime.date | None = None
    id: int = 0


@dataclass(slots=True)
class AllocationRow:
    """Only ever added, so it needs no id of its own."""

    demand: DemandRow
    fund: FundRow | None
    date: date
    amount: Decimal
