"""Typed views of a document's `details`: `ActDetails(act).to_refund` is a Decimal.

A view reads and writes the stored JSON in place, and converts only the key that is asked for.
A key that was never written reads as its default, so older documents need no migration.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Generic, TypedDict, TypeVar

from core.exact import ZERO
from core.hours import Period
from offers.deadlines import Within
from offers.pricing.lateness import Charge

if TYPE_CHECKING:
    from billing.models.documents import Document

T = TypeVar("T")


class Key(Generic[T]):
    """One key of the JSON, named after its attribute."""

    def __init__(
        self,
        default: T,
        read: Callable[[Any], T] = lambda stored: stored,
        write: Callable[[T], object] = lambda value: value,
    ) -> None:
        self._default, self._read, self._write = default, read, write

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, view: "Details", owner: type) -> T:
        stored = view.stored.get(self._name)
        return self._default if stored is None else self._read(stored)

    def __set__(self, view: "Details", value: T) -> None:
        view.stored[self._name] = self._write(value)


class Share(TypedDict):
    number: int
    percent: str


class Tax(TypedDict):
    percent: str
    amount: str


class ScheduledDebt(TypedDict):
    document: int
    title: str
    due_date: str
    amount: str
    steps: list[list[str]]  # a date, and what may be left of the debt by then


class Details:
    paid = Key(ZERO, Decimal, str)  # by money that was there on the day of issue
    statement = Key[Mapping[str, str]]({})
    # How its due date is counted again from a later receipt, if the offer says so.
    after_receipt = Key[Within | None](
        None, Within.model_validate, lambda rule: rule and rule.model_dump()
    )

    def __init__(self, document: "Document") -> None:
        self.stored: dict[str, Any] = document.details


class AdvanceDetails(Details):
    market_month = Key(date.min, date.fromisoformat, str)
    share = Key[Share | None](None)  # where the offer splits the advance
    is_further = Key(False)  # for a forecast that rose
    is_conditional = Key(False)  # the rise counts only once this is paid
    is_corrective = Key(False)  # the same volume at a new price
    forecast_versions = Key[Mapping[str, int] | None](None)  # by site id
    spares = Key[Sequence[int]](())  # the invoices that a decrease lowers last


class CorrectionDetails(Details):
    """Empty on a month's first document. `before` and `after` are the month's whole sums."""

    corrects = Key[Sequence[str]](())  # document numbers
    before = Key[Mapping[str, Any]]({})
    after = Key[Mapping[str, Any]]({})


class ActDetails(CorrectionDetails):
    prepaid = Key(ZERO, Decimal, str)
    set_off = Key(ZERO, Decimal, str)
    to_refund = Key(ZERO, Decimal, str)  # kept from later demands for the refund that follows
    expected_sites = Key[Sequence[str]](())  # the EICs that were billed on their forecasts
    has_expected_prices = Key(False)


class FinalDetails(Details):
    act_paid = Key(ZERO, Decimal, str)
    invoiced_before = Key(ZERO, Decimal, str)


class PurchaseDetails(CorrectionDetails):
    taxes = Key[Mapping[str, Tax]]({})  # withheld, by the rate's name
    excess = Key[Mapping[str, Any] | None](None)  # export above the limit


class PayoutDetails(CorrectionDetails):
    payable = Key(ZERO, Decimal, str)  # for the month's whole export


class OffsetDetails(PayoutDetails):
    as_of = Key(date.min, date.fromisoformat, str)
    act_total = Key(ZERO, Decimal, str)


class WaivableDetails(Details):
    waiver = Key[str | None](None)  # why the document's basis is written off


class PenaltyDetails(WaivableDetails):
    charges = Key[Sequence[Charge]](
        (),
        lambda stored: [Charge.from_json(charge) for charge in stored],
        lambda charges: [charge.as_json() for charge in charges],
    )
    period = Key[Period | None](
        None,
        lambda days: Period(*map(date.fromisoformat, days)) if days else None,
        lambda period: [str(period.start), str(period.end)] if period else [],
    )


class ChargeDetails(WaivableDetails):
    """Of a sum that has a working in place of priced lines."""

    name = Key("")  # of the offer's rule
    label = Key("")
    grounds = Key("")
    working = Key[Sequence[Mapping[str, str]]](())


class OpeningDetails(ChargeDetails):
    is_prepayment = Key(False)
    charged_from = Key(date.min, date.fromisoformat, str)  # the first day of late charges


class RefundDetails(Details):
    returned = Key[Mapping[str, str] | None](None)  # the day and IBAN, if the money left first


class ScheduleDetails(Details):
    debts = Key[Sequence[ScheduledDebt]](())
    instalments = Key[Sequence[tuple[date, Decimal]]](
        (),
        lambda rows: [(date.fromisoformat(row["date"]), Decimal(row["amount"])) for row in rows],
        lambda plan: [{"date": str(day), "amount": str(amount)} for day, amount in plan],
    )


class CancellationDetails(Details):
    reason = Key("")


class WriteOffDetails(CancellationDetails):
    """A negative one writes a debt off, and a positive one restores it."""

    debt = Key(0)  # the id of the invoice
    debt_kind = Key("")
